import pytest

import hyperchron as hc


@pytest.fixture
def team():
    """A meeting, a mail at its end, a project that goes on, and an untimed desk."""
    g = hc.Hypergraph()
    with g.transaction():
        g.add_edge(["ann", "bo", "cy"], 0, 10, id="meeting", type="MEETING", properties={"room": "A"})
        g.add_edge({"ann": 3, "di": 1}, at=10, id="mail", confidence=0.5, directions={"ann": "tail"})
        g.add_edge(["bo", "di"], 20, id="project", type="PROJECT", validity="scheduled", roles={"bo": "lead"})
        g.add_edge(["cy"], id="desk")
        g.add_node("eve", labels=["Person"], properties={"team": "red"})
    return g
