"""How each neuron's background rate rises and falls: a cycle, such as the working week, times a trend."""

from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Floats, Ints
from hyperchron.causal.lanes import Lanes, Raster

_DAY_BINS, _DAYS, _TREND_BINS = 96, 7, 256
_DAY_LEVELS = (1, 3, 6, 12, 24, 48, 96)
_WEEK_LEVELS = (1, 7, 14, 28, 56, 168)
_TREND_LEVELS = (1, 2, 4, 8, 16, 32, 64, 128)
# A day in the units that numbered times most often have.
_USUAL_DAYS = (1.0, 24.0, 1440.0, 86400.0, 86400e3, 86400e6)


class Profile(NamedTuple):
    """A step function of time for each neuron, which repeats after its last bin."""

    origin: float
    step: float
    table: Floats

    def bins(self, time: Floats) -> Ints:
        """The bin that holds each time."""
        return ((time - self.origin) / self.step).astype(np.int64) % self.table.shape[1]

    def integral(self, time: Floats) -> Floats:
        """For each neuron, the area from the origin to each time."""
        whole, part = np.divmod((time - self.origin) / self.step, 1)
        turns, bins = np.divmod(whole.astype(np.int64), self.table.shape[1])
        after = np.cumsum(self.table, axis=1)
        return self.step * (after[:, -1:] * turns + after[:, bins] - (1 - part) * self.table[:, bins])


class Rhythm(NamedTuple):
    """Each neuron's rate as a multiple of its mean over the log, which runs from `start` to `end`."""

    cycle: Profile
    trend: Profile
    period: float | None
    start: float
    end: float

    def at(self, neuron: int, time: Floats) -> Floats:
        """The multiple at each time within the log."""
        return (
            self.cycle.table[neuron][self.cycle.bins(time)] * self.trend.table[neuron][self.trend.bins(time)]
        )

    def is_flat(self, neuron: int) -> bool:
        """Whether a neuron keeps one rate."""
        return not (np.ptp(self.cycle.table[neuron]) or np.ptp(self.trend.table[neuron]))

    def refit(self, neuron: int, time: Floats, weight: Floats) -> None:
        """Replace a neuron's profiles with those of its spikes, when each counts by its `weight`."""
        alone = _fit(
            _Marks(time, np.zeros(len(time), np.int32), weight, 1), self.period, self.start, self.end
        )
        self.cycle.table[neuron], self.trend.table[neuron] = alone.cycle.table[0], alone.trend.table[0]


class _Marks(NamedTuple):
    time: Floats
    neuron: Ints
    weight: Floats
    size: int

    def tally(self, origin: float, step: float, num_bins: int) -> Floats:
        cells = self.neuron * num_bins + ((self.time - origin) / step).astype(np.int64) % num_bins
        return np.bincount(cells, self.weight, self.size * num_bins).reshape(self.size, num_bins)


def rhythm_of(lanes: Lanes, raster: Raster, day: float | None, weight: Floats | None = None) -> Rhythm:
    """Fit the neurons of `lanes`. `day` is its length if the clock knows one; any other period is found.

    Each profile is as fine as predicts one half of the log from the other, so it is flat without evidence.
    """
    neuron = lanes.renumbered[raster.neuron]
    chosen = np.flatnonzero(neuron >= 0)
    marks = _Marks(
        raster.time[chosen],
        neuron[chosen],
        np.ones(len(chosen)) if weight is None else weight[chosen],
        lanes.size,
    )
    period = _choose_period(marks.time - lanes.start, lanes.end - lanes.start, marks.neuron, day)
    return _fit(marks, period, lanes.start, lanes.end)


def _fit(marks: _Marks, period: float | None, start: float, end: float) -> Rhythm:
    flat = Profile(start, end - start, np.ones((marks.size, 1)))
    cycle = flat if period is None else _fit_cycle(marks, period, start, end)
    step = (end - start) / _TREND_BINS * (1 + 1e-9)
    exposure = np.diff(cycle.integral(start + step * np.arange(_TREND_BINS + 1)))
    halves = (np.arange(_TREND_BINS) % 2 == np.arange(2)[:, None])[:, None, :]
    table = _smooth(marks.tally(start, step, _TREND_BINS) * halves, exposure * halves, _TREND_LEVELS)
    table *= (end - start) / (table * exposure).sum(axis=1, keepdims=True)
    return Rhythm(cycle, Profile(start, step, table), period, start, end)


def _fit_cycle(marks: _Marks, period: float, start: float, end: float) -> Profile:
    """A profile of the period, times one of seven periods. Alternate periods make the two halves."""
    week, size = _DAYS * _DAY_BINS, marks.size
    step, origin = period / _DAY_BINS, np.floor(start / period) * period
    counts = marks.tally(origin, step, 2 * week)
    turns, rest = np.divmod((np.array([[start], [end]]) - origin) / step, 2 * week)
    exposure = np.diff(turns + np.clip(rest - np.arange(2 * week), 0, 1), axis=0).repeat(size, axis=0)

    def by_day(values: Floats) -> Floats:
        return values.reshape(size, _DAYS, 2, _DAY_BINS).sum(axis=1).swapaxes(0, 1)

    def by_week(values: Floats) -> Floats:
        return values.reshape(size, 2, week).swapaxes(0, 1)

    table = np.tile(_smooth(by_day(counts), by_day(exposure), _DAY_LEVELS), _DAYS)
    if exposure.min() > 0:
        table *= _smooth(by_week(counts), by_week(exposure) * table, _WEEK_LEVELS)
    return Profile(origin, step, table / table.mean(axis=1, keepdims=True))


def _smooth(counts: Floats, exposure: Floats, levels: tuple[int, ...]) -> Floats:
    """Rates by neuron and bin, from two halves, each neuron at the level of detail that predicts best."""
    _, size, num_bins = counts.shape
    expected = exposure * (counts.sum(axis=2, keepdims=True) / exposure.sum(axis=2, keepdims=True))
    best, table = np.full(size, -np.inf), np.ones((size, num_bins))
    for level in levels:
        firsts = np.arange(0, num_bins, num_bins // level)
        seen, due = np.add.reduceat(counts, firsts, axis=2), np.add.reduceat(expected, firsts, axis=2)
        guess = ((seen + 0.5) / (due + 0.5))[::-1]
        # Half the data supports less detail than all of it, so a finer level may lose by a little.
        score = (seen * np.log(guess) - due * guess).sum(axis=(0, 2)) + 0.5 * (level - 1) - 2 * (level > 1)
        better = score > best
        best[better] = score[better]
        rates = (seen.sum(axis=0) + 0.5) / (due.sum(axis=0) + 0.5)
        table[better] = rates[better].repeat(num_bins // level, axis=1)
    return table


def _choose_period(elapsed: Floats, length: float, neuron: Ints, day: float | None) -> float | None:
    found = _strongest_period(elapsed, length, neuron)
    if found is None:
        return day if day is not None and length > 2 * day else None
    for usual in _USUAL_DAYS if day is None else (day,):
        # The peak may be the day, the week or an overtone of either.
        overtone = round(_DAYS * usual / found)
        if 1 <= overtone <= 3 * _DAYS and abs(length / found - overtone * length / (_DAYS * usual)) < 0.15:
            return usual if length > 2 * usual else found
    return found


def _strongest_period(elapsed: Floats, length: float, neuron: Ints) -> float | None:
    """The highest peak of the spectrum that stands clear of the frequencies around it."""
    cells = 2 ** int(np.clip(np.log2(len(elapsed)) - 2, 12, 16))
    # Apart, neurons in opposite phase cannot cancel.
    groups = min(int(neuron.max()) + 1, 4)
    cell = np.minimum((elapsed * (cells / length)).astype(np.int64), cells - 1)
    counts = np.bincount(neuron % groups * cells + cell, minlength=groups * cells).reshape(groups, cells)
    centred = counts - counts.mean(axis=1, keepdims=True)
    centred /= np.maximum(centred.std(axis=1, keepdims=True), 1e-9)
    power = (np.abs(np.fft.rfft(centred, 2 * cells)[:, :cells]) ** 2).sum(axis=0)
    floor = np.median(power.reshape(-1, 64), axis=1).repeat(64)
    clear = power > floor * (2 + 18 / groups)
    clear[1:-1] &= (power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:])
    # Fewer than four turns are a trend, and so are the ripples beside a stronger trend.
    clear[:64] &= power[:64] >= np.maximum.accumulate(power[:64])
    clear[:8] = False
    if not clear.any():
        return None
    turns = np.argmax(power * clear) / 2 + np.linspace(-0.5, 0.5, 5)
    for _ in range(2):
        waves = np.exp(-2j * np.pi / cells * np.outer(np.arange(cells), turns))
        height = (np.abs(centred @ waves) ** 2).sum(axis=0)
        curve = np.polyfit(turns - turns[2], height, 2)
        peak = turns[2] + np.clip(-curve[1] / (2 * min(curve[0], -1e-9)), -0.5, 0.5)
        turns = peak + np.linspace(-0.1, 0.1, 5)
    return length / float(peak)
