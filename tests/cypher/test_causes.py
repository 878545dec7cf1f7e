import pytest

import hyperchron as hc
from tests.cypher.asking import column, rows


@pytest.fixture
def chain():
    """a causes b and c, which both cause d. Nothing is timed, so nothing can be learned."""
    g = hc.Hypergraph()
    for id in "abcd":
        g.add_edge([1], id=id, properties={"outcome": id.upper()})
    for source, target, strength in (("a", "b", 0.8), ("a", "c", 0.4), ("b", "d", 0.5), ("c", "d", 1.0)):
        g.add_constraint(source, "causes", target, strength=strength)
    g.add_constraint("d", "prevents", "a")
    return g


def test_declared_constraints_match_from_either_side(chain):
    assert rows(chain, "MATCH ({id: 'a'}) CAUSES (y) RETURN y.id, causal_strength") == [
        ("b", 0.8),
        ("c", 0.4),
    ]
    assert rows(chain, "MATCH (x) CAUSES ({id: 'd'}) RETURN x.id, causal_delay") == [("b", None), ("c", None)]
    assert rows(chain, "MATCH (x) PREVENTS (y) RETURN x.id, y.id") == [("d", "a")]
    assert column(chain, "MATCH (x) CAUSES (y) AS OF VERSION 5 RETURN y.id") == ["b"]


def test_a_declared_delay_runs_from_start_to_start(office):
    office.add_constraint("m1", "enables", "m2", strength=0.7)
    assert rows(office, "MATCH (:MEETING) ENABLES () RETURN causal_strength, causal_delay") == [(0.7, 1800.0)]


def test_a_counterfactual_follows_declared_links_forward(chain):
    result = hc.query(chain, "MATCH (x {id: 'a'}) CAUSES (y) COUNTERFACTUAL NOT x PREDICT y.outcome")
    assert result.columns == ["x", "y", "y.outcome", "probability"]
    assert [row[2:] for row in result] == [(None, pytest.approx(0.2)), ("C", pytest.approx(0.6))]
    found = rows(chain, "MATCH (x) CAUSES ({id: 'b'}) CAUSES (z) COUNTERFACTUAL NOT x PREDICT z.outcome")
    assert [row[2:] for row in found] == [(None, pytest.approx((1 - 0.8 * 0.5) * (1 - 0.4)))]


def test_learned_links_are_the_models_own(company):
    model = hc.learn_causes(company)
    expected = set(model.constraints().select("source", "target").iter_rows())
    for given in (None, model):
        assert set(hc.query(company, "MATCH (a) CAUSES (b) RETURN a.id, b.id", model=given)) >= expected
    other = hc.learn_causes(company.where(type=["RELEASE", "FAILURE"]))
    text = "MATCH (a) CAUSES (b) RETURN DISTINCT a.type, b.type"
    assert hc.query(company, text, model=other).rows == [("RELEASE", "FAILURE")]


def test_meetings_cause_projects_among_the_same_people(company):
    found = rows(
        company,
        """MATCH (meeting:Hyperedge {type: 'MEETING'}) CAUSES (project:Hyperedge {type: 'PROJECT'})
        WHERE meeting.duration > 60 RETURN meeting, project, causal_strength, causal_delay""",
    )
    assert len(found) > 100
    for meeting, project, strength, delay in found:
        assert set(meeting.members) & set(project.members) and 0.1 < strength <= 1
        assert delay == (project.intervals[0].start - meeting.intervals[0].start).total_seconds()


def test_a_quarter_is_counted_by_type(company):
    text = "MATCH (h:Hyperedge) DURING ['2024-01-01', '2024-03-31'] RETURN h.type, count(*) AS count"
    expected = company.during("2024-01-01", "2024-04-01").spans().unique("id")["type"].value_counts()
    assert sorted(rows(company, text)) == sorted(expected.iter_rows())


def test_a_team_evolves(company):
    found = rows(
        company,
        """MATCH (team:Hyperedge {id: 'team-alpha'}) EVOLVES FROM '2024-01-01' TO '2024-12-31'
        RETURN timestamp, team.members, team.confidence""",
    )
    spans = company.edge("team-alpha").spans
    assert len(spans) > 2
    assert {(s.interval.start, tuple(s.members), s.confidence) for s in spans} <= {
        (t, tuple(m), c) for t, m, c in found
    }


def test_meetings_overlap(company):
    found = rows(
        company,
        """MATCH (h1:Hyperedge {type: 'MEETING'}) OVERLAPS (h2:Hyperedge {type: 'MEETING'})
        WHERE h1 <> h2 RETURN h1, h2, overlap_duration""",
    )
    assert len(found) > 100
    for first, second, seconds in found:
        (a,), (b,) = first.intervals, second.intervals
        assert first != second and seconds == (min(a.end, b.end) - max(a.start, b.start)).total_seconds() > 0


def test_most_failures_would_not_have_happened_without_their_cause(company):
    found = rows(
        company,
        """MATCH (cause:Hyperedge) CAUSES (effect:Hyperedge {outcome: 'failure'})
        COUNTERFACTUAL NOT cause PREDICT effect.outcome""",
    )
    assert all(outcome == (None if chance < 0.5 else "failure") for _, _, outcome, chance in found)
    assert sum(outcome is None for _, _, outcome, _ in found) > len(found) / 2 > 50
    cause, effect, _, chance = found[0]
    assert chance == pytest.approx(
        dict(hc.learn_causes(company).counterfactual([cause.id]).iter_rows())[effect.id]
    )


def test_an_update_to_a_cause_does_not_change_the_delay(office):
    office.add_edge(["di"], "2024-01-02", id="plan")
    office.add_constraint("team", "enables", "plan")
    text = "MATCH ({id: 'team'}) ENABLES ({id: 'plan'}) AT TIME '2024-07-01' RETURN causal_delay"
    assert column(office, text) == [86400.0]
