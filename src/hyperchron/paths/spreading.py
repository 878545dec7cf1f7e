"""Everything that one source reaches, and how soon: a sweep through time.

The sweep looks only at stages that could bring news, those with an outlet that the message has not reached.
In most data nearly all junctions hear early, and it skips the rest of the stages.
"""

import heapq
from typing import NamedTuple

import numpy as np

from hyperchron._arrays import Floats, Ints
from hyperchron._kernel import kernel
from hyperchron.paths.network import Boarding, Network, Timetable, first_open

_DUE, _SOURCE, _TAKEN = 1, 2, 4


class Reached(NamedTuple):
    """The targets that were reached, roughly in order of time, with an entry and an arrival each."""

    targets: Ints
    entry: Floats
    arrival: Floats


class _Terms(NamedTuple):
    start: float
    end: float
    backward: bool
    by_entry: bool


def spread(
    network: Network, source: int, start: float, end: float, *, backward: bool = False, by_entry: bool = False
) -> Reached:
    """The targets with a path from `source` and its earliest times; backward, the reverse and the latest."""
    table, mirror = (network.backward, network.forward) if backward else (network.forward, network.backward)
    time, marks, givers = _sweep(
        table, mirror.onward, source, *((-end, -start) if backward else (start, end))
    )
    # The stage that first brings a junction the message is the one with its earliest arrival.
    stages = givers if network.ends_at_junctions and not (backward or by_entry) else table.order
    closing = network.forward.deadline if network.between_nodes else network.end
    terms = _Terms(start, end, backward, by_entry)
    return Reached(*_collect(table, network.start, network.end, closing, time, marks, stages, terms))


@kernel
def _sweep(
    table: Timetable, bringers: Boarding, source: int, start: float, end: float
) -> tuple[Floats, Ints, Ints]:
    """The earliest time at each junction, the stages' marks, and the stages that brought news, in order.

    `bringers` lists the stages that lead to each junction, the last to hand on first.
    """
    deadline, release, transit, order = table.deadline, table.release, table.transit, table.order
    inlet_indptr, inlets = table.inlets
    outlet_indptr, outlets = table.outlets
    indptr, stages, deadlines, slack = table.onward
    time, marks = np.full(len(slack), np.inf), np.zeros(len(order), np.int8)
    givers, given = np.empty(len(slack), np.int32), 0

    # The heap holds the stages that were entered too late to hand on at their release.
    heap = [(np.inf, -1)]
    first, outset = table.first, np.inf
    for position in range(first.indptr[source], first.indptr[source + 1]):
        stage = np.int64(first.stages[position])
        if start <= first.deadlines[position]:
            marks[stage] = _SOURCE
            leave = max(start + transit[stage], release[stage])
            outset = min(outset, leave)
            if leave > release[stage]:
                heapq.heappush(heap, (leave, stage))

    # Each junction without the message keeps the next stage that leads to it marked as due.
    cursor = np.empty(len(slack), np.int64)
    for junction in range(len(slack)):
        low, high = bringers.indptr[junction], bringers.indptr[junction + 1]
        if high > low and -bringers.deadlines[high - 1] < outset:
            high = first_open(bringers.deadlines, low, high, np.nextafter(-outset, np.inf))
        cursor[junction] = high - 1
        if high > low:
            marks[bringers.stages[high - 1]] |= _DUE

    upcoming = 0
    while True:
        while upcoming < len(order) and not marks[order[upcoming]] & _DUE:
            upcoming += 1
        if upcoming < len(order) and release[order[upcoming]] < heap[0][0]:
            stage = np.int64(order[upcoming])
            upcoming += 1
            now = release[stage]
            ready = start if marks[stage] & _SOURCE else np.inf
            for inlet in range(inlet_indptr[stage], inlet_indptr[stage + 1]):
                ready = min(ready, time[inlets[inlet]])
            enters = marks[stage] & _SOURCE or (ready < np.inf and ready <= deadline[stage])
            if not enters or ready + transit[stage] > now:
                if enters:
                    heapq.heappush(heap, (ready + transit[stage], stage))
                for outlet in range(outlet_indptr[stage], outlet_indptr[stage + 1]):
                    junction = outlets[outlet]
                    if time[junction] == np.inf and cursor[junction] > bringers.indptr[junction]:
                        cursor[junction] -= 1
                        marks[bringers.stages[cursor[junction]]] |= _DUE
                continue
        else:
            now, stage = heapq.heappop(heap)
        if stage < 0 or now > end:
            return time, marks, givers[:given]

        marks[stage] |= _TAKEN
        for outlet in range(outlet_indptr[stage], outlet_indptr[stage + 1]):
            junction = outlets[outlet]
            if time[junction] < np.inf:
                continue
            time[junction] = now
            if given == 0 or givers[given - 1] != stage:
                givers[given] = stage
                given += 1
            last = indptr[junction + 1]
            for position in range(first_open(deadlines, indptr[junction], last, now), last):
                if deadlines[position] - now > slack[junction]:
                    break
                passed = np.int64(stages[position])
                if release[passed] <= now and not marks[passed] & _TAKEN:
                    marks[passed] |= _TAKEN
                    heapq.heappush(heap, (now + transit[passed], passed))


@kernel
def _collect(
    table: Timetable, starts: Floats, ends: Floats, closing: Floats, time: Floats, marks: Ints, stages: Ints,
    terms: _Terms,
) -> tuple[Ints, Floats, Floats]:  # fmt: skip
    """For each target, the entry and arrival in the best of the given stages that ends a path to it."""
    inlet_indptr, inlets = table.inlets
    target_indptr, targets = table.targets
    size = len(table.first.slack)
    row_of, rows = np.full(size, -1, np.int32), 0
    found, entries, arrivals = np.empty(size, np.int32), np.empty(size), np.empty(size)
    for stage in stages:
        if marks[stage] & _SOURCE:
            ready = -terms.end if terms.backward else terms.start
        else:
            ready = np.inf
            for inlet in range(inlet_indptr[stage], inlet_indptr[stage + 1]):
                ready = min(ready, time[inlets[inlet]])
            if ready == np.inf or ready > table.deadline[stage]:
                continue
        transit = table.transit[stage]
        if terms.backward:
            entry = min(-ready - transit, ends[stage])
            arrival = max(entry + transit, -table.deadline[stage])
            if terms.start > min(entry, closing[stage]):
                continue
        else:
            entry, arrival = max(ready, starts[stage]), max(ready + transit, table.release[stage])
            if arrival > terms.end:
                continue
        for link in range(target_indptr[stage], target_indptr[stage + 1]):
            row = row_of[targets[link]]
            if row < 0:
                row = row_of[targets[link]] = rows
                found[row] = targets[link]
                rows += 1
            elif terms.backward:
                if (-entry, arrival) >= (-entries[row], arrivals[row]):
                    continue
            elif terms.by_entry:
                if (entry, arrival) >= (entries[row], arrivals[row]):
                    continue
            elif (arrival, entry) >= (arrivals[row], entries[row]):
                continue
            entries[row], arrivals[row] = entry, arrival
    return found[:rows], entries[:rows], arrivals[:rows]
