"""The columns that flow through a plan.

Each kind of column stands for a list of Cypher values, which `to_list` gives. The typed kinds are quicker
forms of the same list, so code that does not know one can always fall back on that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hyperchron._arrays import Bools, Floats, Ints
from hyperchron.cypher.values.entities import EdgeRef, MemberRef, NodeRef
from hyperchron.cypher.values.moments import at_position

if TYPE_CHECKING:
    from hyperchron.cypher.reading.source import Source

DTYPES: dict[type, Any] = {bool: np.bool_, int: np.int64, float: np.float64}


class Column:
    __slots__ = ()

    def __len__(self) -> int:
        raise NotImplementedError

    def to_list(self) -> list[Any]:
        raise NotImplementedError

    def take(self, indexes: Ints) -> Column:
        raise NotImplementedError

    def nulls(self) -> Bools:
        raise NotImplementedError

    def joined(self, parts: Sequence[Self]) -> Column | None:
        """The `parts`, all of this class, end to end; None if they differ in some other way."""
        return None

    def blank(self, length: int) -> Column:
        """A column of nulls, of this class if it can hold them."""
        return Constant(None, length)


@dataclass(slots=True)
class Constant(Column):
    value: Any
    length: int

    def __len__(self) -> int:
        return self.length

    def to_list(self) -> list[Any]:
        return [self.value] * self.length

    def take(self, indexes: Ints) -> Column:
        return Constant(self.value, len(indexes))

    def nulls(self) -> Bools:
        return np.full(self.length, self.value is None)

    def joined(self, parts: Sequence[Self]) -> Column | None:
        same = all(part.value is self.value for part in parts)
        return Constant(self.value, sum(map(len, parts))) if same else None


@dataclass(slots=True)
class Values(Column):
    items: list[Any]

    def __len__(self) -> int:
        return len(self.items)

    def to_list(self) -> list[Any]:
        return self.items

    def take(self, indexes: Ints) -> Column:
        return Values(list(map(self.items.__getitem__, indexes.tolist())))

    def nulls(self) -> Bools:
        return np.array([item is None for item in self.items], np.bool_)


@dataclass(slots=True)
class Array(Column):
    """Booleans, 64-bit integers or floats. Where `null` is set, `data` holds zero."""

    data: NDArray[Any]
    null: Bools | None = None

    def __len__(self) -> int:
        return len(self.data)

    def to_list(self) -> list[Any]:
        items = self.data.tolist()
        for place in () if self.null is None else np.flatnonzero(self.null).tolist():
            items[place] = None
        return items

    def take(self, indexes: Ints) -> Column:
        return Array(self.data.take(indexes), None if self.null is None else self.null.take(indexes))

    def nulls(self) -> Bools:
        return np.zeros(len(self), np.bool_) if self.null is None else self.null

    def joined(self, parts: Sequence[Self]) -> Column | None:
        if any(part.data.dtype != self.data.dtype for part in parts):
            return None
        return masked(
            np.concatenate([part.data for part in parts]), np.concatenate([part.nulls() for part in parts])
        )

    def blank(self, length: int) -> Column:
        return Array(np.zeros(length, self.data.dtype), np.ones(length, np.bool_))


def masked(data: NDArray[Any], null: Bools | None) -> Array:
    if null is None or not null.any():
        return Array(data)
    return Array(np.where(null, data.dtype.type(0), data), null)


@dataclass(slots=True)
class Times(Column):
    """Datetimes in UTC, as the graph holds them. An infinity is null."""

    microseconds: Floats

    def __len__(self) -> int:
        return len(self.microseconds)

    def to_list(self) -> list[Any]:
        return [
            None if time is None else at_position(int(time) * 1000, 0) for time in self.as_numbers().to_list()
        ]

    def as_numbers(self) -> Array:
        return masked(self.microseconds, self.nulls())

    def take(self, indexes: Ints) -> Column:
        return Times(self.microseconds.take(indexes))

    def nulls(self) -> Bools:
        return np.isinf(self.microseconds)

    def joined(self, parts: Sequence[Self]) -> Column | None:
        return Times(np.concatenate([part.microseconds for part in parts]))


@dataclass(slots=True)
class Coded(Column):
    """Few distinct values, such as types. The last of the `names` is None, which code -1 picks."""

    codes: Ints
    names: Sequence[Any]

    def __len__(self) -> int:
        return len(self.codes)

    def to_list(self) -> list[Any]:
        return list(map(self.names.__getitem__, self.codes.tolist()))

    def take(self, indexes: Ints) -> Column:
        return Coded(self.codes.take(indexes), self.names)

    def nulls(self) -> Bools:
        return self.codes < 0

    def joined(self, parts: Sequence[Self]) -> Column | None:
        same = all(part.names == self.names for part in parts)
        return Coded(np.concatenate([part.codes for part in parts]), self.names) if same else None


@dataclass(slots=True)
class Texts(Column):
    series: pl.Series

    def __len__(self) -> int:
        return len(self.series)

    def to_list(self) -> list[Any]:
        return self.series.to_list()

    def take(self, indexes: Ints) -> Column:
        return Texts(self.series.gather(indexes))

    def nulls(self) -> Bools:
        return self.series.is_null().to_numpy()

    def joined(self, parts: Sequence[Self]) -> Column | None:
        return Texts(pl.concat([part.series for part in parts]))


@dataclass(slots=True)
class Nodes(Column):
    """Nodes by number; -1 is null."""

    source: Source
    numbers: Ints
    at: float | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def to_list(self) -> list[Any]:
        return [
            None if number < 0 else NodeRef(self.source, number, self.at) for number in self.numbers.tolist()
        ]

    def take(self, indexes: Ints) -> Nodes:
        return Nodes(self.source, self.numbers.take(indexes), self.at)

    def nulls(self) -> Bools:
        return self.numbers < 0

    def joined(self, parts: Sequence[Self]) -> Column | None:
        if any(part.source is not self.source or part.at != self.at for part in parts):
            return None
        return replace(self, numbers=np.concatenate([part.numbers for part in parts]))

    def blank(self, length: int) -> Column:
        return replace(self, numbers=np.full(length, -1))


@dataclass(slots=True)
class Edges(Column):
    """Hyperedges by the row of a span; -1 is null. As relationships they have `ends`: tails, then heads."""

    source: Source
    rows: Ints
    at: float | None = None
    ends: tuple[Ints, Ints] | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def numbers(self) -> Ints:
        return self.source.edges_at(self.rows)

    def to_list(self) -> list[Any]:
        parts = (array.tolist() for array in (self.numbers, self.rows, *(self.ends or ())))
        return [
            None if row < 0 else EdgeRef(self.source, number, row, self.at, *ends)
            for number, row, *ends in zip(*parts, strict=True)
        ]

    def take(self, indexes: Ints) -> Edges:
        ends = self.ends and (self.ends[0].take(indexes), self.ends[1].take(indexes))
        return Edges(self.source, self.rows.take(indexes), self.at, ends)

    def nulls(self) -> Bools:
        return self.rows < 0

    def joined(self, parts: Sequence[Self]) -> Column | None:
        if len({(id(part.source), part.at, part.ends is None) for part in parts}) > 1:
            return None
        ends = [np.concatenate(side) for side in zip(*(part.ends or () for part in parts), strict=True)]
        rows = np.concatenate([part.rows for part in parts])
        return Edges(self.source, rows, self.at, (ends[0], ends[1]) if ends else None)

    def blank(self, length: int) -> Column:
        none = np.full(length, -1)
        return Edges(self.source, none, self.at, self.ends and (none, none))


@dataclass(slots=True)
class Memberships(Column):
    nodes: Nodes
    edges: Edges

    def __len__(self) -> int:
        return len(self.nodes)

    def to_list(self) -> list[Any]:
        return list(map(MemberRef, self.nodes.to_list(), self.edges.to_list()))

    def take(self, indexes: Ints) -> Column:
        return Memberships(self.nodes.take(indexes), self.edges.take(indexes))

    def nulls(self) -> Bools:
        return np.zeros(len(self), np.bool_)

    def joined(self, parts: Sequence[Self]) -> Column | None:
        nodes = self.nodes.joined([part.nodes for part in parts])
        edges = self.edges.joined([part.edges for part in parts])
        return Memberships(nodes, edges) if isinstance(nodes, Nodes) and isinstance(edges, Edges) else None


def typed(items: list[Any]) -> Column:
    """The quickest column that holds exactly these values."""
    if len(items) == 1:
        return Constant(items[0], 1)
    kinds = set(map(type, items))
    has_nulls = type(None) in kinds
    kinds.discard(type(None))
    if len(kinds) != 1:
        return Values(items) if kinds else Constant(None, len(items))
    (kind,) = kinds
    if kind in DTYPES:
        try:
            data = np.array(
                [0 if item is None else item for item in items] if has_nulls else items, DTYPES[kind]
            )
        except OverflowError:
            return Values(items)
        return Array(data, Values(items).nulls() if has_nulls else None)
    references = references_in(items, kind) if kind in (NodeRef, EdgeRef) else None
    return Values(items) if references is None else references


def references_in(items: list[Any], kind: type) -> Nodes | Edges | None:
    """Nodes or hyperedges, some perhaps null, as a typed column; None unless all are seen alike."""
    present = [item for item in items if item is not None]
    first = present[0]
    if any(item.source is not first.source or item.at != first.at for item in present):
        return None

    def field(name: str) -> Ints:
        return np.array([getattr(item, name, -1) for item in items], np.int64)

    if kind is NodeRef:
        return Nodes(first.source, field("number"), first.at)
    if any((item.tail < 0) != (first.tail < 0) for item in present):
        return None
    return Edges(
        first.source, field("row"), first.at, None if first.tail < 0 else (field("tail"), field("head"))
    )


def from_series(series: pl.Series) -> Column | None:
    """A typed column for a Polars column of booleans, numbers, text or UTC datetimes."""
    dtype = series.dtype
    if dtype == pl.String:
        return Texts(series)
    if dtype == pl.Datetime("us", "UTC"):
        microseconds = series.to_physical()
        exact = int(microseconds.abs().max() or 0) <= 2**53  # type: ignore[arg-type]
        return Times(microseconds.cast(pl.Float64).fill_null(np.inf).to_numpy()) if exact else None
    if dtype == pl.Boolean or dtype.is_float() or dtype in (pl.Int64, pl.Int32, pl.UInt32):
        kind = bool if dtype == pl.Boolean else float if dtype.is_float() else int
        null = series.is_null().to_numpy() if series.has_nulls() else None
        data = series if null is None else series.fill_null(kind(0))
        return Array(data.to_numpy().astype(DTYPES[kind], copy=False), null)
    return None


def concatenate(parts: Sequence[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    is_null = [isinstance(part, Constant) and part.value is None for part in parts]
    first = parts[0] if all(is_null) else parts[is_null.index(False)]
    parts = [first.blank(len(part)) if null else part for part, null in zip(parts, is_null, strict=True)]
    whole = first.joined(parts) if all(type(part) is type(first) for part in parts) else None
    return typed([item for part in parts for item in part.to_list()]) if whole is None else whole
