"""The synapses onto one neuron share the credit for its spikes with a background rate at each node."""

import numpy as np

from hyperchron._arrays import Bools, Floats, offsets, owners
from hyperchron._kernel import kernel
from hyperchron.causal.lanes import Entries, Lanes
from hyperchron.causal.poisson import Design, loss_to_background, maximise, share_out
from hyperchron.causal.rhythm import Rhythm
from hyperchron.causal.synapses import Columns, Synapse, columns_for, target_of

_KEEP_DEVIANCE = 8.0
_BEYOND_DOUBT, _MINOR = 200.0, 0.05  # a deviance, unless it is only this part of the greatest
_PIECE_PRICE = 4.0  # the deviance that a piece chosen from the data may gain by luck
_PIECE_WORTH = 2.0
_CLEAR_LIFT, _MUCH_CAUSED = 3.0, 0.1
_ROUNDS, _CYCLES, _REMATCH_CYCLES = 4, 40, 6


class Contest:
    """A Hawkes process for one effect. A piece's weight is the number of effects that one cause has in it.

    A link is all the synapses from one of the `causes`. After `run`, each has its `credit` for every spike
    and the `deviance` that it adds to the others, which is zero if it lost.
    """

    def __init__(self, lanes: Lanes, rhythm: Rhythm, effect: int, synapses: list[Synapse]) -> None:
        self.effect, self.synapses, self._rhythm = effect, synapses, rhythm
        self._length = lanes.end - lanes.start
        self.target = target = target_of(lanes, effect)
        entries = target.entries
        firsts = np.flatnonzero(np.diff(entries.node, prepend=-1))
        node_spikes = np.add.reduceat(entries.share, firsts)
        base = self._base()
        self.columns = [columns_for(lanes[channel], target, edges, met) for channel, edges, met in synapses]
        parts = [*self.columns, Columns(np.diff(firsts, append=len(base)), target.spike, base)]
        sizes, spike, value = (np.concatenate(column) for column in zip(*parts, strict=True))

        known = lanes.nodes_of(effect)
        exposures = [_exposure(lanes[channel], known, edges, lanes.end) for channel, edges, _ in synapses]
        exposure = np.concatenate([*exposures, np.ones(len(firsts))])
        counts = np.array([len(edges) - 1 for _, edges, _ in synapses], np.int64)
        self._piece_indptr, self._synapse, pieces = offsets(counts), owners(counts), int(counts.sum())
        self._design = Design(offsets(sizes), spike, value, exposure, node_spikes, pieces)
        neurons = np.array([channel % lanes.size for channel, _, _ in synapses], np.int64)
        self.causes, self._link = np.unique(neurons[self._synapse], return_inverse=True)

        guess = np.minimum(sizes[:pieces], target.size / max(pieces, 1)) / exposure[:pieces]
        self._weights = np.concatenate([guess, node_spikes]) / 2
        self.weights = self._weights[:pieces]
        self._spark = np.where(sizes[:pieces] > 0, 0.5 / exposure[:pieces], 0)
        self.rate, self.deviance = np.empty(target.size), np.zeros(len(self.causes))

    def run(self) -> None:
        """Fit, drop the causes that the others make needless, and then the pieces that add nothing."""
        self._settle()
        for turn in range(_ROUNDS):
            self.deviance = self._estimate_deviances()
            needless = (self.deviance[self._link] == 0) & (self.weights > 0)
            if not ((turn == 0 and self._refit_rhythm()) or needless.any()):
                break
            self.weights[needless] = 0
            self._weights[:] = self._revived(self.deviance > 0)
            self._settle()
        doubtful = max(_BEYOND_DOUBT, _MINOR * self.deviance.max(initial=0))
        for link in np.argsort(self.deviance)[:-1].tolist():
            if 0 < self.deviance[link] < doubtful:
                self._rematch(link)

        best = np.zeros(len(self.causes))
        np.maximum.at(best, self._link, self.worth)
        weak = (self.worth < np.minimum(_PIECE_WORTH, best[self._link])) & (self.weights > 0)
        if weak.any():
            self.weights[weak] = 0
            self._settle()
        self.deviance *= np.bincount(self._link, self.weights, len(self.causes)) > 0

    def synapses_of(self, link: int) -> list[int]:
        """The synapses of a cause that still have weight."""
        return sorted(set(self._synapse[(self._link == link) & (self.weights > 0)].tolist()))

    def pieces_of(self, synapse: int) -> slice:
        """Where a synapse has its pieces."""
        return slice(self._piece_indptr[synapse], self._piece_indptr[synapse + 1])

    def _base(self) -> Floats:
        rhythm, target = self._rhythm, self.target
        return target.gain * rhythm.at(self.effect, target.entries.time) / self._length

    def _refit_rhythm(self) -> bool:
        """Leave the spikes that clearly have a cause out of the background's rhythm."""
        # At the effect's mean rate, `rate` is one over the length of the log.
        lift = self.credit * (self.rate * self._length)
        caused = (self.credit * (lift > _CLEAR_LIFT)).sum(axis=0)
        if caused.mean() < _MUCH_CAUSED or self._rhythm.is_flat(self.effect):
            return False
        entries = self.target.entries
        self._rhythm.refit(
            self.effect, entries.time, entries.share * (1 - caused[self.target.spike]).clip(1e-3)
        )
        self._design.value[-len(entries.time) :] = self._base()
        return True

    def _settle(self) -> None:
        self._loss = maximise(self._design, self._weights, self.rate, _CYCLES)
        self.credit, self.worth = np.zeros((len(self.causes), len(self.rate))), np.zeros(len(self.weights))
        share_out(self._design, self._weights, self._link, self.rate, self.credit, self.worth)

    def _revived(self, links: Bools) -> Floats:
        """The weights of these links alone, with a little in each piece, so that lost credit can return."""
        pieces = np.maximum(self.weights, self._spark) * links[self._link]
        return np.concatenate([pieces, self._weights[len(pieces) :] + 0.5 / len(self._design.node_spikes)])

    def _prices(self) -> Floats:
        """What luck may have given each link through all its pieces but the best."""
        luck, best = self.worth.clip(0, _PIECE_PRICE), np.zeros(len(self.causes))
        np.maximum.at(best, self._link, luck)
        return np.bincount(self._link, luck, len(self.causes)) - best

    def _estimate_deviances(self) -> Floats:
        """Twice the log likelihood that each cause adds, without refitting; zero if not worth keeping."""
        deviances = np.zeros(len(self.causes))
        alive = np.flatnonzero(np.bincount(self._link, self.weights, len(self.causes)))
        credit, price = self.credit[alive], self._prices()[alive]
        alone = loss_to_background(self._design, self.target.entries.share, self.rate, credit)
        # Other causes would take over some of that loss: as much as their credit can imitate this one's.
        rest = 1 - credit.sum(axis=0)
        overlap = credit @ rest
        information = credit @ credit.T - np.outer(overlap, overlap) / (rest @ rest + 1e-9)
        own = np.maximum(information.diagonal(), 1e-12)
        inverse = np.linalg.inv(information / np.sqrt(np.outer(own, own)) + 1e-9 * np.eye(len(alive)))
        kept = np.ones(len(alive), np.bool_)
        while kept.any():
            deviance = np.where(kept, alone / np.maximum(inverse.diagonal(), 1) - price, np.inf)
            worst = int(deviance.argmin())
            if deviance[worst] >= _KEEP_DEVIANCE:
                deviances[alive[kept]] = deviance[kept]
                break
            kept[worst] = False
            inverse -= np.outer(inverse[worst], inverse[worst]) / inverse[worst, worst]
        return deviances

    def _rematch(self, link: int) -> None:
        """Refit without a link, and drop it if the others can do its work.

        A sibling or an ancestor of the true cause may have won the stragglers among its effects, and
        left that cause with no weight at their lags. Only a refit shows that.
        """
        others = self.deviance > 0
        others[link] = False
        weights = self._revived(others)
        gain = maximise(self._design, weights, np.empty_like(self.rate), _REMATCH_CYCLES) - self._loss
        self.deviance[link] = min(self.deviance[link], gain - self._prices()[link])
        if self.deviance[link] < _KEEP_DEVIANCE:
            self.deviance[link] = 0
            self._weights[:] = weights
            self._settle()


@kernel
def _exposure(causes: Entries, known: Bools, edges: Floats, end: float) -> Floats:
    """For each piece, the causes that live to see it, at the nodes where the effect is `known`."""
    exposure, whole = np.zeros(len(edges) - 1), 1e-9
    for cause in range(len(causes.node)):
        left = end - causes.time[cause]
        if not known[causes.node[cause]]:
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
