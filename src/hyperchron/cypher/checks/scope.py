"""What the checks know at one point of a query."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from hyperchron.cypher.errors import syntax_error
from hyperchron.cypher.syntax.tree import Query, hidden, is_hidden
from hyperchron.errors import suggest

ANY = "any"


@dataclass(slots=True)
class Scope:
    """`kinds` gives each variable's type as `kind_of` would name it, or "any".

    A list whose items are known to be alike is written "list of integer".
    """

    kinds: dict[str, str]
    parameters: Collection[str]
    # Whether the graph has hyperedges of its own with the type MEMBER_OF.
    stores_member_of: bool
    counter: Iterator[int]
    used: set[str]
    check_subquery: Callable[[Query, Scope], None]

    def holding(self, kinds: Mapping[str, str]) -> Scope:
        return Scope(
            dict(kinds), self.parameters, self.stores_member_of, self.counter, self.used, self.check_subquery
        )

    def fresh(self, purpose: str) -> str:
        return hidden(purpose, next(self.counter))

    def visible(self) -> list[str]:
        return sorted(name for name in self.kinds if not is_hidden(name))

    def kind(self, name: str, offset: int) -> str:
        if name not in self.kinds:
            raise syntax_error(
                f"the variable `{name}` is not defined.{suggest(name, self.visible())}", offset
            )
        self.used.add(name)
        return self.kinds[name]

    def declare(self, name: str, kind: str, offset: int) -> None:
        if name in self.kinds:
            raise syntax_error(f"the variable `{name}` is already bound; choose another name", offset)
        self.kinds[name] = kind


def base(kind: str) -> str:
    """A kind without what is known of its items."""
    return kind.partition(" of ")[0]


def item_kind(kind: str) -> str:
    return kind.partition(" of ")[2] or ANY
