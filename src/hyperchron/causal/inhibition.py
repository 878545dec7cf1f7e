"""`prevents` links: stretches after a spike in which an effect falls short of what the model expects.

The expectation includes the effect's causes. A review that follows every risky release comes before
more failures than usual, and may still prevent most of them.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Bools, Floats, Ints, group, owners, ranges
from hyperchron.causal.fit import Pieces
from hyperchron.causal.lanes import Entries, windows
from hyperchron.causal.screening import Survey, find_boxes
from hyperchron.causal.significance import Chances, excess_score, tail

_SCREEN_DEVIANCE = 8.0
_DOUBTFUL = 1e-4
_MAX_CANDIDATES = 6
_MARGIN = 0.85  # a smaller lack is within the error of the model
_POINTS_PER_SPIKE, _MIN_POINTS = 3, 6000
_GOLDEN = (math.sqrt(5) - 1) / 2


class Inhibitor(NamedTuple):
    """A candidate link."""

    channel: int
    effect: int
    chances: Chances
    reach: float
    strength: float
    cover: float
    delay: float
    support: float


class _Points(NamedTuple):
    """Masses at nodes and times, ordered as entries are, whose sum is the effect's expected number."""

    node: Ints
    time: Floats
    mass: Floats
    is_background: Bools


def find_inhibitors(survey: Survey, pieces: Pieces, backgrounds: list[Floats]) -> list[Inhibitor]:
    """Test the likeliest inhibitors of each effect. `backgrounds` has each entry's unexplained share."""
    lanes = survey.lanes
    synapses: list[list[tuple[int, Floats, Floats]]] = [[] for _ in range(lanes.size)]
    leads_to = np.eye(lanes.size, dtype=np.float32)
    for channel, effect, edges, weights in pieces.synapses():
        synapses[effect].append((channel, edges, weights))
        leads_to[channel % lanes.size, effect] = 1
    deviance = _screen(survey, synapses, backgrounds) * (
        1 - np.tile(leads_to.T, lanes.num_channels // lanes.size)
    )
    found: list[Inhibitor] = []
    if deviance.max() > _SCREEN_DEVIANCE:
        for _ in range(2):
            leads_to = np.minimum(leads_to @ leads_to, 1)
    for effect in np.flatnonzero(deviance.max(axis=1) > _SCREEN_DEVIANCE).tolist():
        best = np.argsort(-deviance[effect].round(6), kind="stable")[:_MAX_CANDIDATES]
        points = _expected_points(survey, effect, synapses[effect], backgrounds[effect])
        trials = [
            _Trial(
                survey,
                channel,
                effect,
                points,
                backgrounds[effect],
                leads_to[effect, channel % lanes.size] > 0,
            )
            for channel in best[deviance[effect, best] > _SCREEN_DEVIANCE].tolist()
        ]
        found += _strongest_first(trials, points.mass, lanes.size)
    return found


def _screen(
    survey: Survey, synapses: list[list[tuple[int, Floats, Floats]]], backgrounds: list[Floats]
) -> Floats:
    """Each channel's lack of each effect. A cause adds its own correlogram, shifted by its lags."""
    lanes, _, lags, table = survey
    size, edges, share = lanes.size, lags.coarse, lanes.mean_share
    both_ways = np.concatenate([-edges[:0:-1], edges])
    steps = (np.arange(4) + 0.5) / 4
    expected = table.expected
    for effect in range(size):
        explained, extra = 0.0, np.zeros((len(edges) - 1, size))
        for cause, pieces, weights in synapses[effect]:
            if cause >= size:
                continue
            shifts = (pieces[:-1, None] + np.diff(pieces)[:, None] * steps).ravel()
            bins = np.interp(edges - shifts[:, None], both_ways, np.arange(len(both_ways)))
            passed = np.clip(bins[:, :, None] - np.arange(len(both_ways) - 1), 0, 1)
            spread = np.diff(np.tensordot(weights.repeat(len(steps)) / len(steps), passed, 1), axis=0)
            meetings = np.vstack([table.seen[:, ::-1, cause].T, table.seen[cause, :, :size]])
            extra += spread @ meetings * (share[cause] / share[effect])
            explained += weights.sum() * lanes.mass[cause] / lanes.mass[effect]
        expected[effect, :, :size] *= max(1 - explained, float(backgrounds[effect].mean()))
        expected[effect, :, :size] += extra
    expected *= _MARGIN
    return find_boxes(table, -1.0).deviance


def _expected_points(
    survey: Survey, effect: int, synapses: list[tuple[int, Floats, Floats]], background: Floats
) -> _Points:
    """An even sample of the model's rate. It is drawn by no chance, so the order of rows cannot matter."""
    lanes, effects = survey.lanes, survey.lanes[effect]
    density = max(_POINTS_PER_SPIKE, _MIN_POINTS / len(effects.time)) / lanes.mean_share[effect]

    def spread(masses: Floats, seeds: Floats) -> tuple[Ints, Floats, Floats]:
        counts = np.ceil(masses * density - 1e-6).astype(np.int64)
        owner = owners(counts)
        jitter = (seeds / (lanes.end - lanes.start) * 1e6 * _GOLDEN % 1)[owner]
        rank = ranges(np.zeros(len(counts), np.int64), counts)
        return owner, (rank + (jitter + rank * _GOLDEN) % 1) / counts[owner], masses[owner] / counts[owner]

    firsts = np.flatnonzero(np.diff(effects.node, prepend=-1))
    owner, part, mass = spread(np.add.reduceat(effects.share * background, firsts), effects.time[firsts])
    time = lanes.start + part * (lanes.end - lanes.start)
    parts = [(effects.node[firsts][owner], time, mass * survey.rhythm.at(effect, time))]
    known = lanes.nodes_of(effect)
    for channel, edges, weights in synapses:
        causes = lanes[channel]
        below = np.concatenate([[0], np.cumsum(weights)])
        # The weights were fitted where the effect is known; here a node that was spared it counts too.
        each = below[-1] * causes.share[known[causes.node]].sum() / lanes.mass[channel]
        owner, part, mass = spread(causes.share * each, causes.time)
        time = causes.time[owner] + np.interp(part * below[-1], below, edges)
        parts.append((causes.node[owner], time, mass * (time <= lanes.end)))
    node, time, mass = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(time)
    order = order[group(node[order], lanes.num_nodes)[1]]
    return _Points(node[order], time[order], mass[order], order < len(parts[0][0]))


def _gaps(causes: Entries, node: Ints, time: Floats) -> Floats:
    """Two rows: the time since the last cause at each point's node, and until the next; or infinity."""
    firsts, counts = windows(causes, node, time, 0.0, np.inf)
    following = np.minimum(firsts + counts, len(causes.time) - 1)
    since = np.where(counts > 0, time - causes.time[firsts + counts - 1], np.inf)
    until = causes.time[following] - time
    return np.array([since, np.where((causes.node[following] == node) & (until >= 0), until, np.inf)])


class _Trial:
    """One channel against one effect."""

    def __init__(
        self, survey: Survey, channel: int, effect: int, points: _Points, background: Floats, follows: bool
    ) -> None:
        self.channel, self._effect, self._survey, self._points = channel, effect, survey, points
        causes, effects = survey.lanes[channel], survey.lanes[effect]
        self._effects, self._follows = effects, follows
        self.gaps = _gaps(causes, points.node, points.time)
        self._real_gaps = _gaps(causes, effects.node, effects.time)
        self._background = effects.share * background

    def run(self, mass: Floats) -> Inhibitor | None:
        """The window that lacks most, if any does, when the points have this `mass`."""
        due, seen, total = self._by_gap(mass, 0)
        if not due[-1] > 0:
            return None
        with np.errstate(divide="ignore", invalid="ignore"):
            null = _MARGIN * due
            deviance = _deviance(seen, null) + _deviance(total - seen, total - null)
        deviance = np.where((seen < null) & (due < 0.98 * total), deviance, 0)
        best = int(deviance.argmax())
        if deviance[best] < _SCREEN_DEVIANCE:
            return None
        edges = self._survey.lags.fine[1:]
        inside, expected, reach = seen[best], due[best], float(edges[best])
        bursts = self._dispersion(mass, reach)

        # Rates in opposite phase would leave as great a lack before the cause as after it.
        due_before, seen_before, _ = self._by_gap(mass, 1)
        by_shared_rate = 0.0
        if due_before[best] > expected / 4:
            both, part = inside + seen_before[best], expected / (expected + due_before[best])
            score = excess_score(seen_before[best], both * (1 - part) + 1e-9)
            lack = math.hypot(score, excess_score(inside, both * part + 1e-9))
            by_shared_rate = tail(math.copysign(lack, score) / math.sqrt(bursts))

        strength = 1 - inside / expected / ((total - inside) / (total - expected))
        chances = Chances(tail(math.sqrt(deviance[best] / bursts)), by_shared_rate)
        delay = float(np.interp(expected / 2, np.append(0, due), np.append(0, edges)))
        spared = expected * (total - inside) / (total - expected) - inside
        cover = expected / total
        return Inhibitor(self.channel, self._effect, chances, reach, strength, cover, delay, spared)

    def _by_gap(self, mass: Floats, side: int) -> tuple[Floats, Floats, float]:
        """The expected and the seen effects within each lag of a cause, and all of them.

        The background of a node counts from its first cause on, so a node's death prevents nothing.
        """
        points, effects, nodes = self._points, self._effects, self._survey.lanes.num_nodes
        gaps, real_gaps = self.gaps[side], self._real_gaps[side]
        real_background = self._background * np.isfinite(real_gaps)
        real = effects.share - self._background + real_background
        background = mass * (points.is_background & np.isfinite(gaps))
        scale = np.bincount(effects.node, real_background, nodes) / (
            np.bincount(points.node, background, nodes) + 1e-12
        )
        caused = mass * ~points.is_background
        caused *= (effects.share - self._background).sum() / (caused.sum() + 1e-12)
        # What follows from the effect comes when its cause is spent, which is no prevention.
        expected = background * scale[points.node] + caused * (not self._follows)
        edges = self._survey.lags.fine[1:]

        def within(lags: Floats, weights: Floats) -> Floats:
            return np.cumsum(np.bincount(np.searchsorted(edges, lags), weights, len(edges) + 1)[:-1])

        return within(gaps, expected), within(real_gaps, real), float(real.sum())

    def _dispersion(self, mass: Floats, length: float) -> float:
        """How many times more than a Poisson count the effect varies about the model, over `length`."""
        points, effects, start = self._points, self._effects, self._survey.lanes.start
        blocks = np.floor((self._survey.lanes.end - start) / length) + 1
        real = effects.node * blocks + np.floor((effects.time - start) / length)
        model = points.node * blocks + np.floor(
            (np.minimum(points.time, self._survey.lanes.end) - start) / length
        )
        _, block = np.unique(np.concatenate([real, model]), return_inverse=True)
        total = effects.share.sum()
        residual = np.bincount(block, np.concatenate([effects.share, -mass * total / mass.sum()]))
        return max(float(residual @ residual / total), 1.0)


def _deviance(seen: Floats, due: Floats) -> Floats:
    return 2 * (seen * np.log(np.maximum(seen, 1e-9) / due) - seen + due)


def _strongest_first(trials: list[_Trial], mass: Floats, num_neurons: int) -> list[Inhibitor]:
    """Take the best inhibitor into the model before testing the rest, so that its own causes drop out."""
    found: list[Inhibitor] = []
    while True:
        results = [(result, trial) for trial in trials if (result := trial.run(mass))]
        if not results:
            return found
        best, winner = min(results, key=lambda pair: (pair[0].chances.by_luck, -pair[0].support))
        found.append(best)
        if best.chances.by_luck > _DOUBTFUL:
            return found
        mass = mass * np.where(winner.gaps[0] <= best.reach, 1 - best.strength, 1)
        trials = [trial for _, trial in results if (trial.channel - best.channel) % num_neurons]
