"""Batches of columns, and the two ways to evaluate an expression on one."""
