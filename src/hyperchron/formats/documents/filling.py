"""The new graph that a document fills."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl

from hyperchron.errors import FormatError, InvalidValueError, LimitError, UnknownIdError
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


def word_column(words: Sequence[str | None]) -> pl.Series | None:
    """Types or roles as the bulk writes take them, or None if none is given."""
    column = pl.Series(words, dtype=pl.String)
    return column if column.count() else None
