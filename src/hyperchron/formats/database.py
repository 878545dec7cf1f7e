"""A database as one format among the others."""

from pathlib import Path

import hyperchron as hc
from hyperchron.errors import FormatError
from hyperchron.formats.files import plain_name, replacing_file
from hyperchron.graph import Graph, Hypergraph


def is_database(path: Path) -> bool:
    """Whether the file starts as a database does, whatever its name."""
    try:
        with path.open("rb") as stream:
            head = stream.read(100)
    except OSError:
        return False
    if not head.startswith(b"SQLite"):
        return False
    from hyperchron import store

    return store.is_database(head)


def read(path: Path) -> Hypergraph:
    """Open the database read-only."""
    return hc.open(path, read_only=True)


def write(g: Graph, path: Path) -> None:
    """Make a new database whose first version is the graph."""
    if plain_name(path) != path.name.lower():
        raise FormatError(
            f"A database is compressed already, and {path.name} could not be opened. Drop {path.suffix}."
        )
    with replacing_file(path) as draft, hc.open(draft) as database:
        database.extend(g)
