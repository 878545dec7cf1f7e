"""What can be known of a query before it runs: names, types and the shape of its clauses."""
