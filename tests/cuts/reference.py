"""Cuts by trying every side, and the graphs that the tests cut."""

import itertools
import math

import numpy as np
import polars as pl
from hypothesis import strategies as st

import hyperchron as hc
from hyperchron.graph import SpanBatch, add_spans
from hyperchron.temporal import Clock

MODELS = ["clique", "hyperedge"]
NODES = 7

members = st.lists(st.integers(0, NODES - 1), max_size=5, unique=True)
confidences = st.sampled_from([0, 0.1, 0.2, 0.3, 0.7, 1, 1])
listed = st.lists(st.integers(0, NODES - 1), min_size=2, max_size=4, unique=True)
node_sets = st.sampled_from(["active", "largest", "all"]) | listed


def graph_of(groups, capacities=None, start=None, end=None):
    """A hyperedge for each group of integers, numbered from 0."""
    sizes = np.array([len(group) for group in groups], np.int64)
    flat = pl.Series([int(node) for group in groups for node in group], dtype=pl.Int64)
    weight, start, end = (
        None if part is None else np.array(part, float) for part in (capacities, start, end)
    )
    g = hc.Hypergraph()
    clock = Clock.UNSET if start is None else Clock.NUMBER
    add_spans(g, SpanBatch(sizes, flat, start=start, end=end, clock=clock, weight=weight))
    return g


def cost(spans, side, model):
    """What it costs to part `side` from the rest. A span is its members and its capacity."""
    total = 0
    for group, capacity in spans:
        pairs = len(set(group) & side) * len(set(group) - side)
        total += capacity * (pairs if model == "clique" else pairs > 0)
    return total


def components(spans, nodes):
    found = [{node} for node in nodes]
    for group, capacity in spans:
        if capacity and group:
            joined = [part for part in found if part & set(group)]
            found = [part for part in found if part not in joined] + [set().union(*joined)]
    return sorted(found, key=lambda part: (-len(part), min(part)))


def brute_force(spans, nodes, model):
    """The value, the nodes that count and the number of components, among the nodes 0 to NODES - 1."""
    active = {node for group, _ in spans for node in group}
    counted = set(range(NODES)) if nodes == "all" else active if isinstance(nodes, str) else set(nodes)
    parts = [part for part in components(spans, active | counted) if part & counted]
    if nodes == "largest" and parts:
        counted = parts[0]
    sides = (set(side) for size in range(1, NODES) for side in itertools.combinations(range(NODES), size))
    costs = [cost(spans, side, model) for side in sides if side & counted and counted - side]
    return min(costs, default=None), counted, len(parts)


def holds(start, end, time, window=0):
    """Whether a span shares time with [time - window, time]."""
    end = math.inf if end is None else end
    return start <= time and (time <= end + window if start == end else time < end + window)
