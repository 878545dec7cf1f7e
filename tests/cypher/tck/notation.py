"""The kit's notation for values, and a common form in which expected and returned values are compared."""

import re
from datetime import date, time, timedelta

from hyperchron.cypher.records import PatternPath
from hyperchron.cypher.values.durations import Duration, parse_duration
from hyperchron.cypher.values.moments import Moment
from hyperchron.cypher.values.natives import from_python, from_stored, temporal_to_python
from hyperchron.graph import Edge, Node

_TOKEN = re.compile(r"'(?:[^'\\]|\\.)*'|`[^`]*`|-?[\d.]+(?:[eE][-+]?\d+)?|\w+|\S", re.DOTALL)
_WORDS = {"null": None, "true": True, "false": False, "NaN": float("nan"), "Inf": float("inf")}
_DURATION = re.compile(r"P(?:-?\d+[YMD])*T?(?:-?[\d.]+[HMS])*(?<=[YMDHS])")


def read_value(text):
    """Nodes, relationships and paths become tuples; the rest becomes plain Python."""
    return _Reader(text).value()


class _Reader:
    def __init__(self, text):
        self.tokens = _TOKEN.findall(text)[::-1]

    def take(self, token):
        return self.tokens[-1:] == [token] and self.tokens.pop()

    def value(self):
        if self.tokens[-1] == "(":
            return self.element("node", ")")
        if self.tokens[-2:] == [":", "["]:
            return self.element("relationship", "]")
        token = self.tokens.pop()
        if token == "[":
            return self.until("]", self.value)
        if token == "{":
            return dict(self.until("}", self.entry))
        if token == "<":
            return self.path()
        if token.startswith("'"):
            return re.sub(r"\\(.)", lambda found: {"n": "\n", "t": "\t"}.get(found[1], found[1]), token[1:-1])
        if token in _WORDS:
            return _WORDS[token]
        return int(token) if token.lstrip("-").isdigit() else float(token)

    def until(self, closer, read):
        items = []
        while not self.take(closer):
            items.append(read())
            self.take(",")
        return items

    def entry(self):
        key, _ = self.tokens.pop().strip("`"), self.tokens.pop()
        return key, self.value()

    def element(self, kind, closer):
        self.tokens.pop()
        labels = []
        while self.take(":"):
            labels.append(self.tokens.pop())
        properties = {} if self.tokens[-1] == closer else self.value()
        self.tokens.pop()
        return kind, " ".join(sorted(labels)), properties

    def path(self):
        parts = ["path", self.value()]
        while not self.take(">"):
            backward = bool(self.take("<"))
            self.take("-")
            relationship = self.value()
            self.take("-")
            if not backward:
                self.take(">")
            parts += [backward, relationship, self.value()]
        return tuple(parts)


def _properties(entity):
    return {key: from_stored(value) for key, value in entity.properties.items()}


def canonical(value, unordered=False):
    """A hashable form that keeps 1, 1.0 and true apart. With `unordered`, lists are bags."""
    if isinstance(value, Node):
        value = "node", " ".join(sorted(value.labels)), _properties(value)
    elif isinstance(value, Edge):
        value = "relationship", value.type, _properties(value)
    elif isinstance(value, PatternPath):
        parts = ["path", value.nodes[0]]
        for before, relationship, after in zip(
            value.nodes, value.relationships, value.nodes[1:], strict=False
        ):
            parts += [relationship.directions[before.id] == "head", relationship, after]
        value = tuple(parts)
    elif isinstance(value, str) and _DURATION.fullmatch(value):
        # The kit writes a duration as text. Like a timedelta, this must not tell a day from 24 hours.
        return canonical(temporal_to_python(parse_duration(value)))
    elif isinstance(value, date | time | timedelta | Moment | Duration):
        value = str(from_python(value))
    if isinstance(value, list | tuple):
        items = [canonical(item, unordered) for item in value]
        return "list", tuple(sorted(items, key=repr) if unordered and isinstance(value, list) else items)
    if isinstance(value, dict):
        return "map", tuple(sorted((key, canonical(item, unordered)) for key, item in value.items()))
    return repr(value + 0.0 if isinstance(value, float) else value)
