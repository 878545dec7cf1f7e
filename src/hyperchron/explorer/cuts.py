"""The minimum cut over time, and where it is weakest."""

import math
from contextlib import suppress
from typing import Any, Literal

import numpy as np

import hyperchron as hc
from hyperchron.explorer.subject import Part, Subject, finite
from hyperchron.plots.scenes.activity import round_length, widened
from hyperchron.plots.scenes.catalog import inner_times
from hyperchron.plots.scenes.envelope import envelope_of
from hyperchron.plots.scenes.wording import length_text
from hyperchron.temporal import Clock

_BINS, _SAMPLES, _LISTED = 400, 120, 30
_BUSIEST, _EXACT_SPANS = 10, 50_000


class CutQuestion(Part):
    """An option that is None is chosen to suit the data. The window is as typed, and empty for none."""

    nodes: Literal["active", "largest", "busiest", "all"] | None = None
    model: str = "clique"
    window: str | None = None
    exact: bool | None = None


def cut(subject: Subject, question: CutQuestion) -> dict[str, Any]:
    g, clock, extent = subject.without(question.hidden), subject.clock, subject.catalog.extent
    if extent is None:
        nodes = question.nodes or "largest"
        found = hc.min_cut(g, **_options(subject, question, nodes))
        return {"options": {"nodes": nodes}, "cut": _described(subject, found)}

    low, high = widened(clock, *(float(time) for time in np.clip(question.bounds, *extent)))
    typed = _suitable_window(subject, g, low, high) if question.window is None else question.window.strip()
    window = _length(clock, typed)
    exact = (
        bool(subject.spans_in(question).sum() <= _EXACT_SPANS) if question.exact is None else question.exact
    )
    # Where nodes come and go, some newcomer always hangs on a single hyperedge, and that tells nothing.
    nodes = question.nodes or ("busiest" if window else "active")
    options = _options(subject, question, nodes)
    # In the data's first window the snapshots are still filling.
    low = max(low, extent[0] + window) if extent[0] + window < high else low
    over = {"start": subject.time(low), "end": subject.time(high), "window": clock.decode_duration(window)}
    step = None if exact else clock.decode_duration(round_length(clock, (high - low) / _SAMPLES))
    evolution = hc.cut_evolution(g, step=step, **over, **options)
    times, values = inner_times(evolution["time"]), inner_times(evolution["value"])
    if question.nodes is None and window and not (values > 0).any():
        return cut(subject, question.model_copy(update={"nodes": "largest"}))
    answer: dict[str, Any] = {"options": {"nodes": nodes, "window": typed, "exact": exact}, "cut": None}
    if np.isnan(values[: max(times.searchsorted(high), 1) if exact else None]).all():
        return answer

    weakest: list[Any] = [times[np.nanargmin(values)]] * 2
    if exact:
        stretch = hc.vulnerability_window(g, **over, **options)
        weakest = [subject.inner(stretch.start), subject.inner(stretch.end)]
    moment = weakest[0]
    view = g.at(subject.time(moment))
    if window:
        view = g.during(subject.time(moment - window), subject.time(subject.just_after(moment)))
    envelope = envelope_of(times, values, _BINS)
    return answer | {
        "envelope": {name: finite(part) for name, part in envelope._asdict().items()},
        "range": (low, high),
        "weakest": weakest,
        "window": window,
        "cut": _described(subject, hc.min_cut(view, **options)),
    }


def _options(subject: Subject, question: CutQuestion, nodes: str) -> dict[str, Any]:
    busiest = subject.busiest(question, _BUSIEST) if nodes == "busiest" else []
    if nodes == "busiest" and len(busiest) < 2:
        raise hc.InvalidValueError("A cut needs two nodes. Select more time, or more types.")
    return {"nodes": busiest or nodes, "model": question.model}


def _suitable_window(subject: Subject, g: "hc.Graph", low: float, high: float) -> str:
    """No window if most nodes are in something at a typical moment, as they never are among instants."""
    present = [g.at(subject.time(time)).num_nodes for time in np.linspace(low, high, 7)[1:-1].tolist()]
    if np.median(present) >= g.num_nodes / 2:
        return ""
    return length_text(subject.clock, round_length(subject.clock, (high - low) / 40)).replace(",", "")


def _length(clock: Clock, typed: str) -> float:
    duration: float | str = typed or 0
    with suppress(ValueError):
        duration = float(duration)
    if not 0 <= (length := clock.encode_duration(duration, "The window")) < math.inf:
        raise hc.InvalidValueError(f"The window must be finite and zero or more, not {typed!r}.")
    return length


def _described(subject: Subject, found: "hc.Cut") -> dict[str, Any]:
    return {
        "value": found.value,
        "nodes": found.nodes,
        "components": found.components,
        "side": {"total": len(found.side), "first": subject.nodes(found.side[:_LISTED])},
        "edges": {"total": len(found.edges), "first": subject.edges(found.edges[:_LISTED])},
    }
