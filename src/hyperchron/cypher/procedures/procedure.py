"""A procedure, and the passage of its arguments and its rows between Cypher and an analysis."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from hyperchron.cypher.errors import argument_error, type_error
from hyperchron.cypher.evaluation.columns import Column, Constant, masked
from hyperchron.cypher.evaluation.conversion import frame_column
from hyperchron.cypher.evaluation.references import Edges, Nodes
from hyperchron.cypher.evaluation.run import Run
from hyperchron.cypher.operators.windows import window_for
from hyperchron.cypher.reading.single import id_of
from hyperchron.cypher.reading.source import Source
from hyperchron.cypher.values.durations import Duration
from hyperchron.cypher.values.entities import ENTITIES, describe
from hyperchron.cypher.values.moments import Moment
from hyperchron.cypher.values.natives import temporal_to_python
from hyperchron.errors import suggest
from hyperchron.graph import Graph, View, columns_of

VIEW_OPTIONS = ("at", "during", "type", "version")
# These take Python objects that no query can make.
_NOT_OPTIONS = ("client", "vectors")


@dataclass(frozen=True)
class Procedure:
    """`body` takes the run and the arguments given, and returns a column for each of `columns`."""

    name: str
    arguments: tuple[str, ...]
    required: int
    columns: tuple[str, ...]
    description: str
    body: Callable[..., list[Column]]

    @property
    def signature(self) -> str:
        names = (name + "?" * (place >= self.required) for place, name in enumerate(self.arguments))
        return f"{self.name}({', '.join(names)})"


def plain(value: Any) -> Any:
    """An argument as an analysis takes it: a node or a hyperedge is its id."""
    if type(value) in ENTITIES:
        return id_of(value)
    if type(value) is list:
        return list(map(plain, value))
    if type(value) is dict:
        return {key: plain(item) for key, item in value.items()}
    return temporal_to_python(value) if type(value) in (Moment, Duration) else value


def options_of(
    given: Any, function: Callable[..., Any], taken: int, others: tuple[str, ...]
) -> dict[str, Any]:
    """The checked map of options: the parameters of `function` after the first `taken`, and `others`."""
    if given is not None and type(given) is not dict:
        raise type_error(f"the last argument is a map of options, such as {{k: 5}}, not {describe(given)}")
    parameters = list(inspect.signature(function).parameters)[taken:]
    allowed = [name for name in (*parameters, *others) if name not in _NOT_OPTIONS]
    for name in given or ():
        if name not in allowed:
            raise argument_error(
                f"there is no option {name}.{suggest(name, allowed)} Options: {', '.join(allowed)}"
            )
    return {name: value for name, value in (given or {}).items() if value is not None}


def view_for(options: dict[str, Any], run: Run) -> tuple[Source, Graph]:
    """The version and the view that the options choose. Takes those options out."""
    clauses = []
    if "version" in options:
        clauses.append(("VERSION", [options.pop("version")]))
    if "at" in options:
        clauses.append(("AT", [options.pop("at")]))
    if "during" in options:
        if type(bounds := options.pop("during")) is not list or len(bounds) != 2:
            raise type_error("the option during is a list of two times")
        clauses.append(("DURING", bounds))
    window = window_for(clauses, run)
    selection = window.source.selection
    for stretch in window.stretches:
        selection = selection.during(*stretch)
    view = View(selection)
    return window.source, view.where(type=options.pop("type")) if "type" in options else view


def columns_from(frame: pl.DataFrame, names: tuple[str, ...], source: Source, view: Graph) -> list[Column]:
    """`node` and `edge` become nodes and hyperedges, and durations seconds. What the frame lacks is null."""
    columns: list[Column] = []
    for name in names:
        series = frame.get_column(name, default=None)
        if series is None:
            columns.append(Constant(None, len(frame)))
        elif name == "node":
            columns.append(Nodes(source, source.state.node_ids.find_all(series)))
        elif name == "edge":
            dense = columns_of(view)
            found = dense.edge_ids.dense(source.state.edge_ids.find_all(series))
            rows = np.arange(dense.num_spans) if dense.rows is None else dense.rows
            columns.append(Edges(source, np.append(rows[dense.edge_indptr[:-1]], -1)[found]))
        elif isinstance(series.dtype, pl.Duration):
            seconds = series.dt.total_microseconds().to_numpy() / 1e6
            columns.append(masked(seconds, np.isnan(seconds)))
        else:
            columns.append(frame_column(series))
    return columns


def frame_from(record: Mapping[str, list[Any]]) -> pl.DataFrame:
    """A frame of Python objects, which may be lists of mixed ids."""
    return pl.DataFrame([pl.Series(name, values, pl.Object) for name, values in record.items()])
