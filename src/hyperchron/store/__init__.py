"""The database file: a log of checksummed batches in SQLite. docs/storage.md describes the format."""

from hyperchron.store.database import open
from hyperchron.store.header import has_database_header, is_open_here

__all__ = ["has_database_header", "is_open_here", "open"]
