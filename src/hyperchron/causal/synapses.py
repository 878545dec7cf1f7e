"""The shape of a synapse: the pieces of lag over which a cause raises its effect's rate evenly."""

from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Floats, Ints
from hyperchron._kernel import kernel
from hyperchron.causal.lanes import Entries, Lanes, windows

_SPLIT_DEVIANCE = 7.0


class Target(NamedTuple):
    """The entries of an effect, with what turns a rate at a node into a rate of the whole spike."""

    entries: Entries
    spike: Ints  # numbered within the effect
    gain: Floats  # the entry's share, over the node's part in all the effect's spikes
    size: int
    spikes: Ints  # the same spikes by their numbers in the log


class Columns(NamedTuple):
    """For each piece, in CSC: the rate that a weight of one gives to the spikes of the effect."""

    sizes: Ints
    spike: Ints
    value: Floats


def target_of(lanes: Lanes, effect: int) -> Target:
    """Prepare an effect.

    A spike is taken to arise at one node and to draw its other members as that node's spikes do.
    So a group counts once, however many members it has, and a rare member says more than a hub.
    """
    entries, spikes = lanes[effect], lanes.spikes_of(effect)
    gain = entries.share / np.bincount(entries.node, entries.share)[entries.node]
    return Target(entries, lanes.ordinal[entries.spike], gain, len(spikes), spikes)


def choose_pieces(causes: Entries, effects: Entries, fine: Floats, seeds: Floats, bursts: Floats) -> Floats:
    """Edges of lag: the `seeds`, and more of the `fine` edges wherever the density of lags changes.

    `bursts` is the factor by which they inflate the variance of a count, at each fine edge.
    """
    fine = fine[: np.searchsorted(fine, seeds[-1]) + 1]
    is_edge = np.zeros(len(fine), np.bool_)
    is_edge[np.searchsorted(fine, seeds)] = True
    firsts, counts = windows(causes, effects.node, effects.time, 0.0, fine[-1])
    _split(causes.time, effects, firsts, counts, fine, bursts, is_edge)
    return fine[is_edge]


@kernel
def _split(
    time: Floats, effects: Entries, firsts: Ints, counts: Ints, fine: Floats, bursts: Floats, is_edge: Ints
) -> None:
    below = np.zeros(len(fine))
    for entry in range(len(firsts)):
        edge = len(fine) - 1
        for cause in range(firsts[entry], firsts[entry] + counts[entry]):
            while effects.time[entry] - time[cause] <= fine[edge - 1]:
                edge -= 1
            below[edge] += effects.share[entry]
    for edge in range(1, len(fine)):
        below[edge] += below[edge - 1]

    low = 0
    while low < len(fine) - 1:
        high = low + 1
        while not is_edge[high]:
            high += 1
        best, chosen, count = _SPLIT_DEVIANCE * bursts[low], 0, below[high] - below[low] + 2e-9
        for edge in range(low + 1, high):
            left, part = below[edge] - below[low] + 1e-9, (fine[edge] - fine[low]) / (fine[high] - fine[low])
            right = max(count - left, 1e-9)
            deviance = 2 * (
                left * np.log(left / (count * part)) + right * np.log(right / (count * (1 - part)))
            )
            if deviance > best:
                best, chosen = deviance, edge
        if chosen:
            is_edge[chosen] = True
        else:
            low = high


def columns_for(causes: Entries, target: Target, edges: Floats) -> Columns:
    """The columns of the pieces between ascending `edges`, which are negative for causes that come later."""
    firsts, counts = windows(causes, target.entries.node, target.entries.time, edges[0], edges[-1])
    return Columns(*_columns(causes, target, firsts, counts, edges))


@kernel
def _columns(
    causes: Entries, target: Target, firsts: Ints, counts: Ints, edges: Floats
) -> tuple[Ints, Ints, Floats]:
    pieces, room = len(edges) - 1, 0
    active, num_active = np.empty(len(counts), np.int64), 0
    for entry in range(len(counts)):
        room += min(counts[entry], pieces)
        active[num_active] = entry
        num_active += counts[entry] > 0
    sizes, spike, value = np.zeros(pieces, np.int64), np.empty(room, np.int32), np.empty(room)
    slot, used = np.zeros(target.size, np.int64), 0  # one past where each spike was last written
    for piece in range(pieces):
        begin, width = used, edges[piece + 1] - edges[piece]
        for position in range(num_active):
            entry, total = active[position], 0.0
            # Causes are taken from the end of the window, where the lags are shortest.
            while counts[entry]:
                cause = firsts[entry] + counts[entry] - 1
                if target.entries.time[entry] - causes.time[cause] > edges[piece + 1]:
                    break
                total += causes.share[cause]
                counts[entry] -= 1
            if total > 0:
                owner = target.spike[entry]
                if slot[owner] <= begin:
                    spike[used], value[used] = owner, 0.0
                    used += 1
                    slot[owner] = used
                value[slot[owner] - 1] += total * target.gain[entry] / width
        sizes[piece] = used - begin
    return sizes, spike[:used], value[:used]
