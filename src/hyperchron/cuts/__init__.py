"""Minimum cuts of snapshots, and how they change over time."""
