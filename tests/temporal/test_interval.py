from itertools import combinations_with_replacement, product

import pytest

import hyperchron as hc

SMALL = [hc.Interval(*pair) for pair in combinations_with_replacement(range(5), 2)]
SMALL += [hc.Interval(start) for start in range(5)]


def times_in(interval):
    return {t / 2 for t in range(12) if interval.contains(t / 2)}


@pytest.mark.parametrize(
    ("bounds", "name"),
    [
        ((0, 1), "before"), ((7, 8), "after"), ((0, 2), "meets"), ((6, 8), "met_by"), ((0, 3), "overlaps"),
        ((5, 8), "overlapped_by"), ((2, 3), "starts"), ((2, None), "started_by"), ((3, 4), "during"),
        ((0, None), "contains"), ((4, 6), "finishes"), ((0, 6), "finished_by"), ((2, 6), "equals"),
        ((2, 2), "starts"), ((6, 6), "met_by"), ((4, 4), "during"),
    ],
)  # fmt: skip
def test_relations_have_allens_names(bounds, name):
    assert hc.Interval(*bounds).relation(hc.Interval(2, 6)) == name


def test_swapping_two_intervals_inverts_their_relation():
    assert all(a.relation(b).inverse is b.relation(a) for a, b in product(SMALL, repeat=2))
    assert {a.relation(b) for a, b in product(SMALL, repeat=2)} == set(hc.Allen)


def test_intervals_overlap_when_some_time_lies_in_both():
    assert all(a.overlaps(b) == bool(times_in(a) & times_in(b)) for a, b in product(SMALL, repeat=2))


def test_an_interval_is_half_open_and_an_instant_holds_its_time():
    assert times_in(hc.Interval(1, 2)) == {1, 1.5}
    assert times_in(hc.Interval(1, 1)) == {1}
    assert hc.Interval(1).contains(10**15)


def test_composition_is_allens_table():
    assert hc.Allen.BEFORE.compose("after") == set(hc.Allen)
    assert hc.Allen.MEETS.compose("met_by") == {"finishes", "finished_by", "equals"}
    assert sum(len(a.compose(b)) for a, b in product(hc.Allen, repeat=2)) == 409


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hc.Interval(5, 3), "before the start"),
        (lambda: hc.Interval(5, "2024-01-01"), "Mixed clocks"),
        (lambda: hc.Interval(1, 2).overlaps(hc.Interval("2024-01-01")), "Mixed clocks"),
        (lambda: hc.Interval(1, 2, "planned"), "validity must be one of"),
    ],
)
def test_bad_intervals_are_refused(make, message):
    with pytest.raises(hc.InvalidValueError, match=message):
        make()
