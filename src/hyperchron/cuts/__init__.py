"""Minimum cuts of snapshots, and how they change over time."""

from hyperchron.cuts.evolution import cut_evolution, vulnerability_window
from hyperchron.cuts.minimum import Cut, min_cut

__all__ = ["Cut", "cut_evolution", "min_cut", "vulnerability_window"]
