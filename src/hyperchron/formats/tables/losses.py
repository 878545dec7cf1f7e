"""What a graph holds and a table with a row a span does not."""

import numpy as np

from hyperchron.graph import Graph, columns_of


def what_a_table_loses(g: Graph) -> str:
    """The parts of the graph that no table holds, in words; empty if there are none."""
    c = columns_of(g)
    node_properties = (c.node_property(name) for name in c.node_property_names)
    has = {
        "series": c.series() or c.node_series(),
        "constraints": len(c.constraints.source),
        "node labels": any(c.node_labels()),
        "node properties": any(values.null_count() < len(values) for values in node_properties),
        "nodes that are in no hyperedge": not np.bincount(c.node, minlength=c.num_nodes).all(),
        "metadata": g.metadata,
    }
    lost = [part for part, present in has.items() if present]
    return " and ".join(filter(None, [", ".join(lost[:-1]), *lost[-1:]]))
