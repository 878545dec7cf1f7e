"""Cypher's values and what may be done with them. Nothing here reads a batch."""
