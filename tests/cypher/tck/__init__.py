"""Runs the openCypher Technology Compatibility Kit. `python -m tests.cypher.tck` prints the score."""
