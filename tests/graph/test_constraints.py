from datetime import timedelta
from itertools import product
from math import inf

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import hyperchron as hc
from hyperchron.graph import CONSTRAINT_KINDS
from tests.strategies import bounds


@st.composite
def constraints(draw, edges):
    kind = draw(st.sampled_from(CONSTRAINT_KINDS))
    low, high = draw(st.sampled_from([(None, None), (1, None), (None, 2), (2, 3), (0, 0)]))
    delays = (None, None) if kind in ("overlaps", "during") else (low, high)
    return draw(st.integers(0, edges - 1)), kind, draw(st.integers(0, edges - 1)), *delays


def build(spans, rules, **options):
    g = hc.Hypergraph(**options)
    for id, (first, *others) in enumerate(spans):
        g.add_edge(["x"], *first, id=id)
        for other in others:
            g.add_interval(id, *other)
    names = ("source", "kind", "target", "min_delay", "max_delay")
    g.add_constraints([dict(zip(names, rule, strict=True)) for rule in rules])
    return g


def fits(kind, a, b, low, high):
    (a_start, a_end), (b_start, b_end) = ((start, inf if end is None else end) for start, end in (a, b))
    if kind == "overlaps":
        return hc.Interval(*a).overlaps(hc.Interval(*b))
    if kind == "during":
        return b_start <= a_start and a_end <= b_end
    delay = {"after": a_start - b_end, "before": b_start - a_end}.get(kind, b_start - a_start)
    return (low or 0) <= delay <= (inf if high is None else high)


@given(
    st.lists(st.lists(bounds(), min_size=1, max_size=3), min_size=3, max_size=3),
    st.lists(constraints(3), max_size=6, unique=True),
)
def test_broken_constraints_are_those_that_the_pairs_of_spans_show(spans, rules):
    expected = [
        (source, kind, target)
        for source, kind, target, *delays in rules
        if any(fits(kind, a, b, *delays) for a, b in product(spans[source], spans[target]))
        == (kind == "prevents")
    ]
    found = hc.check_constraints(build(spans, rules))
    assert [row[:3] for row in found.rows() if row[1] != "impossible"] == expected


def can_be_scheduled(count, rules):
    """By linear programming over starts and ends, with a small margin for "strictly less"."""
    rows, limits = [], []

    def at_most(later, earlier, limit):
        rows.append([(point == later) - (point == earlier) for point in range(2 * count)])
        limits.append(limit)

    for edge in range(count):
        at_most(2 * edge, 2 * edge + 1, -0.01)
    for source, kind, target, low, high in rules:
        a, b = 2 * source, 2 * target
        if kind == "overlaps":
            at_most(a, b + 1, -0.01), at_most(b, a + 1, -0.01)
        elif kind == "during":
            at_most(b, a, 0), at_most(a + 1, b + 1, 0)
        elif kind != "prevents":
            earlier, later = {"after": (b + 1, a), "before": (a + 1, b)}.get(kind, (a, b))
            at_most(earlier, later, -(low or 0)), at_most(later, earlier, 1e6 if high is None else high)
    return linprog([0] * 2 * count, rows, limits, bounds=(None, None)).success


@settings(max_examples=200)
@given(st.lists(st.integers(0, 9), min_size=4, max_size=4), st.lists(constraints(4), max_size=5, unique=True))
def test_there_is_a_witness_exactly_when_no_schedule_exists(starts, rules):
    found = hc.check_constraints(build([[(start, start + 2)] for start in starts], rules))
    assert ("impossible" not in found["kind"]) == can_be_scheduled(4, rules)


def test_each_impossible_group_gets_one_witness_that_lists_its_cycle():
    cycles = [(0, "before", 1), (1, "before", 2), (2, "before", 0), (3, "causes", 4), (4, "before", 3)]
    g = build([[(10 * n, 10 * n + 5)] for n in range(5)], [(*rule, None, None) for rule in cycles])
    witnesses = hc.check_constraints(g).filter(kind="impossible")["reason"].sort().to_list()
    assert witnesses == [
        "No schedule can meet all of these: 0 before 1; 1 before 2; 2 before 0.",
        "No schedule can meet all of these: 3 causes 4; 4 before 3.",
    ]


def test_decimal_delays_add_up_as_they_were_written():
    rules = [(0, "causes", 1, 0.1, None), (1, "causes", 2, 0.2, None), (0, "causes", 2, None, 0.3)]
    assert hc.check_constraints(build([[(0, 1)], [(0.1, 1)], [(0.3, 1)]], rules)).is_empty()
    assert "impossible" not in hc.check_constraints(build([[(0, 1)]] * 3, rules))["kind"]


def test_a_later_piece_is_not_a_new_start():
    g = build([[(5, 6)], [(0, 20)]], [(0, "prevents", 1, None, None), (0, "during", 1, None, None)])
    g.update_edge(1, valid_from=5.5, members=["y"])
    assert hc.check_constraints(g).is_empty()


def test_delays_come_back_as_timedeltas_and_survive_a_frame():
    g = hc.Hypergraph()
    g.add_edge(["x"], at="2024-01-01", id="a")
    g.add_edge(["x"], at="2024-03-01", id="b")
    g.add_constraint("a", "causes", "b", min_delay="1h", max_delay="30d", strength=0.8)
    expected = hc.Constraint("a", "causes", "b", timedelta(hours=1), timedelta(days=30), 0.8)
    frame = g.constraints()
    g.remove_constraint("a", "causes", "b")
    g.add_constraints(frame.to_pandas())
    g.add_constraints(frame)
    assert g.edge("a").constraints == [expected]
    assert "between 1:00:00 and 30 days" in hc.check_constraints(g)["reason"][0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"kind": "cause"}, "Did you mean 'causes'"),
        ({"target": "nothing"}, "no hyperedge 'nothing'"),
        ({"min_delay": 3, "max_delay": 2}, "No delay lies between"),
        ({"min_delay": -1}, "cannot be negative"),
        ({"strength": 0}, "above 0"),
        ({"kind": "during", "max_delay": 1}, "has no delay"),
    ],
)
def test_a_bad_constraint_is_named_by_its_row_and_none_is_added(team, row, message):
    good = {"source": "meeting", "kind": "causes", "target": "mail"}
    with pytest.raises(hc.HyperchronError, match=f"Row 1 of the constraints: .*{message}"):
        team.add_constraints(pd.DataFrame([good, good | row]))
    assert team.constraints().is_empty()


def test_an_enforcing_graph_refuses_whichever_write_breaks_a_constraint():
    g = build([[(0, 5)], [(10, 15)]], [(0, "before", 1, 2, None)], enforce_constraints=True)
    version = g.version
    for write in (lambda: g.add_constraint(1, "causes", 0), lambda: g.update_edge(0, end=9)):
        with pytest.raises(hc.ConstraintError, match="would break the constraint"):
            write()
    assert g.version == version
    with g.transaction():
        g.update_edge(0, end=12)
        g.update_edge(1, start=14)
    assert g.version == version + 1


def test_an_enforcing_graph_refuses_an_impossible_cycle_among_untimed_hyperedges():
    g = build([[()], [()]], [(0, "causes", 1, 1, None)], enforce_constraints=True)
    with pytest.raises(hc.ConstraintError, match="No schedule"):
        g.add_constraint(1, "causes", 0)


@pytest.mark.parametrize("delay", [timedelta.max, 2**53, "99999999999999w"])
def test_a_delay_that_could_not_be_read_back_is_refused(delay):
    g = build([[("2024-01-01",)], [("2024-01-02",)]], [])
    with pytest.raises(hc.InvalidValueError, match="longer than the calendar"):
        g.add_constraint(0, "causes", 1, max_delay=delay)


def test_a_misspelt_column_is_refused_and_another_is_ignored(team):
    rule = {"source": "meeting", "kind": "causes", "target": "mail", "note": "seen twice"}
    with pytest.raises(hc.InvalidValueError, match="Did you mean 'max_delay'"):
        team.add_constraints([rule | {"maxDelay": 3}])
    team.add_constraints([rule])
    assert len(team.constraints()) == 1
