"""The LALR tables that Lark builds from the grammar, and the loop that runs them.

Lark's own loop calls back for each of the dozen rules through which an operand rises to be an expression.
Passing over those makes parsing twice as quick, and parsing is most of the time of a look-up by id.

The tables are not a public part of Lark, and only `_tables` reads them. That is why pyproject.toml bounds
Lark's version: to allow a newer one, raise the bound and run the tests of `tests/cypher`.
"""

import contextlib
import functools
import os
from pathlib import Path
from typing import Any, NamedTuple

from lark import Lark, Token
from lark.parsers.lalr_analysis import Shift

from hyperchron.cypher.syntax.builder import Builder
from hyperchron.cypher.syntax.tokens import GRAMMAR

END = "$END"


class _Reduction(NamedTuple):
    """`build` is None for a rule that passes its only part on."""

    size: int
    rule: str
    build: Any


class _Tables(NamedTuple):
    """For each state, what to do for each spelling or finished rule: go to a state, or reduce."""

    actions: dict[int, dict[str, Any]]
    first: int
    last: int
    terminals: dict[str, str]


class Automaton:
    """One parse. Terminals go by their spellings, such as "MATCH", "(" or "NAME"."""

    def __init__(self) -> None:
        self._tables = _tables()
        self._states = [self._tables.first]
        self.values: list[Any] = []

    def choices(self) -> dict[str, Any]:
        """The terminals and rules that may come next. LALR lists a few too many."""
        return self._tables.actions[self._states[-1]]

    def feed(self, spelling: str, text: str, offset: int) -> bool:
        """Takes one token, or says that it cannot."""
        actions, states, values = self._tables.actions, self._states, self.values
        while type(action := actions[states[-1]].get(spelling)) is _Reduction:
            size, rule, build = action
            if build is None:
                states[-1] = actions[states[-2]][rule]
            else:
                first = len(values) - size
                values[first:] = [build(values[first:])]
                states[first + 1 :] = [actions[states[first]][rule]]
            if spelling == END and states[-1] == self._tables.last:
                return True
        if action is not None:
            states.append(action)
            values.append(Token(self._tables.terminals[spelling], text, offset))
        return action is not None

    def expected(self) -> set[str]:
        """Exactly the terminals that may come next."""
        return {
            spelling
            for spelling in self.choices()
            if spelling in self._tables.terminals and self._takes(spelling)
        }

    def _takes(self, spelling: str) -> bool:
        actions, states = self._tables.actions, list(self._states)
        while type(action := actions[states[-1]].get(spelling)) is _Reduction:
            del states[len(states) - action.size :]
            states.append(actions[states[-1]][action.rule])
        return action is not None or states[-1] == self._tables.last


@functools.cache
def _tables() -> _Tables:
    lark = Lark(GRAMMAR, parser="lalr", lexer="basic", transformer=Builder(), cache=_cache_file())
    built = lark.parse_interactive().parser_state.parse_conf
    declarations = (line.split()[1:] for line in GRAMMAR.splitlines() if line.startswith("%declare"))
    terminals = {terminal.pattern.value: terminal.name for terminal in lark.terminals}
    terminals |= {name: name for names in (*declarations, [END]) for name in names}
    spellings = {name: spelling for spelling, name in terminals.items()}

    @functools.cache
    def reduction(rule: Any) -> _Reduction:
        parts = rule.expansion
        passes_on = rule.options.expand1 and not rule.alias and len(parts) == 1 and not parts[0].is_term
        return _Reduction(len(parts), str(rule.origin.name), None if passes_on else built.callbacks[rule])

    actions = {
        state: {
            spellings.get(symbol, str(symbol)): target if action is Shift else reduction(target)
            for symbol, (action, target) in row.items()
        }
        for state, row in built.states.items()
    }
    return _Tables(actions, built.start_state, built.end_state, terminals)


def _cache_file() -> str | bool:
    """Where the parse tables are kept, since building them takes most of a second; False if nowhere.

    Lark would choose the shared temporary folder, where another user could plant the file that it loads.
    """
    with contextlib.suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hyperchron"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return str(folder / "cypher-parser")
    return False
