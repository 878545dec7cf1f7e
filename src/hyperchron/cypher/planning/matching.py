"""Plans one MATCH: greedily, from its most selective part outwards, testing each condition once it can.

Without `rewrites` it goes from left to right by scans and expansions alone, and tests everything at the end.
The tests hold the two to the same rows.
"""

from collections.abc import Callable

from hyperchron.cypher.operators.base import Operator
from hyperchron.cypher.operators.evolution import Evolve
from hyperchron.cypher.operators.resumption import Resume
from hyperchron.cypher.operators.rows import Filter
from hyperchron.cypher.operators.scans import Scan, Seek
from hyperchron.cypher.operators.spans import Spans
from hyperchron.cypher.operators.trails import NamePath
from hyperchron.cypher.operators.windows import Look
from hyperchron.cypher.planning.conditions import (
    Condition,
    condition,
    equality,
    is_about_type,
    label_tests,
    property_tests,
    wanted_ids,
)
from hyperchron.cypher.planning.draft import Draft
from hyperchron.cypher.planning.joins import add_join
from hyperchron.cypher.planning.layout import Join, Layout
from hyperchron.cypher.syntax.tree import Match, NodePattern, OperatorPattern, RelationshipPattern, is_hidden

# What is done first. A start is a way to bind a variable that nothing bound leads to.
_CLOSING, _STEP, _SEEK, _WALK, _INTERVALS, _KEYED, _TIMED, _FILTERED, _TYPED, _BLIND = range(10)


def plan_match(
    match: Match, known: set[str], used: set[str], fresh: Callable[[str], str], rewrites: bool
) -> tuple[list[Operator], set[str]]:
    """The steps, and the variables that they bind.

    `known` are those that earlier clauses bound, and `used` all that the query reads.
    """
    layout = Layout(match, fresh)
    draft = Draft(layout, known, used, fresh, rewrites)
    later = _add_conditions(draft, match)
    _resume(draft, known)
    while draft.joins or not draft.bound.issuperset(element.name for element in layout.elements):
        _add_step(draft)
        draft.settle()
    draft.settle(is_last=True)
    if layout.evolving:
        draft.steps.append(Evolve(layout.evolving, layout.window(layout.evolving), _companions(layout)))
        draft.steps += [Filter([test.expression for test in later])] if later else []
    names = (draft.bound - known) | draft.derived.keys() | ({"timestamp"} if layout.evolving else set())
    return draft.steps, {name for name in names if not is_hidden(name)} | set(layout.edges).difference(known)


def _companions(layout: Layout) -> dict[str, str]:
    return {
        name: "" if join.is_relationship else join.link.name
        for join in layout.joins
        if layout.evolving in join.names and layout.evolving in layout.edges
        for name in (join.left, join.right)
        if name in layout.nodes
    }


def _add_conditions(draft: Draft, match: Match) -> list[Condition]:
    """Returns the conditions that speak of the states that EVOLVES will give."""
    layout = draft.layout
    for element in layout.elements:
        if isinstance(element, NodePattern):
            draft.add_conditions(label_tests(element))
        if isinstance(element, NodePattern) or element.hops is None:
            draft.add_conditions(property_tests(element, element.name))
    for pattern in layout.patterns:
        if pattern.name:
            draft.paths.append(
                NamePath(pattern.name, pattern.nodes[0].name, [link.name for link in pattern.links])
            )
            draft.derived[pattern.name] = {element.name for element in pattern.elements}
    companions = _companions(layout)
    changing = {"timestamp", layout.evolving, *companions, *companions.values()} if layout.evolving else set()
    later = []
    for test in map(condition, match.where.conjuncts() if match.where else ()):
        if test.needs.isdisjoint(changing) or wanted_ids(test, layout.evolving, draft.bound - changing):
            draft.add_conditions([test.expression])
        else:
            later.append(test)
    return later


def _resume(draft: Draft, known: set[str]) -> None:
    """Opens the windows, and takes up what earlier clauses bound.

    A hyperedge stays in the span in which it was bound, unless a time clause or an operator asks anew.
    """
    layout = draft.layout
    draft.steps += [Look(name, clauses) for name, clauses in layout.looks.items()]
    resumed = {element.name: element.offset for element in layout.elements if element.name in known}
    for name, offset in resumed.items():
        if name in layout.nodes or name in layout.edges:
            draft.steps.append(Resume(name, name in layout.edges, offset, layout.window(name) or None))
    draft.settle()
    operated = {
        name for join in layout.joins if isinstance(join.link, OperatorPattern) for name in join.names
    }
    for name in resumed:
        if name in layout.edges and (layout.window(name) or name in operated):
            draft.add(Spans(name, layout.window(name)), name)
        elif name in layout.nodes:
            draft.check_presence(name)
        if name in layout.nodes or name in layout.edges:
            draft.bound.add(name)
    draft.settle()


def _add_step(draft: Draft) -> None:
    ready = [join for join in draft.joins if _can_follow(join, draft)]
    if not draft.rewrites:
        ready = [join for join in ready if _rank_join(join, draft) != _INTERVALS]
    join = min(ready, key=lambda join: _rank_join(join, draft), default=None)
    if join and (not draft.rewrites or _rank_join(join, draft) <= _STEP):
        add_join(draft, join)
        return
    layout = draft.layout
    names = [*layout.edges, *(one.name for one in layout.elements if one.name in layout.nodes)]
    if not draft.rewrites:
        names = [one.name for one in layout.elements if isinstance(one, NodePattern)]
    ranks = {name: _rank_start(name, draft) for name in names if name not in draft.bound}
    start = min(ranks, key=ranks.__getitem__, default=None)
    # Only a shortest path gains from knowing both of its ends; any other join finds its far end sooner.
    if join and not (start and ranks[start] <= (_KEYED if join.shortest else _SEEK) and _helps(start, join)):
        add_join(draft, join)
    elif start:
        _add_start(draft, start)


def _helps(start: str, join: Join) -> bool:
    return start in join.names and (bool(join.shortest) or isinstance(join.link, OperatorPattern))


def _can_follow(join: Join, draft: Draft) -> bool:
    return any(
        name in draft.bound for name in (join.names if join.is_relationship else (join.left, join.right))
    )


def _rank_join(join: Join, draft: Draft) -> int:
    link = join.link
    if isinstance(link, RelationshipPattern) and link.hops is not None:
        return _WALK
    if {join.left, join.right} <= draft.bound or (join.is_relationship and link.name in draft.bound):
        return _CLOSING
    return _INTERVALS if isinstance(link, OperatorPattern) and not link.is_causal else _STEP


def _rank_start(name: str, draft: Draft) -> int:
    if not draft.rewrites:
        return _BLIND
    tests = [test for test in draft.pending if name in test.needs and test.needs - {name} <= draft.bound]
    if any(wanted_ids(test, name, draft.bound) for test in tests):
        return _SEEK
    narrow = [test for test in tests if not is_about_type(test)]
    if any(equality(test, name, draft.bound) for test in narrow):
        return _KEYED
    clauses = draft.layout.clauses.get(name, {}).values()
    if name in draft.layout.edges and any(clause.kind != "VERSION" for clause in clauses):
        return _TIMED
    return _FILTERED if narrow else _TYPED if tests or draft.types_of(name) else _BLIND


def _add_start(draft: Draft, name: str) -> None:
    tests = draft.pending if draft.rewrites else []
    seek = next(((test, ids) for test in tests if (ids := wanted_ids(test, name, draft.bound))), None)
    if seek:
        draft.pending.remove(seek[0])
    scan = Scan(draft.candidates(name))
    for test in [seek[0]] if seek else draft.pending if draft.rewrites else ():
        scan.probe = scan.probe or equality(test, name, draft.bound)
    draft.add(Seek(scan, seek[0].expression, *seek[1]) if seek else scan, name)
