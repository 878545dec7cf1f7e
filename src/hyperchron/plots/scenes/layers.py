"""A causal graph in layers, with causes to the left of their effects."""

import textwrap
from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from hyperchron.plots.scenes.labels import LABEL_SIZE, shorten, text_width

MAX_LINKS = 40
_LINE = LABEL_SIZE + 3
_PADDING, _MARGIN, _NARROWEST_GAP, _WIDEST_GAP = 10, 16, 44, 120
_BOX_GAP, _LANE_GAP = 34, 11
_SWEEPS = 12

Point = tuple[float, float]


class Box(NamedTuple):
    """A neuron, by its centre."""

    key: Any
    lines: list[str]
    x: float
    y: float
    width: float
    height: float


class Diagram(NamedTuple):
    """A picture in pixels, with y downwards.

    Each row of `links` has a route: its first point, and then three for each cubic Bézier curve.
    """

    links: pl.DataFrame
    boxes: list[Box]
    routes: list[list[Point]]
    width: float
    height: float


def diagram_of(links: pl.DataFrame, width: float, max_links: int = MAX_LINKS) -> Diagram:
    """Lay out the strongest of a model's links, in about this width if they fit."""
    links = links[np.argsort(-links["strength"].to_numpy(), kind="stable")[:max_links]]
    keys = list(dict.fromkeys(key for pair in links.select("cause", "effect").rows() for key in pair))
    pairs = [
        (keys.index(cause), keys.index(effect)) for cause, effect in links.select("cause", "effect").rows()
    ]
    layer = _layers(len(keys), pairs)
    # A link that skips layers has a point of its own in each, so that it passes between the boxes.
    chains = []
    for cause, effect in pairs:
        between = range(layer[cause], layer[effect], 1 if layer[cause] < layer[effect] else -1)[1:]
        chains.append([cause, *range(len(layer), len(layer) + len(between)), effect])
        layer += between

    lines = [textwrap.wrap(shorten(key, 48), 16) or [""] for key in keys]
    widths = [max(map(text_width, text)) + 2 * _PADDING for text in lines]
    heights = [_LINE * len(text) + 1.5 * _PADDING for text in lines]
    y = _heights(layer, chains, [height + _BOX_GAP for height in heights])
    columns = np.zeros(max(layer, default=0) + 1)
    np.maximum.at(columns, layer[: len(keys)], widths)
    spare = (width - 2 * _MARGIN - columns.sum()) / max(len(columns) - 1, 1)
    gap = min(max(spare, _NARROWEST_GAP), _WIDEST_GAP)
    centres = _MARGIN + np.cumsum(columns + gap) - gap - columns / 2

    boxes = [
        Box(key, lines[at], float(centres[layer[at]]), y[at], widths[at], heights[at])
        for at, key in enumerate(keys)
    ]
    boxes += [Box(None, [], centres[at], y[point], columns[at], 0) for point, at in enumerate(layer)][
        len(keys) :
    ]
    size = centres[-1] + columns[-1] / 2 + _MARGIN, max(y, default=0) + min(y, default=0)
    return Diagram(links, boxes[: len(keys)], _routes(chains, boxes), *map(float, size))


def _layers(count: int, pairs: list[tuple[int, int]]) -> list[int]:
    """Links that would close a cycle with stronger ones point backwards."""
    reaches, forward = np.eye(count, dtype=np.bool_), []
    for cause, effect in pairs:
        if not reaches[effect, cause]:
            reaches[reaches[:, cause]] |= reaches[effect]
            forward.append((cause, effect))
    layer = [0] * count
    for cause, effect in sorted(forward, key=lambda pair: reaches[:, pair[0]].sum()):
        layer[effect] = max(layer[effect], layer[cause] + 1)
    for root in {cause for cause, _ in forward} - {effect for _, effect in forward}:
        earliest = min(layer[effect] for cause, effect in forward if cause == root)
        if all(cause == root for cause, effect in pairs if effect == root):
            layer[root] = earliest - 1
    return layer


def _heights(layer: list[int], chains: list[list[int]], box_room: list[float]) -> list[float]:
    """Move each point towards the mean of its neighbours, and then part those of a layer that are too close."""
    room = np.array(box_room + [_LANE_GAP] * (len(layer) - len(box_room)))
    neighbors = defaultdict(list)
    for first, second in (step for chain in chains for step in pairwise(chain)):
        neighbors[first].append(second)
        neighbors[second].append(first)
    y, depth = np.zeros(len(layer)), list(range(max(layer, default=-1) + 1))
    for sweep in range(_SWEEPS):
        for at in depth[:: -1 if sweep % 2 else 1]:
            points = np.flatnonzero(np.array(layer) == at)
            wanted = np.array([y[neighbors[point]].mean() for point in points])
            points, wanted = points[np.argsort(wanted, kind="stable")], np.sort(wanted)
            stacked = np.cumsum(room[points]) - room[points] / 2
            slack = wanted - stacked
            y[points] = (
                stacked + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
            )
    top, bottom = (y - room / 2).min(initial=np.inf), (y + room / 2).max(initial=-np.inf)
    # The same margin above the first centre and below the last makes the picture's height their sum.
    margin = max(y.min() - top, bottom - y.max()) + _MARGIN if len(y) else 0
    return (y - y.min(initial=np.inf) + margin).tolist()


def _routes(chains: list[list[int]], boxes: list[Box]) -> list[list[Point]]:
    ports = defaultdict(list)  # the links at each side of each box, to be fanned out from top to bottom
    for link, chain in enumerate(chains):
        for near, far in (chain[:2], chain[:-3:-1]):
            if near != far:
                ports[near, boxes[far].x > boxes[near].x].append((boxes[far].y, link))

    def port(link: int, at: int, rightwards: bool) -> Point:
        box, links = boxes[at], [each for _, each in sorted(ports[at, rightwards])]
        share = (links.index(link) + 1) / (len(links) + 1) - 0.5 if links else 0
        return box.x + (box.width / 2 + 2) * (1 if rightwards else -1), box.y + share * box.height

    routes = []
    for link, chain in enumerate(chains):
        first, last = boxes[chain[0]], boxes[chain[-1]]
        if first is last:
            x, y = first.x, first.y - first.height / 2 - 1
            routes.append([(x - 9, y), (x - 16, y - 26), (x + 16, y - 26), (x + 9, y)])
            continue
        rightwards = last.x > first.x
        stops = [
            port(link, at, side)
            for at in chain
            for side in (not rightwards, rightwards)
            if (at, side) not in ((chain[0], not rightwards), (chain[-1], rightwards))
        ]
        route = stops[:1]
        for (x0, y0), (x1, y1) in pairwise(stops):
            route += [((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1), (x1, y1)]
        routes.append(route)
    return routes
