from datetime import UTC, datetime

import pytest

import hyperchron as hc
from tests.cypher.asking import column, rows


def test_a_timed_hyperedge_of_many_members_can_be_created(office):
    result = hc.query(
        office,
        "MATCH (a {id: 'ann'}) CREATE (h:Hyperedge:MEETING {id: 'm3', members: [a, 'bo', 'zed'], "
        "start: '2024-05-01T10:00', duration: duration('PT1H'), confidence: 0.5, room: 'A'}) RETURN h",
    )
    edge = office.edge("m3")
    assert result.rows == [(edge,)]
    assert (edge.type, edge.members, edge.confidence) == ("MEETING", ["ann", "bo", "zed"], 0.5)
    assert (edge.intervals, edge.properties) == (
        [hc.Interval("2024-05-01T10:00", "2024-05-01T11:00")],
        {"room": "A"},
    )
    assert result.statistics == {"nodes_created": 1, "hyperedges_created": 1, "properties_set": 1}


def test_memberships_can_be_created_changed_and_deleted(office):
    hc.query(office, "CREATE (h:Hyperedge {id: 'x', at: date('2024-05-01')}) WITH h MATCH (n:Person) "
                     "CREATE (n)-[:MEMBER_OF {role: 'guest', weight: n.age}]->(h)")  # fmt: skip
    assert office.edge("x").member_weights == {"ann": 41, "bo": 29}
    hc.query(office, "MATCH ({id: 'bo'})-[m:MEMBER_OF]->({id: 'x'}) SET m.role = 'host'")
    assert office.edge("x").roles == {"ann": "guest", "bo": "host"}
    hc.query(office, "MATCH ({id: 'ann'})-[m:MEMBER_OF]->({id: 'x'}) DELETE m")
    assert office.edge("x").members == ["bo"]


def test_a_membership_that_differs_between_spans_is_left_alone(office):
    with pytest.raises(hc.QueryError, match="valid_from"):
        hc.query(office, "MATCH ({id: 'cy'})-[m:MEMBER_OF]->({id: 'team'}) DELETE m")


def test_a_relationship_is_an_untimed_directed_hyperedge_of_two():
    g = hc.Hypergraph()
    hc.query(g, "CREATE (:P {id: 'a'})<-[:ROAD {id: 'r', weight: 5}]-(:P {id: 'b'})")
    edge = g.edge("r")
    assert (edge.directions, edge.intervals, edge.weight) == ({"b": "tail", "a": "head"}, [], 5)
    hc.query(g, "MATCH ()-[r]->() REMOVE r.weight")
    assert g.edge("r").weight == 1


def test_set_corrects_every_span_and_later_clauses_see_it(office):
    text = "MATCH (h:Hyperedge:TEAM) SET h.confidence = 0.1, h.note = 'x', h.end = '2025-01-01' "
    assert rows(office, text + "RETURN h.confidence, h.note, h.size") == [(0.1, "x", 2)]
    assert {(span.confidence, span.properties["note"]) for span in office.edge("team").spans} == {(0.1, "x")}
    assert office.edge("team").intervals[-1].end == datetime(2025, 1, 1, tzinfo=UTC)


def test_detaching_keeps_the_hyperedges_that_still_join_others(office):
    with pytest.raises(hc.QueryError, match="DETACH"):
        hc.query(office, "MATCH (n {id: 'bo'}) DELETE n")
    hc.query(office, "MATCH (n {id: 'bo'}) DETACH DELETE n")
    assert office.edge_ids() == ["team", "p1"]
    assert office.edge("team").members == ["ann", "cy"]


def test_merge_sees_what_earlier_rows_made():
    g = hc.Hypergraph()
    text = "UNWIND $keys AS k MERGE (n:K {k: k}) ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1"
    for keys in ([1, 2, 1.0, 1], [2, 3]):
        hc.query(g, text, {"keys": keys})
    assert rows(g, "MATCH (n) RETURN n.k, n.seen") == [(1, 3), (2, 2), (3, 1)]
    hc.query(g, "UNWIND [7, 7, 8] AS k MERGE (n:K {k: k}) ON CREATE SET n.k = 8")
    assert column(g, "MATCH (n {k: 8}) RETURN count(*)") == [2]


def test_merge_finds_a_hyperedge_by_its_members_in_any_order(office):
    text = "MATCH (b {id: 'bo'}) MERGE (h:Hyperedge {type: 'MEETING', members: [b, $other]}) RETURN h.id"
    assert [column(office, text, other=other) for other in ("ann", "di", "di")] == [["m1"], [0], [0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("UNWIND [1, 0] AS n CREATE ({x: 1 / n})", "division by zero"),
        ("CREATE (), (:Hyperedge {id: 'm1'})", "already exists"),
        ("CREATE (:Hyperedge {start: 5})", "Mixed clocks"),
        ("CREATE (:Hyperedge {members: [1.5]})", "a member is"),
        ("CREATE (:Hyperedge {confidence: 2})", "confidence"),
        ("MATCH (h:Hyperedge) SET h.x = 1, h.size = 3", "cannot be set"),
        ("MATCH (h:Hyperedge) SET h.budget = 1", "is a series"),
        ("MATCH (n) AS OF VERSION 1 SET n.x = 1", "cannot be changed"),
    ],
)
def test_a_statement_that_fails_changes_nothing(office, text, words):
    before = office.version, office.spans(), office.nodes()
    with pytest.raises(hc.QueryError, match=words):
        hc.query(office, text)
    assert (
        office.version == before[0] and office.spans().equals(before[1]) and office.nodes().equals(before[2])
    )


def test_a_statement_is_one_version_in_the_file(tmp_path):
    with hc.open(tmp_path / "g.hcdb") as g:
        hc.query(g, "UNWIND range(1, 3) AS n CREATE (:N {n: n, due: duration('P1M')})-[:T]->()")
        hc.query(g, "MERGE (:N {n: 1})")
    with hc.open(tmp_path / "g.hcdb", read_only=True) as g:
        assert (g.version, g.num_edges) == (1, 3)
        assert column(g, "MATCH (n:N {n: 2}) RETURN n.due.months") == [1]
        with pytest.raises(hc.HyperchronError, match=r"read.only"):
            hc.query(g, "CREATE ()")


def test_views_and_read_only_queries_refuse_to_write(office):
    for graph, options in ((office.as_of(1), {}), (office, {"read_only": True})):
        with pytest.raises(hc.QueryError) as caught:
            hc.query(graph, "MATCH (n) DETACH DELETE n", **options)
        assert caught.value.kind == "ReadOnly"
    assert hc.query(office, "EXPLAIN MATCH (n) DETACH DELETE n").columns == ["plan"]
    assert office.version == 1
