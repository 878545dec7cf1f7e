"""The new graph that a document fills."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl

from hyperchron.errors import FormatError, InvalidValueError, LimitError, UnknownIdError
from hyperchron.formats.documents.attributes import names_in
from hyperchron.formats.tables.values import column_of
from hyperchron.graph import Hypergraph


@contextmanager
def filling(origin: object) -> Iterator[Hypergraph]:
    """A new graph, within its first transaction. Whatever it refuses is the origin's fault."""
    g = Hypergraph()
    try:
        with g.transaction():
            yield g
    except (InvalidValueError, UnknownIdError) as error:
        raise FormatError(f"{origin}: {error}") from None
    except UnicodeEncodeError as error:
        raise FormatError(f"{origin}: {error.object!r} holds half of a character. Mend it.") from None
    except LimitError as error:
        raise LimitError(f"{origin}: {error}") from None


def id_column(ids: Sequence[Any]) -> pl.Series:
    """Ids as the bulk writes take them: Int64, String, or Object where they are of both kinds."""
    return column_of("id", ids) if ids else pl.Series("id", [], pl.Int64)


def property_columns(records: list[dict[str, Any]]) -> pl.DataFrame | list[dict[str, Any]]:
    """Properties as a frame, which the graph stores faster, unless a frame would change any of them."""
    # A frame cannot tell a None from a property that is absent.
    if any(value is None for record in records for value in record.values()):
        return records
    columns = {}
    try:
        for name in names_in(records):
            values = [record.get(name) for record in records]
            kinds = set(map(type, values)) - {type(None)}
            is_plain = len(kinds) == 1 and kinds <= {str, int, float, bool}
            columns[name] = column_of(name, values) if is_plain else pl.Series(name, values, pl.Object)
    except UnicodeEncodeError:
        return records
    return pl.DataFrame(columns)


def word_column(words: Sequence[str | None]) -> pl.Series | None:
    """Types or roles as the bulk writes take them, or None if none is given."""
    column = pl.Series(words, dtype=pl.String)
    return column if column.count() else None
