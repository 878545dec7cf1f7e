"""Generators of temporal hypergraphs to try things on."""

from hyperchron.datasets.company import company
from hyperchron.datasets.random import random_hypergraph

__all__ = ["company", "random_hypergraph"]
