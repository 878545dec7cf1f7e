"""The conditions of a MATCH, and what the planner can make of each: a type, an id, or a key to hash."""

from collections.abc import Collection
from typing import NamedTuple

from hyperchron.cypher.checks.patterns import HYPEREDGE
from hyperchron.cypher.syntax.tree import (
    Expression,
    NodePattern,
    RelationshipPattern,
    operation,
    property_of,
    variable,
)


class Condition(NamedTuple):
    expression: Expression
    needs: set[str]


def condition(expression: Expression) -> Condition:
    return Condition(expression, expression.variables())


def property_tests(element: NodePattern | RelationshipPattern, name: str) -> list[Expression]:
    """What the element's map of properties asks of the variable `name`."""
    if element.properties is None:
        return []
    is_node = isinstance(element, NodePattern) and not element.is_hyperedge
    tests = []
    for key, value in zip(element.properties.detail, element.properties.operands, strict=True):
        field = property_of(variable(name, value.offset), key)
        is_time = not is_node and key in ("start", "end", "duration")
        symbol = "has members" if key == "members" and not is_node else "="
        tests.append(operation(symbol, field, operation("like", value, field) if is_time else value))
    return tests


def label_tests(node: NodePattern) -> list[Expression]:
    labels = tuple(label for label in node.labels if label != HYPEREDGE)
    return [Expression("label", labels, (variable(node.name),), node.offset)] if labels else []


def equality(test: Condition, name: str, bound: Collection[str]) -> tuple[Expression, Expression] | None:
    """If the test equates something of `name` alone with something that is already known: those two."""
    expression = test.expression
    if name not in test.needs or expression.form != "operator" or expression.detail != "=":
        return None
    for key, value in (expression.operands, expression.operands[::-1]):
        if key.variables() == {name} and value.variables().issubset(bound):
            return key, value
    return None


def wanted_ids(test: Condition, name: str, bound: Collection[str]) -> tuple[Expression, bool] | None:
    """If the test gives the id of `name`, or a list that holds it: that value, and whether it is a list."""
    expression = test.expression
    if pair := equality(test, name, bound):
        return (pair[1], False) if _is_id(pair[0], name) else None
    if expression.form == "operator" and expression.detail == "IN":
        key, values = expression.operands
        if _is_id(key, name) and values.variables().issubset(bound):
            return values, True
    return None


def _is_id(key: Expression, name: str) -> bool:
    return key.detail == "id" and key.form in ("property", "function") and key.operands == (variable(name),)


def is_about_type(test: Condition) -> bool:
    """Types and labels are few, so such a test keeps more than most do."""
    return test.expression.form == "label" or any(part.detail == "type" for part in test.expression.operands)
