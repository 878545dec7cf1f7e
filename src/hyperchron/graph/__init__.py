"""The hypergraph: its tables and indexes, views, versions and constraints. Nothing here knows of files."""

from hyperchron.graph.bulk import NodeBatch, SpanBatch, add_nodes, add_spans
from hyperchron.graph.checking import check_constraints
from hyperchron.graph.columns import Columns
from hyperchron.graph.entities import Constraint, Edge, Node, Span
from hyperchron.graph.hypergraph import Hypergraph
from hyperchron.graph.ids import Id
from hyperchron.graph.state import CONSTRAINT_KINDS, HEAD, NO_DIRECTION, TAIL
from hyperchron.graph.view import Graph, View, columns_of, selection_of, state_of, whole_of

__all__ = [
    "CONSTRAINT_KINDS",
    "HEAD",
    "NO_DIRECTION",
    "TAIL",
    "Columns",
    "Constraint",
    "Edge",
    "Graph",
    "Hypergraph",
    "Id",
    "Node",
    "NodeBatch",
    "Span",
    "SpanBatch",
    "View",
    "add_nodes",
    "add_spans",
    "check_constraints",
    "columns_of",
    "selection_of",
    "state_of",
    "whole_of",
]
