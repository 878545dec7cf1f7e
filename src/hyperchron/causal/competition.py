"""The synapses onto one neuron share the credit for its spikes with a background rate at each node."""

from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Floats, Ints, offsets, owners
from hyperchron._kernel import kernel
from hyperchron.causal.lanes import Entries, Lanes
from hyperchron.causal.rhythm import Rhythm
from hyperchron.causal.synapses import Columns, columns_for, target_of

_KEEP_DEVIANCE = 6.0
_PIECE_PRICE = 4.0  # the deviance that a piece chosen from the data gains by luck
_MAX_ROUNDS = 5


class Synapse(NamedTuple):
    """A channel and the edges of its pieces."""

    channel: int
    edges: Floats


class _Design(NamedTuple):
    """A Poisson model that is linear in its weights. The first columns are pieces, the rest nodes."""

    indptr: Ints
    spike: Ints
    value: Floats
    exposure: Floats
    num_pieces: int
    num_spikes: int


class Contest:
    """A Hawkes process for one effect. A piece's weight is the number of effects that one cause has in it."""

    def __init__(self, lanes: Lanes, rhythm: Rhythm, effect: int, synapses: list[Synapse]) -> None:
        self.effect, self.synapses = effect, synapses
        self.target = target = target_of(lanes[effect])
        entries = target.entries
        self.nodes, node_sizes = np.unique(entries.node, return_counts=True)
        self._place = np.zeros(lanes.num_nodes, np.int32)  # one past each node's position
        self._place[self.nodes] = np.arange(1, len(self.nodes) + 1)
        base = target.gain * rhythm.at(effect, entries.time) / (lanes.end - lanes.start)

        self.columns = [columns_for(lanes[channel], target, edges) for channel, edges in synapses]
        parts = [*self.columns, Columns(node_sizes, target.spike, base)]
        sizes, spike, value = (np.concatenate(column) for column in zip(*parts, strict=True))
        exposures = [_exposure(lanes[channel], self._place, edges, lanes.end) for channel, edges in synapses]
        exposure = np.concatenate([*exposures, np.ones(len(self.nodes))])
        counts = np.array([len(edges) - 1 for _, edges in synapses], np.int64)
        self._piece_indptr, self._synapse, pieces = offsets(counts), owners(counts), int(counts.sum())
        self._design = _Design(offsets(sizes), spike, value, exposure, pieces, target.size)
        neurons = np.array([channel % lanes.size for channel, _ in synapses], np.int64)
        self.causes, self._link = np.unique(neurons[self._synapse], return_inverse=True)

        own = np.bincount(entries.node, entries.share)[self.nodes]
        guess = np.minimum(sizes[:pieces], target.size / max(pieces, 1)) / exposure[:pieces]
        self._weights = np.concatenate([guess, own]) / 2
        self.weights, self.background = self._weights[:pieces], self._weights[pieces:]
        self.rate = np.empty(target.size)
        self.deviance = np.zeros(len(self.causes))
        self.credit = np.zeros((len(self.causes), target.size))

    def settle(self) -> None:
        """Fit the weights, and find each cause's share of the credit for each spike."""
        _maximise(self._design, self._weights, self.rate)
        self.wald = np.zeros(len(self.weights))
        _share_out(self._design, self._weights, self._link, self.rate, self.credit, self.wald)

    def eliminate(self) -> None:
        """Fit, drop the causes and pieces that the others make needless, and fit again."""
        for remaining in range(_MAX_ROUNDS, -1, -1):
            self.settle()
            alive = np.flatnonzero(np.bincount(self._link, self.weights, len(self.causes)))
            self.deviance[:] = 0
            if not len(alive):
                return
            if remaining and self._drop_weak_pieces() and remaining == _MAX_ROUNDS:
                continue
            self.deviance[alive] = self._deviances(alive)
            needless = (self.deviance[self._link] == 0) & (self.weights > 0)
            if not remaining or not (needless.any() or self._stale):
                return
            self.weights[needless] = 0
            # Credit must be able to flow back to a background that had lost it all.
            self.background += 0.01 * self.background.mean() + 1e-3

    def _drop_weak_pieces(self) -> bool:
        best = np.zeros(len(self.causes))
        np.maximum.at(best, self._link, self.wald)
        weak = (self.wald < np.minimum(1.5, best[self._link])) & (self.weights > 0)
        self.weights[weak] = 0
        self._stale = bool(weak.any())
        return self._stale

    def _deviances(self, alive: Ints) -> Floats:
        """Twice the log likelihood that each cause adds to the others; zero for those not worth keeping."""
        credit = self.credit[alive]
        alone = _loss_to_background(self._design, self.target.entries.share, self.rate, credit)
        price = _PIECE_PRICE * (np.bincount(self._link, self.weights > 0)[alive] - 1)
        # Other causes would take over some of that loss: as much as their credit can imitate this one's.
        rest = 1 - credit.sum(axis=0)
        overlap = credit @ rest
        information = credit @ credit.T - np.outer(overlap, overlap) / (rest @ rest + 1e-9)
        own = np.maximum(information.diagonal(), 1e-12)
        inverse = np.linalg.inv(information / np.sqrt(np.outer(own, own)) + 1e-9 * np.eye(len(alive)))
        kept = np.ones(len(alive), np.bool_)
        while True:
            deviance = np.where(kept, alone / np.maximum(inverse.diagonal(), 1) - price, np.inf)
            worst = int(deviance.argmin())
            if deviance[worst] >= _KEEP_DEVIANCE:
                return np.where(kept, deviance, 0)
            kept[worst] = False
            inverse -= np.outer(inverse[worst], inverse[worst]) / inverse[worst, worst]

    def synapses_of(self, link: int) -> list[int]:
        """The synapses of a cause that still have weight."""
        return np.unique(self._synapse[(self._link == link) & (self.weights > 0)]).tolist()

    def pieces_of(self, synapse: int) -> slice:
        """Where a synapse has its pieces."""
        return slice(self._piece_indptr[synapse], self._piece_indptr[synapse + 1])


@kernel
def _exposure(causes: Entries, place: Ints, edges: Floats, end: float) -> Floats:
    """For each piece, the causes that live to see it, at the nodes where the effect is known."""
    exposure, whole = np.zeros(len(edges) - 1), 1e-9
    for cause in range(len(causes.node)):
        left = end - causes.time[cause]
        if place[causes.node[cause]] == 0:
            continue
        if left >= edges[-1]:
            whole += causes.share[cause]
            continue
        for piece in range(len(exposure)):
            part = (left - edges[piece]) / (edges[piece + 1] - edges[piece])
            exposure[piece] += causes.share[cause] * min(max(part, 0.0), 1.0)
    for piece in range(len(exposure)):
        exposure[piece] += whole
    return exposure


@kernel
def _update(design: _Design, weights: Floats, rate: Floats, updated: Floats) -> None:
    """One step of EM. It leaves in `rate` the inverse of each spike's rate under `weights`."""
    indptr, spike, value, exposure, _, num_spikes = design
    for index in range(num_spikes):
        rate[index] = 1e-200
    for column in range(len(weights)):
        weight = weights[column]
        if weight > 0:
            for cell in range(np.uint64(indptr[column]), np.uint64(indptr[column + 1])):
                rate[np.uint32(spike[cell])] += weight * value[cell]
    for index in range(num_spikes):
        rate[index] = 1 / rate[index]
    for column in range(len(weights)):
        total = 0.0
        if weights[column] > 0:
            for cell in range(np.uint64(indptr[column]), np.uint64(indptr[column + 1])):
                total += value[cell] * rate[np.uint32(spike[cell])]
        updated[column] = weights[column] * total / exposure[column]


@kernel
def _maximise(design: _Design, weights: Floats, rate: Floats) -> None:
    """EM, with each two steps extrapolated (SQUAREM), until no piece's credit moves."""
    once, twice = np.empty(len(weights)), np.empty(len(weights))
    for cycle in range(40):
        _update(design, weights, rate, once)
        _update(design, once, rate, twice)
        step = bend = 1e-30
        for column in range(len(weights)):
            scale = design.exposure[column] ** 2 / (twice[column] * design.exposure[column] + 1)
            step += scale * (once[column] - weights[column]) ** 2
            bend += scale * (twice[column] - 2 * once[column] + weights[column]) ** 2
        leap = min(max(np.sqrt(step / bend), 1.0), 2.0 + 4 * cycle)
        for column in range(len(weights)):
            first, second = once[column] - weights[column], twice[column] - once[column]
            guess = weights[column] + 2 * leap * first + leap**2 * (second - first)
            once[column] = max(guess, twice[column] / 8)
        _update(design, once, rate, twice)
        moved = 0.0
        for column in range(len(weights)):
            if column < design.num_pieces:
                credit = twice[column] * design.exposure[column]
                moved = max(
                    moved, abs(credit - weights[column] * design.exposure[column]) / np.sqrt(credit + 4)
                )
                if credit < 0.02:
                    twice[column] = 0
            weights[column] = twice[column]
        if moved < 0.05:
            break
    _update(design, weights, rate, once)
    for index in range(len(rate)):
        rate[index] = 1 / rate[index]


@kernel
def _share_out(
    design: _Design, weights: Floats, link: Ints, rate: Floats, credit: Floats, wald: Floats
) -> None:
    """Fill `credit` by cause and spike, and `wald` with each piece's squared score against a flat rate."""
    for cause in range(credit.shape[0]):
        for index in range(credit.shape[1]):
            credit[cause, index] = 0
    for piece in range(design.num_pieces):
        if weights[piece] > 0:
            total = squares = 0.0
            for cell in range(design.indptr[piece], design.indptr[piece + 1]):
                share = weights[piece] * design.value[cell] / rate[design.spike[cell]]
                credit[link[piece], design.spike[cell]] += share
                total += share
                squares += share * share
            wald[piece] = squares - 0.9 * total * total / design.num_spikes


@kernel
def _loss_to_background(design: _Design, share: Floats, rate: Floats, credit: Floats) -> Floats:
    """For each cause, the deviance of handing its credit at each node to that node's background."""
    deviance, left = np.zeros(len(credit)), np.empty(len(rate))
    first = design.indptr[design.num_pieces]
    for cause in range(len(credit)):
        for index in range(len(rate)):
            left[index] = max(1 - credit[cause, index], 0.0)
        for column in range(design.num_pieces, len(design.indptr) - 1):
            returned = 0.0
            for cell in range(design.indptr[column], design.indptr[column + 1]):
                returned += credit[cause, design.spike[cell]] * share[cell - first]
            if returned > 0:
                for cell in range(design.indptr[column], design.indptr[column + 1]):
                    left[design.spike[cell]] += returned * design.value[cell] / rate[design.spike[cell]]
        product = 1.0
        for index in range(len(rate)):
            product *= left[index]
            if not 1e-100 < product < 1e100 or index == len(rate) - 1:
                deviance[cause] -= 2 * np.log(max(product, 1e-300))
                product = 1.0
    return deviance
