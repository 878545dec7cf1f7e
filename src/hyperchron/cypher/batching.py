"""Cuts long ranges into batches, so that no step makes more rows at once than memory can hold."""

from collections.abc import Iterator

import numpy as np

from hyperchron._arrays import Ints, offsets, owners, ranges
from hyperchron.cypher.limits import BATCH_ROWS

_FIRST_BATCH_ROWS = 16_384


def stretches(total: int) -> Iterator[tuple[int, int]]:
    """Cuts `range(total)` into growing stretches, so that a LIMIT is met after little work."""
    first, size = 0, _FIRST_BATCH_ROWS
    while first < total:
        yield first, min(first + size, total)
        first, size = first + size, min(size * 4, BATCH_ROWS)


def fan_out(firsts: Ints, sizes: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Every row paired with each position in its range, a batch at a time however long the ranges are."""
    pointer = offsets(sizes)
    for low, high in stretches(int(pointer[-1])):
        if high - low == pointer[-1]:
            yield owners(sizes), ranges(firsts, sizes)
            return
        first_row, end_row = np.searchsorted(pointer, low, "right") - 1, np.searchsorted(pointer, high)
        bounds = np.clip(pointer[first_row : end_row + 1], low, high)
        counts = np.diff(bounds)
        skipped = bounds[:-1] - pointer[first_row:end_row]
        yield owners(counts) + first_row, ranges(firsts[first_row:end_row] + skipped, counts)
