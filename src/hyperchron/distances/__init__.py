"""Distances between nodes: hitting times of random walks, DeepWalk, nearest neighbours and labels."""

from hyperchron.distances.embedding import deepwalk
from hyperchron.distances.hitting import (
    hitting_distribution,
    hitting_matrix,
    hitting_times,
    transition_matrix,
)
from hyperchron.distances.labels import label_agreement, propagate_labels
from hyperchron.distances.neighbors import nearest
from hyperchron.distances.simulation import simulate_hitting_times

__all__ = [
    "deepwalk",
    "hitting_distribution",
    "hitting_matrix",
    "hitting_times",
    "label_agreement",
    "nearest",
    "propagate_labels",
    "simulate_hitting_times",
    "transition_matrix",
]
