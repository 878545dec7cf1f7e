"""Who is with whom in some spans: every group if they are few, and otherwise the strongest pairs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from hyperchron._arrays import Floats, Ints
from hyperchron.plots.scenes.catalog import Catalog
from hyperchron.plots.scenes.forces import place
from hyperchron.plots.scenes.labels import LABEL_SIZE, shorten, text_width

MAX_NODES = 100
_MAX_GROUPS, _MAX_GROUPED_SPANS = 120, 3000
_PAIRS_PER_NODE = 3
_MARGIN = np.array([56.0, 36.0])
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_COMPASS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Group(NamedTuple):
    """Spans of one kind with the same members, which are positions in `Network.nodes`."""

    kind: int
    members: list[int]
    spans: list[int]
    outline: Floats


class Network(NamedTuple):
    """A picture in pixels, with y downwards. It has either `groups` or `pairs`.

    `nodes` are the busiest of `num_nodes`, busiest first, and `degrees` count their spans. A row of `pairs`
    is two positions in `nodes` and the number of spans that they share. A label is None if it has no room.
    """

    nodes: Ints
    degrees: Ints
    points: Floats
    radii: Floats
    labels: list[str | None]
    groups: list[Group]
    pairs: Ints
    num_nodes: int


def network_of(
    catalog: Catalog,
    spans: Ints,
    size: tuple[float, float],
    *,
    max_nodes: int = MAX_NODES,
    pinned: Sequence[int] = (),
    hints: Mapping[int, Sequence[float]] | None = None,
) -> Network:
    """Lay out these spans. `pinned` nodes are shown however quiet, and `hints` are earlier places of nodes."""
    held = catalog.members[spans] if len(spans) < len(catalog.start) else catalog.members
    degrees = np.bincount(held.indices, minlength=held.shape[1])
    present = np.flatnonzero(degrees)
    nodes = present[np.lexsort((-degrees[present], ~np.isin(present, pinned)))[:max_nodes]]
    nodes = nodes[np.argsort(-degrees[nodes], kind="stable")]
    shown = held[:, nodes]
    alike: dict[tuple[int, tuple[int, ...]], list[int]] = defaultdict(list)
    if len(nodes) == len(present) and len(spans) <= _MAX_GROUPED_SPANS:
        for span, members in zip(spans.tolist(), np.split(shown.indices, shown.indptr[1:-1]), strict=False):
            if len(members):
                alike[int(catalog.kind[span]), tuple(sorted(members.tolist()))].append(span)
    grouped = 0 < len(alike) <= _MAX_GROUPS

    shared = (shown.T @ shown).toarray().astype(np.float64)
    np.fill_diagonal(shared, 0)
    ties = shared if grouped else shared * _strongest(shared, degrees[nodes])
    box = np.maximum(np.array(size) - 2 * _MARGIN, 40)
    spacing = min(44.0, 0.5 * np.sqrt(box.prod() / max(len(nodes), 1)))
    earlier = np.array([(hints or {}).get(node, (np.nan, np.nan)) for node in nodes.tolist()]).reshape(-1, 2)
    points = place(ties, tuple(box), spacing, earlier - _MARGIN) + _MARGIN
    radii = 2.5 + (3 if grouped else 8) * np.sqrt(degrees[nodes] / degrees.max(initial=1))

    first, second = np.nonzero(np.triu(ties * (not grouped)))
    pairs = np.column_stack([first, second, shared[first, second]]).astype(np.int64)
    names = [shorten(name, 26) for name in catalog.names.gather(nodes)]
    labels = _fitting(names, points, radii, np.argsort(~np.isin(nodes, pinned), kind="stable"))
    groups = _groups(alike, points) if grouped else []
    return Network(nodes, degrees[nodes], points, radii, labels, groups, pairs, len(present))


def _strongest(shared: Floats, degrees: Ints) -> Floats:
    """1 for each node's closest partners, and for enough other pairs that nothing falls apart."""
    closeness = shared / np.sqrt(np.outer(degrees, degrees))
    kept = minimum_spanning_tree(-closeness).toarray() != 0
    np.put_along_axis(kept, np.argsort(-closeness, axis=1)[:, :_PAIRS_PER_NODE], True, axis=1)
    return kept | kept.T


def _groups(alike: Mapping[tuple[int, tuple[int, ...]], list[int]], points: Floats) -> list[Group]:
    """Largest first. An outline keeps further from its members than the smaller ones around them do."""
    groups, depth = [], np.zeros(len(points))
    for (kind, held), spans in sorted(alike.items(), key=lambda item: len(item[0][1])):
        members = list(held)
        depth[members] = level = depth[members].max() + 1
        corners = points[members][(points[members] @ _COMPASS.T).argmax(axis=0)]
        groups.append(Group(kind, members, spans, corners + _COMPASS * (6 + 18 * level / (level + 5))))
    return groups[::-1]


def _fitting(names: list[str], points: Floats, radii: Floats, order: Ints) -> list[str | None]:
    """A label stands under its node, unless it would cover one that came before it in `order`."""
    labels: list[str | None] = [None] * len(names)
    widths, (x, y) = np.array([text_width(name) for name in names]), points.T
    y, placed = y + radii, np.zeros(len(names), np.bool_)
    for node in order:
        near = (abs(x - x[node]) < (widths + widths[node]) / 2 + 3) & (abs(y - y[node]) < LABEL_SIZE + 1)
        if not (near & placed).any():
            labels[node], placed[node] = names[node], True
    return labels
