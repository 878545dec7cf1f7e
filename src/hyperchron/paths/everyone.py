"""What the jobs that ask about every source share: splitting the work, and drawing samples."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hyperchron._arrays import Ints
from hyperchron._batches import map_chunks, worker_count
from hyperchron.errors import whole_number
from hyperchron.paths.network import Network

Shared = TypeVar("Shared")


class Journey(NamedTuple):
    """What a worker needs to follow a message from any source."""

    network: Network
    start: float
    end: float


def deal(items: Ints, client: Any) -> list[Ints]:
    """Deal the items out like cards, since neighbours take about equally long. There is always a hand.

    Each hand may return a number for every source, so they are few, but enough to move a progress bar.
    """
    hands = max(1, min(len(items), max(32, 4 * worker_count(client))))
    return [items[hand::hands] for hand in range(hands)]


def over_sources(
    work: Callable[[Shared, Ints], NDArray[Any]], shared: Shared, sources: Ints, label: str, client: Any
) -> NDArray[Any]:
    """The value that `work` gives for each of the sources, in their order."""
    parts = map_chunks(work, shared, deal(sources, client), label=label, client=client)
    values = np.empty(len(sources), parts[0].dtype)
    for hand, part in enumerate(parts):
        values[hand :: len(parts)] = part
    return values


def generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number("seed", seed))


def closing_at_start(journey: Journey) -> Ints:
    """The sources that a search back in time overlooks, which must be searched from instead.

    Under `strict`, a hyperedge that ends just at `start` can begin a path, though nothing can enter it.
    """
    network, start, _ = journey
    if network.between_nodes:
        return np.empty(0, np.int64)
    stages = np.flatnonzero((network.end == start) & (network.forward.deadline < start))
    return np.unique(network.backward.targets.take(stages).values)
