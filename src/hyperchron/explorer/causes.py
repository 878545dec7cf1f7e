"""The causal graph, and the explanations behind it."""

import json
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

import hyperchron as hc
from hyperchron.explorer.overview import Pixels
from hyperchron.explorer.subject import Id, Key, Subject, finite
from hyperchron.plots.scenes.catalog import inner_times
from hyperchron.plots.scenes.layers import MAX_LINKS, diagram_of

_LISTED, _EXAMPLES = 6, 5
_NEGLIGIBLE = 0.02


class ModelQuestion(BaseModel):
    by: str = "type"
    scope: str = "shared"


class CausesQuestion(ModelQuestion):
    width: Pixels = 900
    max_links: Annotated[int, Field(ge=1, le=100)] = MAX_LINKS


class NeuronQuestion(ModelQuestion):
    key: Key


class ExplainQuestion(ModelQuestion):
    id: Key


def causes(subject: Subject, question: CausesQuestion) -> dict[str, Any]:
    model = subject.model(question.by, question.scope)
    diagram = diagram_of(model.links, question.width, question.max_links)
    keys, delays = [box.key for box in diagram.boxes], finite(inner_times(diagram.links["delay"]))
    return {
        "total": len(model.links),
        "notes": model.notes,
        "width": diagram.width,
        "height": diagram.height,
        "boxes": [
            box._asdict() | {"key": json.dumps(box.key), "label": str(box.key)} for box in diagram.boxes
        ],
        "links": [
            {name: link[name] for name in ("kind", "strength", "support", "enables")}
            | {end: keys.index(link[end]) for end in ("cause", "effect")}
            | {"delay": delays[at], "route": diagram.routes[at], "caption": diagram.captions[at]}
            for at, link in enumerate(diagram.links.iter_rows(named=True))
        ],
    }


def neuron(subject: Subject, question: NeuronQuestion) -> dict[str, Any]:
    """The strongest chains that lead to a neuron, and what triggered a few of its hyperedges."""
    model, g, key = subject.model(question.by, question.scope), subject.graph, question.key
    chains = hc.critical_paths(model, key, k=3).rows()
    ids = []
    if question.by == "type":
        ids = g.where(type=str(key)).edge_ids()
    elif question.by in subject.catalog.properties:
        ids = g.where(properties={question.by: key}).edge_ids()
    chosen = np.unique(np.linspace(0, len(ids), _EXAMPLES + 2).astype(int)[1:-1]) if ids else ()
    timed = [ids[at] for at in chosen if g.edge(ids[at]).intervals]
    return {
        "chains": [{"steps": list(map(str, steps)), "strength": strength} for steps, strength in chains],
        "examples": [
            {"edge": edge, "causes": _triggers(subject, model, id)}
            for id, edge in zip(timed, subject.edges(timed), strict=True)
        ],
    }


def explain(subject: Subject, question: ExplainQuestion) -> dict[str, Any]:
    """What triggered a hyperedge, and what would have been lost without it."""
    model = subject.model(question.by, question.scope)
    if model.links.is_empty():
        return {"causes": [], "effects": []}
    lowest = model.counterfactual([question.id]).head(_LISTED + 1).rows()
    lost = [(id, 1 - chance) for id, chance in lowest if id != question.id and 1 - chance > _NEGLIGIBLE]
    return {"causes": _triggers(subject, model, question.id), "effects": _chances(subject, lost[:_LISTED])}


def _triggers(subject: Subject, model: "hc.CausalModel", id: Id) -> list[dict[str, Any]]:
    return _chances(subject, [row for row in model.explain(id).head(_LISTED).rows() if row[1] > _NEGLIGIBLE])


def _chances(subject: Subject, rows: list[tuple[Any, ...]]) -> list[dict[str, Any]]:
    return [{"edge": None if id is None else subject.edges([id])[0], "chance": chance} for id, chance in rows]
