"""Plays a scenario's steps against `hc.query`, and keeps the score."""

import re
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import hyperchron as hc
from hyperchron.cypher.evaluation.columns import Values
from hyperchron.cypher.procedures import PROCEDURES, Procedure
from hyperchron.cypher.statement import kept_statement
from tests.cypher.tck.notation import canonical, read_value

KNOWN_FAILURES = Path(__file__).with_name("known-failures.txt")
REPORTED_APART = ("clauses/call", "expressions/temporal")


def failure(scenario, graphs):
    """Why the scenario fails, or None if it passes."""
    play = _Play(graphs)
    try:
        with patch.dict(PROCEDURES):
            for step in scenario.steps:
                play.take(step)
    except Exception as error:
        return f"{type(error).__name__}: {error}\n{play.text}"
    return None


class _Play:
    def __init__(self, graphs):
        self.graphs = graphs
        self.graph = hc.Hypergraph()
        self.parameters = {}
        self.text = self.outcome = self.before = None

    def take(self, step):
        text = step.text
        if named := re.fullmatch(r"the (binary-tree-\d) graph", text):
            hc.query(self.graph, (self.graphs / named[1] / f"{named[1]}.cypher").read_text())
        elif text == "having executed:":
            hc.query(self.graph, step.block)
        elif text == "parameters are:":
            self.parameters = {name: read_value(value) for name, value in step.table}
        elif text.startswith("there exists a procedure"):
            self.declare_procedure(step)
        elif text.startswith("executing"):
            self.execute(step.block or text.partition(": ")[2], is_control="control" in text)
        elif text.startswith("the result should be"):
            self.expect_result(step)
        elif "should be raised" in text:
            assert getattr(self.outcome, "kind", None) == text.split()[1], (
                f"expected {text}, got {self.outcome}"
            )
            self.expect_side_effects({})
        elif "side effects" in text:
            self.expect_side_effects({name: int(count) for name, count in step.table if int(count)})
        else:
            assert text in ("an empty graph", "any graph"), f"unknown step {text!r}"

    def declare_procedure(self, step):
        name, inputs, outputs = re.search(r"procedure (\S+)\((.*)\) :: \((.*)\)", step.text).groups()
        arguments, columns = (tuple(re.findall(r"(\w+) ::", listed)) for listed in (inputs, outputs))
        table = [[read_value(cell) for cell in row] for row in step.table[1:]]

        def look_up(context, *given):
            rows = [row for row in table if row[: len(given)] == list(given)]
            return [Values([row[len(given) + place] for row in rows]) for place in range(len(columns))]

        kept_statement.cache_clear()
        PROCEDURES[name.lower()] = Procedure(name, arguments, len(arguments), columns, "", look_up)

    def execute(self, text, is_control):
        if not is_control:
            self.before = (self.graph.as_of(self.graph.version), self.graph.version)
        self.text = text
        try:
            self.outcome = hc.query(self.graph, text, self.parameters, timeout=60)
        except hc.QueryError as error:
            self.outcome = error

    def expect_result(self, step):
        if isinstance(self.outcome, Exception):
            raise self.outcome
        header, *table = step.table or [self.outcome.columns]
        assert sorted(header) == sorted(self.outcome.columns), f"columns {self.outcome.columns}, not {header}"
        unordered = "ignoring element order" in step.text
        places = [self.outcome.columns.index(name) for name in header]
        expected = [canonical(tuple(map(read_value, row)), unordered) for row in table]
        actual = [canonical(tuple(row[place] for place in places), unordered) for row in self.outcome.rows]
        arrange = list if "in order" in step.text else Counter
        assert arrange(actual) == arrange(expected), f"rows {self.outcome.rows}, not {table}"

    def expect_side_effects(self, expected):
        view, version = self.before
        actual = {}
        if self.graph.version != version:
            before, after = _contents(view), _contents(self.graph)
            actual |= {f"+{kind}": len(after[kind] - before[kind]) for kind in after}
            actual |= {f"-{kind}": len(before[kind] - after[kind]) for kind in after}
        assert +Counter(actual) == Counter(expected), f"side effects {actual}, not {expected}"


def _contents(graph):
    nodes = [node for (node,) in hc.query(graph, "MATCH (n) RETURN n").rows]
    edges = [edge for (edge,) in hc.query(graph, "MATCH (h:Hyperedge) RETURN h").rows]
    return {
        "nodes": {node.id for node in nodes},
        "relationships": {edge.id for edge in edges},
        "labels": {label for node in nodes for label in node.labels},
        "properties": {
            (type(entity), entity.id, key, canonical(value))
            for entity in nodes + edges
            for key, value in entity.properties.items()
        },
    }


def known_failures():
    lines = KNOWN_FAILURES.read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def tally(scenarios, failed, expects_error):
    """How many of the scenarios of one sort pass, and how many there are."""
    chosen = [scenario for scenario in scenarios if scenario.expects_error == expects_error]
    return sum(scenario.name not in failed for scenario in chosen), len(chosen)


def score_table(scenarios, failed):
    """The table that docs/cypher.md shows."""
    groups = {scenario.folder: [] for scenario in scenarios}
    for scenario in scenarios:
        groups[scenario.folder].append(scenario)
    groups["All but clauses/call and expressions/temporal"] = [
        s for s in scenarios if s.folder not in REPORTED_APART
    ]
    groups["All"] = scenarios
    lines = ["| Folder | Results and side effects | Errors |", "| --- | --- | --- |"]
    for name, members in groups.items():
        counts = (tally(members, failed, expects_error) for expects_error in (False, True))
        lines.append(
            f"| {name} | " + " | ".join(f"{passed} of {of}" if of else "none" for passed, of in counts) + " |"
        )
    return "\n".join(lines)
