"""Changes to one node, hyperedge or membership at a time, made through the graph's own methods."""
