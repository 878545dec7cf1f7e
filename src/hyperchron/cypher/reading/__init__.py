"""How a query reads the graph's tables: by index, never by building whole columns."""
