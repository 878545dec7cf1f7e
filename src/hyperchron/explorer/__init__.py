"""A read-only page on which to explore a graph. It reads and analyses through the public API alone."""

from hyperchron.explorer.server import explore

__all__ = ["explore"]
