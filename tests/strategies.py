"""Small random hypergraphs, crowded with the awkward cases: ties, instants, open ends, repeated spans."""

from hypothesis import strategies as st

import hyperchron as hc


@st.composite
def bounds(draw, horizon=8):
    """The start and end of an instant, a stretch, or something ongoing."""
    start = draw(st.integers(0, horizon))
    length = draw(st.sampled_from([0, 0, 1, 1, 2, 3, horizon, None]))
    return start, None if length is None else start + length


@st.composite
def hypergraphs(draw, max_nodes=6, max_edges=8, horizon=8):
    """A graph on the number clock with integer nodes, and hyperedges named e0, e1, ..."""
    members = st.lists(st.integers(0, max_nodes - 1), min_size=1, max_size=4, unique=True)
    g = hc.Hypergraph()
    for number in range(draw(st.integers(1, max_edges))):
        edge = f"e{number}"
        spans = draw(st.lists(bounds(horizon), max_size=3))
        kind = draw(st.sampled_from([None, "A", "B"]))
        g.add_edge(draw(members), *(spans[0] if spans else ()), id=edge, type=kind)
        for start, end in spans[1:]:
            g.add_interval(edge, start, end)
        if spans and draw(st.integers(0, 4)) == 0:
            change = draw(st.sampled_from([{"confidence": 0.5}, {"members": draw(members)}]))
            start, end = spans[0]
            g.update_edge(edge, valid_from=start + (0.5 if end != start else 0), **change)
    return g
