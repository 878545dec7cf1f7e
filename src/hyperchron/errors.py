"""The errors that a user can cause, and the checks that word the commonest of them."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")


class HyperchronError(Exception):
    """Base of every error that a user can cause. The message says what, where and how to mend it."""


class InvalidValueError(HyperchronError, ValueError):
    """An argument or a value cannot be used."""


class UnknownIdError(HyperchronError, KeyError):
    """No node, hyperedge or key has the given id."""

    # KeyError would show the message in quotes.
    __str__ = Exception.__str__


class FormatError(HyperchronError, ValueError):
    """A file or a table cannot be read or written as it is."""


class StorageError(HyperchronError):
    """A database cannot be opened, read or written."""


class LimitError(HyperchronError):
    """The work would pass a stated limit of size, time or memory."""


class ConstraintError(HyperchronError):
    """A write would break a constraint in a graph that enforces them."""


class ConvergenceError(HyperchronError):
    """An iterative solver did not reach the required accuracy."""


class MissingExtraError(HyperchronError, ImportError):
    """An optional dependency is not installed."""


def suggest(word: object, candidates: Iterable[object]) -> str:
    """A sentence that offers the candidates nearest to `word`, or "" if none is near.

    >>> suggest("entyr", ["end", "entry", "duration"])
    " Did you mean 'entry'?"
    """
    spellings = {str(candidate).casefold(): candidate for candidate in candidates}
    near = get_close_matches(str(word).casefold(), spellings, n=3)
    return f" Did you mean {' or '.join(repr(spellings[text]) for text in near)}?" if near else ""


def one_of(name: str, value: T, allowed: Collection[T]) -> T:
    """Return `value`, or raise if it is not among the `allowed` values of the option `name`."""
    if not any(value is option or (isinstance(value, str) and value == option) for option in allowed):
        listed = ", ".join(map(repr, allowed))
        raise InvalidValueError(f"{name} must be one of {listed}, not {value!r}.{suggest(value, allowed)}")
    return value


def whole_number(name: str, value: object, *, minimum: int = 0) -> int:
    """Return `value` as an int, or raise if it is not a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InvalidValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)
