"""Evidence that a link is more than two rates that rise and fall together.

A shared rate puts as many causes just after an effect as just before it, and it makes each neuron
cluster with itself as much as with the other. A link must break one of the two.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Floats, Ints, offsets
from hyperchron._kernel import kernel
from hyperchron.causal.competition import Contest
from hyperchron.causal.lanes import Entries, Lanes
from hyperchron.causal.screening import Correlograms
from hyperchron.causal.significance import excess_score
from hyperchron.causal.synapses import columns_for

_COUPLING_MARGIN = 1.25
_SELF_MARGIN = 2.0


class Asymmetry(NamedTuple):
    """How clearly a cause comes first, at lags up to `reach`."""

    score: float  # standard normal under symmetry
    reach: float
    core: float  # the upper edge of the best supported piece
    deviance: float  # of the link up to `reach`, allowing for bursts


class _Sides(NamedTuple):
    """The columns of a link's pieces as they are, and then as they are with time reversed."""

    indptr: Ints
    spike: Ints
    credit: Floats
    columns: Ints  # two rows: the column of each piece on each side, by ascending lag
    high: Floats


def asymmetry(contest: Contest, lanes: Lanes, link: int) -> Asymmetry:
    """Compare a link with its mirror image in time, and cut off the long lags at which the two agree."""
    parts, weights, columns, high, worth, used = [], [], [], [], [], 0
    for index in contest.synapses_of(link):
        channel, edges = contest.synapses[index]
        pieces = contest.pieces_of(index)
        own = np.trim_zeros(contest.weights[pieces], "b")
        count, live = len(own), np.flatnonzero(own)
        mirror = -np.maximum(edges[count::-1], 1e-9 * edges[1])
        parts += [contest.columns[index], columns_for(lanes[channel], contest.target, mirror)]
        weights += [contest.weights[pieces], own[::-1]]
        columns.append([used + live, used + len(edges) + count - 2 - live])
        high.append(edges[1:][live])
        worth.append(contest.worth[pieces][live])
        used += len(edges) - 1 + count
    sizes, spike, value = (np.concatenate(column) for column in zip(*parts, strict=True))
    credit = value * np.concatenate(weights).repeat(sizes) / contest.rate[spike]
    order = np.argsort(np.concatenate(high), kind="stable")
    lags, support = np.concatenate(high)[order], np.concatenate(worth)[order]
    sides = _Sides(offsets(sizes), spike, credit, np.ascontiguousarray(np.hstack(columns)[:, order]), lags)

    core = int(support.argmax())
    target = contest.target
    score, bursts = _compare(sides, target.entries, target.spike, target.size, core)
    last = np.flatnonzero(score >= score[core:].max() - 1)[-1]
    if contest.causes[link] == contest.effect:
        last = len(lags) - 1
    kept = support[: last + 1].sum() / support.sum()
    return Asymmetry(score[last], lags[last], lags[core], contest.deviance[link] * kept / bursts[last])


@kernel
def _compare(sides: _Sides, entries: Entries, spike: Ints, size: int, core: int) -> tuple[Floats, Floats]:
    """The score of the pieces up to each one from `core` on, and how much bursts widen its variance.

    Spikes at one node within a kernel's length of each other answer to the same causes, so they
    are summed in blocks before they are squared.
    """
    pieces = len(sides.high)
    score, bursts = np.zeros(pieces), np.ones(pieces)
    side, contrast = np.zeros((2, size)), np.zeros(size)
    for piece in range(pieces):
        for which in range(2):
            column = sides.columns[which, piece]
            for cell in range(sides.indptr[column], sides.indptr[column + 1]):
                index = sides.spike[cell]
                side[which, index] += sides.credit[cell]
                contrast[index] = (side[0, index] - side[1, index]) / (1 + side[1, index])
        if piece < core:
            continue
        total = squares = 1e-12
        for index in range(size):
            total += contrast[index]
            squares += contrast[index] ** 2
        mean = total / size
        alone = together = block = 1e-12
        node, until = -1, 0.0
        for entry in range(len(spike)):
            if entries.node[entry] != node or entries.time[entry] > until:
                together += block * block
                node, until, block = entries.node[entry], entries.time[entry] + sides.high[piece], 0.0
            deviation = entries.share[entry] * (contrast[spike[entry]] - mean)
            block += deviation
            alone += deviation * deviation
        bursts[piece] = max((together + block * block) / alone, 1.0)
        score[piece] = total / np.sqrt(squares * bursts[piece])
    return score, bursts


def coupling(table: Correlograms, lanes: Lanes, cause: int, effect: int, bins: int) -> float:
    """A normal score for more meetings in the first `bins` than any shared rate could bring about.

    Between two neurons the bound is the geometric mean of their clustering with themselves (by
    Cauchy and Schwarz). For a neuron with itself it is its clustering with all others.
    """
    seen, due = table.seen[effect, :bins].sum(axis=0), table.expected[effect, :bins].sum(axis=0) + 1e-9

    def lift(count: float, expected: float) -> float:
        return max((count + 1 + math.sqrt(max(count, 0))) / (expected + 1e-9), 1.0)

    if cause == effect:
        others = np.arange(len(seen)) != effect
        bound = _SELF_MARGIN * max((seen[others].sum() + 1) / (due[others].sum() + 1), 1.0)
    else:
        own = lift(table.seen[cause, :bins, cause].sum(), table.expected[cause, :bins, cause].sum())
        bound = _COUPLING_MARGIN * math.sqrt(own * lift(seen[effect], due[effect]))
    # A pair of spikes is counted at every node that they share.
    unit = max(lanes.mean_share[cause], lanes.mean_share[effect])
    return excess_score(seen[cause] * unit, due[cause] * bound * unit)
