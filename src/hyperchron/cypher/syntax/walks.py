"""Questions about a whole query, answered by walking its tree."""

from dataclasses import fields, is_dataclass
from typing import Any

from hyperchron.cypher.syntax.tree import Expression, NodePattern, Pattern, Query, RelationshipPattern


def mentioned_names(query: Query) -> set[str]:
    """Every variable that the query reads or names in a pattern, its subqueries included."""
    names: set[str] = set()
    pending: list[Any] = [query]
    while pending:
        part = pending.pop()
        if isinstance(part, Expression) and part.form == "variable":
            names.add(part.detail)
        elif isinstance(part, NodePattern | RelationshipPattern | Pattern) and part.name:
            names.add(part.name)
        if isinstance(part, list | tuple):
            pending.extend(part)
        elif is_dataclass(part) and not isinstance(part, type):
            pending.extend(getattr(part, field.name) for field in fields(part))
    return names
