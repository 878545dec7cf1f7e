"""What the page shows first: the graph's size, its activity over time, and the snapshot."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from hyperchron._arrays import Ints
from hyperchron.explorer.subject import Key, Part, Subject
from hyperchron.plots.scenes.activity import activity_of, round_length
from hyperchron.plots.scenes.network import network_of

Pixels = Annotated[float, Field(ge=1, le=20_000)]
Place = Annotated[float, Field(ge=-20_000, le=20_000)]
_LISTED = 12
_FEW_SPANS = 60


class Nothing(BaseModel):
    pass


class ActivityQuestion(Part):
    bins: Annotated[int, Field(ge=1, le=2000)] = 400


class SnapshotQuestion(Part):
    width: Pixels = 900
    height: Pixels = 600
    around: Key | None = None
    pinned: Annotated[list[Key], Field(max_length=50)] = []
    places: Annotated[list[tuple[Key, Place, Place]], Field(max_length=200)] = []


def overview(subject: Subject, question: Nothing) -> dict[str, Any]:
    g, catalog = subject.graph, subject.catalog
    return {
        "title": subject.title,
        "clock": g.clock,
        "edges": g.num_edges,
        "nodes": g.num_nodes,
        "untimed": int((~catalog.timed).sum()),
        "extent": catalog.extent,
        "selection": _first_selection(subject),
        "kinds": [
            {"name": kind.name, "color": kind.color, "spans": kind.spans, "typed": kind.types != [None]}
            for kind in catalog.kinds
        ],
        "properties": catalog.properties[:50],
    }


def _first_selection(subject: Subject) -> tuple[float, float] | None:
    """A stretch in the thick of the data: few enough spans to see each, if that is wide enough to grab."""
    catalog = subject.catalog
    starts = catalog.start[np.isfinite(catalog.start)]
    if catalog.extent is None or len(starts) <= 2 * _FEW_SPANS or np.ptp(catalog.extent) == 0:
        return None
    share = _FEW_SPANS / len(starts) / 2
    length = round_length(catalog.clock, np.ptp(catalog.extent) * (share if share > 1 / 200 else 1 / 40))
    start = float(np.quantile(starts, 0.5, method="lower")) // length * length
    return start, start + length


def activity(subject: Subject, question: ActivityQuestion) -> dict[str, Any] | None:
    return activity_among(subject, question.bins, question)


def activity_among(
    subject: Subject, bins: int, part: Part, spans: Ints | None = None
) -> dict[str, Any] | None:
    """The counts over the part's range, or else the data's; None if nothing has a time."""
    if (extent := subject.catalog.extent) is None:
        return None
    low, high = (float(time) for time in np.clip(sorted(part.bounds), *extent))
    found = activity_of(subject.catalog, low, high, bins, spans)
    return {"first": found.first, "width": found.width, "counts": found.counts.tolist()}


def snapshot(subject: Subject, question: SnapshotQuestion) -> dict[str, Any]:
    catalog, numbers = subject.catalog, subject.node_numbers
    held = subject.spans_in(question)
    spans = np.flatnonzero(held)
    if question.around is not None:
        spans = catalog.holding(subject.node_number(question.around))
        spans = spans[held[spans]]
    network = network_of(
        catalog,
        spans,
        (question.width, question.height),
        pinned=[subject.node_number(id) for id in question.pinned],
        hints={numbers[id]: place for id, *place in question.places if id in numbers},
    )
    drawn = zip(network.nodes, network.points.round(1).tolist(), network.radii, network.labels, strict=True)
    single = subject.graph.num_edges == subject.graph.num_spans
    return {
        "edges": len(spans) if single else len(set(catalog.edge_ids.gather(spans))),
        "present": network.num_nodes,
        "nodes": [
            subject.node(node) | {"x": x, "y": y, "radius": radius, "caption": label, "spans": degree}
            for (node, (x, y), radius, label), degree in zip(drawn, network.degrees.tolist(), strict=True)
        ],
        "groups": [
            {
                "edge": subject.span(group.spans[0]),
                "spans": len(group.spans),
                "members": group.members,
                "outline": group.outline.round(1).tolist(),
            }
            for group in network.groups
        ],
        "pairs": network.pairs.tolist(),
        "latest": [subject.span(span) for span in latest(subject, spans, _LISTED)],
    }


def latest(subject: Subject, spans: Ints, count: int) -> Ints:
    """Those of the spans that start last, the very last first."""
    starts = subject.catalog.start[spans]
    last = np.argpartition(starts, -count)[-count:] if len(starts) > count else np.arange(len(starts))
    return spans[last[np.lexsort((last, -starts[last]))]]
