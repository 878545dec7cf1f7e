"""Files and tables, in and out."""

from hyperchron.formats.registry import read, write
from hyperchron.formats.tables.frames import from_table

__all__ = ["from_table", "read", "write"]
