from hypothesis import given, settings

import hyperchron as hc
from tests.cypher.asking import column, rows
from tests.strategies import hypergraphs

TEAM = "MATCH (t:Hyperedge {id: 'team'}) EVOLVES FROM '%s' TO '%s' "


def test_a_row_for_the_first_state_and_for_each_change(office):
    text = TEAM % ("2024-01-15", "2024-12-31") + "RETURN timestamp.month, t.size, t.confidence, t.budget"
    assert rows(office, text) == [
        (1, 2, 0.5, None),
        (2, 2, 0.5, 5.0),
        (3, 3, 0.5, 5.0),
        (4, 3, 0.5, 9.0),
        (6, 3, 0.9, 9.0),
        (10, 0, None, 9.0),
    ]


def test_the_range_includes_its_end(office):
    assert column(office, TEAM % ("2024-02-15", "2024-03-01T00:00") + "RETURN t.size") == [2, 3]
    assert column(office, TEAM % ("2024-02-15", "2024-02-29") + "RETURN t.size") == [2]


def test_there_is_no_row_before_a_hyperedge_begins_or_after_it_has_ended(office):
    assert column(office, TEAM % ("2023-01-01", "2024-01-31") + "RETURN timestamp.year") == [2024]
    assert column(office, TEAM % ("2024-11-01", "2024-12-31") + "RETURN timestamp") == []


def test_where_filters_the_states(office):
    text = TEAM % ("2024-01-01", "2024-12-31") + "WHERE t.size = 3 AND timestamp < '2024-05-01' "
    assert column(office, text + "RETURN timestamp.month") == [3, 4]


def test_members_come_and_go_with_the_states(office):
    text = "MATCH (n)-[:MEMBER_OF]->(t {id: 'team'}) EVOLVES FROM '2024-02-15' TO '2024-03-15' "
    assert sorted(rows(office, text + "RETURN timestamp.month, count(n)")) == [(2, 2), (3, 3)]
    text = TEAM % ("2024-09-01", "2024-12-31") + "OPTIONAL MATCH (n)-[:MEMBER_OF]->(t) "
    assert sorted(rows(office, text + "RETURN timestamp.month, count(n)")) == [(9, 3), (10, 0)]


def test_a_node_changes_with_its_series_and_its_hyperedges(office):
    office.set_series("di", "pay", [("2024-03-01", 10)])
    text = "MATCH (n {id: 'di'}) EVOLVES FROM '2024-01-01' TO '2024-12-31' "
    found = rows(office, text + "RETURN toString(date(timestamp)), n.pay, [h IN hyperedges(n) | h.id]")
    assert found == [
        ("2024-01-01", None, []),
        ("2024-03-01", 10, []),
        ("2024-04-02", 10, ["p1"]),
        ("2024-04-09", 10, []),
    ]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(hypergraphs())
def test_each_state_is_what_the_view_at_its_time_holds(g: hc.Hypergraph):
    states = rows(g, "MATCH (h:Hyperedge) EVOLVES FROM 1 TO 9 RETURN h.id, timestamp, h.members")
    for edge, t, members in states:
        assert members == (g.at(t).edge(edge).spans[0].members if g.at(t).has_edge(edge) else [])
    for t in range(1, 10):
        for edge in g.at(t).edge_ids():
            latest = [members for id, time, members in states if id == edge and time <= t][-1]
            is_after_instant = any(each.start == each.end for each in g.edge(edge).intervals)
            assert is_after_instant or latest == g.at(t).edge(edge).spans[0].members
