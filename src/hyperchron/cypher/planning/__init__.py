"""Turns a checked syntax tree into a list of steps."""
