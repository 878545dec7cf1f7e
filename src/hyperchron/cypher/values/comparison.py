"""Cypher's four notions of sameness and order.

Equality and comparison, for operators, give null when they cannot tell. Equivalence, for grouping, and
orderability, for sorting, always decide.
"""

import operator
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from hyperchron.cypher.values.durations import Duration, mean_length
from hyperchron.cypher.values.entities import EdgeRef, MemberRef, NodeRef, PathRef
from hyperchron.cypher.values.moments import Moment, moment_kind, position

NUMBERS = (int, float)
ORDERINGS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MOMENT_ORDER = ("datetime", "localdatetime", "date", "time", "localtime")


def equals(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    kind = type(left)
    if kind is not type(right):
        return kind in NUMBERS and type(right) in NUMBERS and left == right
    if kind is list:
        return len(left) == len(right) and _all_equal(zip(left, right, strict=True))
    if kind is dict:
        return left.keys() == right.keys() and _all_equal((value, right[key]) for key, value in left.items())
    if kind is Moment:
        return order_key(left) == order_key(right)
    return bool(left == right)


def _all_equal(pairs: Iterable[tuple[Any, Any]]) -> bool | None:
    verdict: bool | None = True
    for left, right in pairs:
        same = equals(left, right)
        if same is False:
            return False
        verdict = verdict and same
    return verdict


def compare(holds: Callable[[Any, Any], bool], left: Any, right: Any) -> bool | None:
    """One of the `ORDERINGS` on two values; null if they are of types that do not compare."""
    kind = type(left)
    if kind in NUMBERS and type(right) in NUMBERS:
        return holds(left, right)
    if kind is not type(right):
        return None
    if kind is str or kind is bool:
        return holds(left, right)
    if kind is Moment:
        return holds(position(left), position(right)) if moment_kind(left) == moment_kind(right) else None
    if kind is Duration:
        return holds(mean_length(left), mean_length(right))
    if kind is list:
        for mine, theirs in zip(left, right, strict=False):
            if not equals(mine, theirs):
                return compare(holds, mine, theirs)
        return holds(len(left), len(right))
    return None


def is_in(value: Any, values: list[Any]) -> bool | None:
    if type(value) in (str, NodeRef, EdgeRef):
        # Python's own search agrees with Cypher on these, and is far quicker.
        return value in values or (None if None in values else False)
    verdict: bool | None = False
    for item in values:
        same = equals(value, item)
        if same:
            return True
        if same is None:
            verdict = None
    return verdict


def group_key(value: Any) -> Hashable:
    """Equal for equivalent values: null is null and NaN is NaN, 1 is 1.0 but not true."""
    kind = type(value)
    if kind is str or kind is int or value is None or (kind is float and value == value):
        return value
    return order_key(value)


def order_key(value: Any) -> tuple[Any, ...]:
    """Sorts maps, nodes, hyperedges, lists, paths, times, text, booleans, numbers, NaN and null, in turn."""
    kind = type(value)
    if kind in NUMBERS:
        return (11, value) if value == value else (12,)
    if kind is str:
        return (9, value)
    if kind is NodeRef:
        return (1, value.number)
    if kind is EdgeRef:
        return (2, value.number)
    if kind is MemberRef:
        return (3, value.edge.number, value.node.number)
    if kind is list:
        return (4, tuple(map(order_key, value)))
    if kind is dict:
        return (0, tuple(sorted((key, order_key(item)) for key, item in value.items())))
    if kind is PathRef:
        return (5, tuple(map(order_key, value.nodes)), tuple(map(order_key, value.relationships)))
    if kind is Moment:
        return (6, _MOMENT_ORDER.index(moment_kind(value)), position(value))
    if kind is Duration:
        return (7, mean_length(value), value.months, value.days)
    if kind is bool:
        return (10, value)
    return (13,) if value is None else (8, repr(value))
