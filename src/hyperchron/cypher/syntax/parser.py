"""Feeds tokens to Lark's LALR parser, and words what it refuses."""

import contextlib
import functools
import os
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedToken

from hyperchron.cypher.errors import QueryError, syntax_error
from hyperchron.cypher.limits import Budget
from hyperchron.cypher.syntax.builder import Builder, Reading, reading
from hyperchron.cypher.syntax.literals import read_name
from hyperchron.cypher.syntax.tokens import GRAMMAR, KEYWORDS, Tokens
from hyperchron.cypher.syntax.tree import Query
from hyperchron.errors import suggest

_END = "$END"
_EXPRESSION_STARTS = frozenset(
    "NAME NUMBER STRING PARAMETER FUNCTION QUANTIFIER PATTERN_OPEN LIST_COMPREHENSION PATTERN_COMPREHENSION "
    "TRUE FALSE NULL CASE REDUCE COUNT EXISTS NOT ( [ { + -".split()
)
_OPERATORS = frozenset(
    "OR XOR AND = <> != < > <= >= IN CONTAINS =~ STARTS ENDS IS + - * / % ^ . [ : {".split()
)
_PATTERN_OPERATORS = frozenset(
    "STRICTLY OVERLAPPED_BY BEFORE AFTER MEETS MET_BY STARTS STARTED_BY CONTAINS FINISHES FINISHED_BY EQUALS "
    "OVERLAPS CAUSES PREVENTS ENABLES".split()
)
_GROUPS = (
    ("STRING", "an expression", _EXPRESSION_STARTS),
    ("^", "an operator", _OPERATORS),
    ("CAUSES", "an operator such as OVERLAPS or CAUSES", _PATTERN_OPERATORS),
)
_DESCRIPTIONS = {
    "NAME": "a name",
    "FUNCTION": "a name",
    "NUMBER": "a number",
    "PARAMETER": "a parameter",
    "PATTERN_OPEN": "a pattern",
    _END: "the end of the query",
}


def parse(text: str, budget: Budget) -> Query:
    tokens = Tokens(text)
    lark, terminals = _parser()
    parser = lark.parse_interactive()
    progress = Reading(text)
    reading.set(progress)
    place = 0
    while place < len(tokens.lexemes):
        budget.check_time()
        choices = parser.choices()
        lexeme = tokens.lexemes[place]
        for spelling, width in tokens.readings(place):  # noqa: B007
            if terminals.get(spelling) in choices:
                break
        else:
            raise _unexpected(parser, lexeme.text, lexeme.start)
        if "item" in choices:
            progress.item_start[-1] = lexeme.end if spelling == "DISTINCT" else lexeme.start
        value = lexeme.text
        if width > 1:
            value = "".join(read_name(part.text) for part in tokens.lexemes[place : place + width])
        _feed(parser, Token(terminals[spelling], value, lexeme.start))
        # A subquery's items lie within braces, and must not move the start of the item that holds it.
        if spelling == "{":
            progress.item_start.append(0)
        elif spelling == "}":
            progress.item_start.pop()
        place += width
        progress.end_of_last_token = tokens.lexemes[place - 1].end
    return _feed(parser, Token(_END, "", progress.end_of_last_token))


def _feed(parser: Any, token: Token) -> Any:
    try:
        return parser.feed_token(token)
    except UnexpectedToken:
        raise _unexpected(parser, token.value, token.start_pos or 0) from None


def _unexpected(parser: Any, found: str, offset: int) -> QueryError:
    spellings = {name: spelling for spelling, name in _parser()[1].items()}
    expected = {spellings[name] for name in parser.accepts()}
    hint = suggest(found.upper(), sorted(expected.intersection(KEYWORDS))) if found.isalpha() else ""
    phrases = []
    for sign, phrase, group in _GROUPS:
        if sign in expected:
            phrases.append(phrase)
            expected -= group
    for spelling in sorted(expected, key=lambda spelling: (spelling == _END, spelling.isupper(), spelling)):
        phrases.append(_DESCRIPTIONS.get(spelling, spelling if spelling.isupper() else f"'{spelling}'"))
    *others, last = dict.fromkeys(phrases)
    wanted = f"{', '.join(others)} or {last}" if others else last
    what = repr(found[:40]) if found else "the end of the query"
    return syntax_error(f"found {what}, but expected {wanted}.{hint}", offset)


@functools.cache
def _parser() -> tuple[Lark, dict[str, str]]:
    """The parser, and its name for each spelling that `Tokens` offers."""
    lark = Lark(GRAMMAR, parser="lalr", lexer="basic", transformer=Builder(), cache=_cache_file())
    declared = [
        name for line in GRAMMAR.splitlines() if line.startswith("%declare") for name in line.split()[1:]
    ]
    terminals = {terminal.pattern.value: terminal.name for terminal in lark.terminals}
    return lark, terminals | {name: name for name in (*declared, _END)}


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
