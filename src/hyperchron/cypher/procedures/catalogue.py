"""The procedures. Each bears the name of the Python function behind it, and takes that function's options."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import polars as pl

from hyperchron.cypher.errors import argument_error
from hyperchron.cypher.evaluation.columns import Column, Values
from hyperchron.cypher.evaluation.run import Run
from hyperchron.cypher.procedures.procedure import (
    VIEW_OPTIONS,
    Procedure,
    columns_from,
    frame_from,
    options_of,
    plain,
    view_for,
)
from hyperchron.cypher.reading.causes import model_for
from hyperchron.cypher.values.entities import EdgeRef, NodeRef

# The package of the function, its arguments, the columns, and what it finds.
_OF_GRAPHS = {
    "find_path": (
        "paths",
        "source target",
        "edges via hops departure entry arrival",
        "The best time-respecting path",
    ),
    "find_paths": (
        "paths",
        "sources targets",
        "source target found entry arrival hops",
        "A path for each pair",
    ),
    "reachable": ("paths", "source", "edge node entry arrival", "All that a message can reach"),
    "reach_sizes": ("paths", "", "edge node reach", "How much each can reach"),
    "temporal_closeness": ("paths", "", "edge node score", "How near the others are to each"),
    "temporal_betweenness": ("paths", "", "edge node score", "How much each lies between others"),
    "nearest": ("distances", "target", "node distance", "The nodes nearest to one"),
    "hitting_times": ("distances", "target", "node distance", "Every node's distance to one"),
    "propagate_labels": ("distances", "", "node label confidence", "A label for every node"),
    "min_cut": ("cuts", "", "value side edges", "The cheapest way to part the nodes"),
    "cut_evolution": ("cuts", "", "time value nodes components", "The minimum cut over time"),
    "vulnerability_window": ("cuts", "", "start end", "The longest stretch at the lowest cut"),
    "check_constraints": ("graph", "", "source kind target reason", "The broken constraints"),
}
# The same for what a causal model answers, with the name of the function or the method.
_OF_MODELS = {
    "causal_links": (
        "links",
        "",
        "cause effect kind strength delay support q_value enables",
        "The learned links",
    ),
    "explain_causes": ("explain", "edge", "cause probability", "What may have triggered a hyperedge"),
    "counterfactual": (
        "counterfactual",
        "without",
        "edge probability",
        "What still happens without some hyperedges",
    ),
    "forecast": ("forecast", "at horizon", "key node probability", "What is likely to happen next"),
    "minimum_intervention": ("", "sources outcome", "step", "The cheapest steps that break every chain"),
    "critical_paths": ("", "outcome", "path strength", "The strongest chains to an outcome"),
}
_CHAIN_OPTIONS = {
    "minimum_intervention": ("costs", "declared"),
    "critical_paths": ("k", "sources", "declared"),
}


def _split(name: str, values: tuple[Any, ...], count: int) -> tuple[tuple[Any, ...], Any]:
    if any(value is None for value in values[:count]):
        raise argument_error(f"{name}() cannot take null; filter such rows out first")
    return values[:count], values[count] if len(values) > count else None


def _as_frame(answer: Any, columns: tuple[str, ...]) -> pl.DataFrame:
    """None is no row, a list is one column, and any other object is one row of its attributes."""
    if isinstance(answer, pl.DataFrame):
        return answer
    if isinstance(answer, list):
        return frame_from({columns[0]: answer})
    return frame_from({name: [] if answer is None else [getattr(answer, name)] for name in columns})


def _first_of(value: Any) -> Any:
    return value[0] if type(value) is list and value else value


def _analyse_graph(name: str, run: Run, *values: Any) -> list[Column]:
    procedure, package = PROCEDURES[name], _OF_GRAPHS[name][0]
    function = getattr(import_module(f"hyperchron.{package}"), name)
    arguments, given = _split(name, values, procedure.required)
    options = options_of(given, function, 1 + len(arguments), VIEW_OPTIONS)
    source, view = view_for(options, run)
    if package == "paths" and arguments and type(_first_of(arguments[0])) is NodeRef:
        options.setdefault("between", "nodes")
    answer = run.budget.supervise(partial(function, view, *map(plain, arguments), **plain(options)))
    return columns_from(_as_frame(answer, procedure.columns), procedure.columns, source, view)


def _analyse_causes(name: str, run: Run, *values: Any) -> list[Column]:
    """Given options, it learns a model of its own. Chains between hyperedges are the declared ones."""
    from hyperchron import causal

    procedure, method, own = PROCEDURES[name], _OF_MODELS[name][0], _CHAIN_OPTIONS.get(name, ())
    arguments, given = _split(name, values, procedure.required)
    options = options_of(given, causal.learn_causes, 1, (*VIEW_OPTIONS, *own))
    passed = plain({key: options.pop(key) for key in own if key in options})
    is_declared = passed.pop("declared", bool(own) and type(arguments[-1]) is EdgeRef)
    is_default = not (options or is_declared)
    source, view = view_for(options, run)
    ids, settings = plain([*arguments]), plain(options)

    def ask() -> Any:
        if is_default:
            causes = model_for(source, run.model)
        else:
            causes = view if is_declared else causal.learn_causes(view, **settings)
        found = getattr(causes, method) if method else partial(getattr(causal, name), causes)
        return found(*ids, **passed) if callable(found) else found

    frame = _as_frame(run.budget.supervise(ask), procedure.columns)
    return columns_from(frame, procedure.columns, source, view)


def _list_procedures(run: Run) -> list[Column]:
    rows = [(each.name, each.signature, list(each.columns), each.description) for each in PROCEDURES.values()]
    return [Values(list(column)) for column in zip(*rows, strict=True)]


def _procedure(name: str, entry: tuple[str, str, str, str], body: Callable[..., list[Column]]) -> Procedure:
    arguments, columns = entry[1].split(), tuple(entry[2].split())
    return Procedure(name, (*arguments, "options"), len(arguments), columns, entry[3], partial(body, name))


PROCEDURES: dict[str, Procedure] = {
    **{name: _procedure(name, entry, _analyse_graph) for name, entry in _OF_GRAPHS.items()},
    **{name: _procedure(name, entry, _analyse_causes) for name, entry in _OF_MODELS.items()},
    "procedures": Procedure(
        "procedures",
        (),
        0,
        ("name", "signature", "columns", "description"),
        "These procedures",
        _list_procedures,
    ),
}
