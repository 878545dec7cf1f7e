"""From nodes to the spans that hold them, a bounded number at a time however busy the nodes are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Ints, group, owners
from hyperchron.cypher.batching import fan_out
from hyperchron.graph.state import State
from hyperchron.graph.table import Table


class _Incidence(NamedTuple):
    covered: int
    pointer: Ints
    spans: Ints


def spans_of_nodes(state: State, nodes: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of a position in `nodes` and the row of a span, retired or not, that holds that node."""

    def build(members: Table) -> _Incidence:
        spans = owners(np.diff(state.spans["stop"], prepend=0))
        return _Incidence(len(members), *group(members["node"], len(state.node_ids), spans))

    index = state.members.index("spans of node", build)
    covered = index.covered if index else 0
    if index:
        firsts = index.pointer.take(nodes, mode="clip")
        for positions, places in fan_out(firsts, index.pointer.take(nodes + 1, mode="clip") - firsts):
            rows = index.spans[places]
            if covered > len(state.members):
                # A later version built the index.
                positions, rows = positions[rows < len(state.spans)], rows[rows < len(state.spans)]
            yield positions, rows
    if covered < len(state.members):
        recent = state.members["node"][covered:]
        order = (recent == nodes[0]).nonzero()[0] if len(nodes) == 1 else np.argsort(recent, kind="stable")
        firsts = recent[order].searchsorted(nodes)
        for positions, places in fan_out(firsts, recent[order].searchsorted(nodes, "right") - firsts):
            yield positions, state.spans["stop"].searchsorted(order[places] + covered, "right")
