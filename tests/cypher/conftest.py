import pytest

import hyperchron as hc


@pytest.fixture
def office():
    """Two meetings that overlap, a project after them, and a team that changes twice and then ends."""
    g = hc.Hypergraph()
    with g.transaction():
        g.add_node("ann", labels=["Person"], properties={"age": 41})
        g.add_node("bo", labels=["Person"], properties={"age": 29})
        g.add_edge(["ann", "bo"], "2024-01-01", "2024-10-01", id="team", type="TEAM", confidence=0.5)
        g.update_edge("team", members=["ann", "bo", "cy"], valid_from="2024-03-01")
        g.update_edge("team", confidence=0.9, valid_from="2024-06-01")
        g.set_series("team", "budget", [("2024-02-01", 5.0), ("2024-04-01", 9.0)])
        members, roles = {"ann": 2, "bo": 1}, {"ann": "host"}
        g.add_edge(members, "2024-03-31T10:00", "2024-03-31T11:00", id="m1", type="MEETING", roles=roles)
        g.add_edge(["bo", "cy"], "2024-03-31T10:30", "2024-03-31T12:00", id="m2", type="MEETING")
        g.add_edge(["cy", "di"], "2024-04-02", "2024-04-09", id="p1", type="PROJECT", properties={"ok": True})
    return g


@pytest.fixture(scope="session")
def company():
    return hc.datasets.company()
