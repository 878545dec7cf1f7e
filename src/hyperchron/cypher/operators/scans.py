"""Steps that start a pattern: from every node or hyperedge, from ids, or from what an earlier clause bound."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyperchron._arrays import Ints, group
from hyperchron.cypher.batching import fan_out, pooled
from hyperchron.cypher.errors import type_error
from hyperchron.cypher.evaluation.batch import Batch
from hyperchron.cypher.evaluation.columns import Column, Edges, Nodes, references_in
from hyperchron.cypher.evaluation.run import Run
from hyperchron.cypher.evaluation.vector import evaluate
from hyperchron.cypher.operators.base import Operator
from hyperchron.cypher.operators.rows import filtered
from hyperchron.cypher.operators.windows import Window, alike_runs, window_of
from hyperchron.cypher.syntax.printer import show, show_name
from hyperchron.cypher.syntax.tree import Expression
from hyperchron.cypher.values.comparison import group_key
from hyperchron.cypher.values.entities import EdgeRef, NodeRef, describe

_FEW_NODES = 256


@dataclass(eq=False)
class Candidates:
    """The nodes, or the spans, that are in a window and meet `conditions` that speak of them alone."""

    name: str
    is_edge: bool
    window: str
    types: tuple[str, ...] = ()
    conditions: list[Expression] = field(default_factory=list)

    def column(self, places: Ints, window: Window) -> Column:
        """`places` are the rows of spans, or the numbers of nodes."""
        return (Edges if self.is_edge else Nodes)(window.source, places, window.at)

    def stream(self, window: Window, run: Run) -> Iterator[Ints]:
        source = window.source
        if self.is_edge:
            parts = source.scan_spans(*window.stretches[:1])
            window = Window(source, window.stretches[1:], window.at)
        else:
            parts = source.scan_nodes()
        for places in parts:
            run.budget.check_time()
            if self.is_edge:
                places = window.narrowed(places, places, self.types)[1]
            if self.conditions and len(places):
                kept: Any = filtered(
                    Batch({self.name: self.column(places, window)}, len(places)), self.conditions, run
                )
                places = kept[self.name].rows if self.is_edge else kept[self.name].numbers
            yield places

    def gathered(self, window: Window, run: Run) -> Ints:
        return np.concatenate([np.zeros(0, np.int32), *self.stream(window, run)])

    def all(self, window: Window, run: Run) -> Ints:
        """The same, found once for as long as the window stays."""
        if run.kept.get(self, (None,))[0] != window:
            run.kept[self] = window, self.gathered(window, run)
        return run.kept[self][1]

    def describe(self) -> str:
        text = f"{'hyperedges' if self.is_edge else 'nodes'} {show_name(self.name)}"
        text += f":{'|'.join(self.types)}" * bool(self.types) + f" in {show_name(self.window)}" * bool(
            self.window
        )
        return text + f" where {' AND '.join(map(show, self.conditions))}" * bool(self.conditions)


@dataclass(eq=False)
class Scan(Operator):
    """Pairs each row with each candidate.

    With a `probe` (a key of the candidate, and a value of the row), many rows are instead paired through a
    hash table with the candidates whose key may equal their value. A later filter has the last word.
    """

    candidates: Candidates
    probe: tuple[Expression, Expression] | None = None

    def apply(self, batch: Batch, run: Run) -> Iterator[Batch]:
        candidates = self.candidates
        window = window_of(batch, candidates.window, run)
        for rows, places in self._pairs(batch, window, run):
            yield batch.take(rows).extended({candidates.name: candidates.column(places, window)})

    def _pairs(self, batch: Batch, window: Window, run: Run) -> Iterator[tuple[Ints, Ints]]:
        is_first, run.kept[self, "began"] = (self, "began") not in run.kept, True
        if is_first and batch.length == 1:
            for places in pooled(self.candidates.stream(window, run)):
                yield np.zeros(len(places), np.intp), places
            return
        places = self.candidates.all(window, run)
        firsts, sizes = np.zeros(batch.length, np.int64), np.full(batch.length, len(places))
        if self.probe and len(places):
            codes, pointer, places = self._table(places, self.probe[0], window, run)
            values = evaluate(self.probe[1], batch, run).to_list()
            found = np.array([-1 if value is None else codes.get(group_key(value), -1) for value in values])
            firsts, sizes = pointer[found], np.where(found < 0, 0, pointer[found + 1] - pointer[found])
        for rows, positions in fan_out(firsts, sizes):
            yield rows, places[positions]

    def _table(
        self, places: Ints, key: Expression, window: Window, run: Run
    ) -> tuple[dict[Any, int], Ints, Ints]:
        if run.kept.get(self, (None,))[0] is not places:
            codes: dict[Any, int] = {}
            numbered: list[int] = []
            whole = Batch({self.candidates.name: self.candidates.column(places, window)}, len(places))
            for piece in whole.pieces():
                keys = map(group_key, evaluate(key, piece, run).to_list())
                numbered += [codes.setdefault(each, len(codes)) for each in keys]
            run.kept[self] = places, (codes, *group(np.array(numbered), len(codes), places))
        return run.kept[self][1]

    def describe(self) -> str:
        probe = f", hashed for {show(self.probe[0])} = {show(self.probe[1])}" if self.probe else ""
        return f"Scan {self.candidates.describe()}{probe}"


@dataclass(eq=False)
class Seek(Operator):
    """Finds what has the id `ids`, or with `many` one of those ids, in place of the filter `condition`.

    A stored property named id hides the real one, so where there are any it falls back on `scan`.
    """

    scan: Scan
    condition: Expression
    ids: Expression
    many: bool

    def apply(self, batch: Batch, run: Run) -> Iterator[Batch]:
        candidates = self.scan.candidates
        window = window_of(batch, candidates.window, run)
        source, values = window.source, evaluate(self.ids, batch, run).to_list()
        is_faulty = self.many and any(type(value) is not list and value is not None for value in values)
        if is_faulty or source.stores("id", candidates.is_edge):
            yield from (filtered(part, [self.condition], run) for part in self.scan.apply(batch, run))
            return
        find = source.find_edge if candidates.is_edge else source.find_node
        found = [
            (row, number)
            for row, value in enumerate(values)
            for number in (dict.fromkeys(map(find, value or ())) if self.many else (find(value),))
            if number >= 0
        ]
        rows, numbers = np.array(found, np.int64).reshape(-1, 2).T
        for owners, places in source.spans_of_edges(numbers) if candidates.is_edge else [(None, numbers)]:
            kept = rows
            if owners is not None:
                kept, places = window.narrowed(rows[owners], places, candidates.types)
            part = batch.take(kept).extended({candidates.name: candidates.column(places, window)})
            yield filtered(part, candidates.conditions, run)

    def describe(self) -> str:
        return f"Seek {self.scan.candidates.describe()}, by {show(self.condition)}"


@dataclass(eq=False)
class Present(Operator):
    """Keeps the nodes that a view of the window would have: the members of its spans."""

    name: str
    window: str

    def apply(self, batch: Batch, run: Run) -> Iterator[Batch]:
        window, numbers = window_of(batch, self.window, run), nodes_in(batch, self.name).numbers
        source = window.source
        if batch.length <= _FEW_NODES:
            keep = np.zeros(batch.length, np.bool_)
            for owners, rows in source.spans_of_nodes(numbers):
                keep[owners[window.holds(rows)]] = True
            yield batch.where(keep)
            return
        if run.kept.get(self, (None,))[0] != window:
            is_member = np.zeros(source.node_count, np.bool_)
            for rows in Candidates("", True, "").stream(window, run):
                for _, members in source.members_of(rows):
                    is_member[source.member_nodes(members)] = True
            run.kept[self] = window, is_member
        yield batch.where(run.kept[self][1][numbers])

    def describe(self) -> str:
        return f"Present {show_name(self.name)} in {show_name(self.window)}"


@dataclass
class Resume(Operator):
    """Makes a typed column of what an earlier clause bound. Null and what has been deleted match nothing.

    A node is carried into the `window`, if there is one.
    """

    name: str
    is_edge: bool
    offset: int
    window: str = ""

    def apply(self, batch: Batch, run: Run) -> Iterator[Batch]:
        batch = batch.where(~batch[self.name].nulls())
        for part in self._typed(batch) if batch.length else ():
            column: Any = part[self.name]
            if self.is_edge:
                column = replace(column, rows=column.source.current(column.rows))
                yield part.extended({self.name: column}).where(column.source.selection.holds(column.rows))
                continue
            if self.window:
                window = window_of(part, self.window, run)
                column = Nodes(window.source, column.numbers, window.at)
            yield part.extended({self.name: column}).where(column.source.has_nodes(column.numbers))

    def _typed(self, batch: Batch) -> Iterator[Batch]:
        if isinstance(batch[self.name], Edges if self.is_edge else Nodes):
            yield batch
            return
        kind, items = EdgeRef if self.is_edge else NodeRef, batch[self.name].to_list()
        for item in items:
            if type(item) is not kind:
                wanted = "a hyperedge or a relationship" if self.is_edge else "a node"
                raise type_error(f"`{self.name}` must be {wanted} here, not {describe(item)}", self.offset)
        sights = ((item.source, item.at, self.is_edge and item.tail < 0) for item in items)
        for _, part in alike_runs(sights, batch):
            column: Any = references_in(part[self.name].to_list(), kind)
            yield part.extended({self.name: column})

    def describe(self) -> str:
        return f"Resume from {show_name(self.name)}"


def nodes_in(batch: Batch, name: str) -> Nodes:
    column = batch[name]
    assert isinstance(column, Nodes)
    return column


def edges_in(batch: Batch, name: str) -> Edges:
    column = batch[name]
    assert isinstance(column, Edges)
    return column
