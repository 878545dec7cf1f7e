"""Lists as programs print them into a cell: JSON, Python, NumPy, R, PostgreSQL and Spark."""

import csv
import re
from typing import Any

import numpy as np
import polars as pl

from hyperchron.formats.tables.table import Table
from hyperchron.formats.tables.text import all_match
from hyperchron.formats.tables.values import column_of, parse_literal

OPENING = r"^(?:[\[({]|(?:c|set|frozenset)\()"

_BRACKETED = r"(?s)^(?:\[.*\]|\{.*\}|\(.*\))$"
_INTEGERS = r"^[\[({]\s*(?:-?[0-9]+[,\s]+)*(?:-?[0-9]+)?[\])}]$"
_QUOTED = r"""^[\[(]\s*['"]"""
_PLAINLY_A_LIST = rf"{_QUOTED}|^[\[(]\s*-?[0-9.]+,.*[\])]$"
_SHORTENED = r"\s\.\.\.[\s,\]]"
_NUMPY_INTEGERS = re.compile(r"\[(?:\s*-?[0-9]{1,18}\b)*\]")
_NUMPY_VALUE = r"""np\.(?:u?int[0-9]+|float[0-9]+|str_)\(('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^()]*)\)"""


def printed_lists(table: Table, cells: pl.Series) -> tuple[pl.Series, bool] | None:
    """The cells as lists, and whether their items are text that may stand for numbers.

    Lists of bare words come back as text without the brackets, and a column of no lists as None.
    """
    if not cells.str.contains(OPENING).any():
        return None
    cells = _without_type_names(cells)
    if all_match(cells, _INTEGERS):
        return cells.str.extract_all("-?[0-9]+"), True
    bracketed = all_match(cells, _BRACKETED)
    if not bracketed and not cells.str.contains(_PLAINLY_A_LIST).any():
        return None

    texts = cells.to_list()
    values = [None if text is None else _value(text) for text in texts]
    bad = np.array([isinstance(value, ValueError) for value in values])
    if not bad.any():
        return column_of(cells.name, values), False
    if bracketed and not cells.str.contains(f"{_QUOTED}|{_SHORTENED}").any():
        inner = cells.str.replace_all(r"^.|.$", "")
        if not (all_match(cells, r"^\{") and inner.str.contains('"', literal=True).any()):
            return inner, True
        rows = [None if text is None else next(csv.reader([text], escapechar="\\")) for text in inner]
        return column_of(cells.name, rows), True
    cut = cells.str.contains(_SHORTENED).fill_null(False).to_numpy()
    table.reject(bad & cut, cells.name, "{} was shortened when it was printed. Export the whole list")
    table.reject(bad & ~cut, cells.name, '{} is not a list such as ["a", "b"], as other cells there are')
    lists = [None if isinstance(value, ValueError) else value for value in values]
    return column_of(cells.name, lists), False


def _without_type_names(cells: pl.Series) -> pl.Series:
    """`[1, 2]` for `c(1, 2)`, `frozenset({1, 2})` and `[np.int64(1), np.int64(2)]`."""
    if cells.str.contains(r"^(?:c|set|frozenset)\(").any():
        cells = cells.str.replace(r"(?s)^(?:frozen)?set\((?:\{(.*)\})?\)$", "[${1}]")
        cells = cells.str.replace(r"""(?s)^c\((["0-9].*)\)$""", "[${1}]")
    if cells.str.contains(r"^[\[({]np\.").any():
        cells = cells.str.replace_all(_NUMPY_VALUE, "${1}")
    return cells


def _value(text: str) -> Any:
    """The list, or a ValueError. R prints a list of one as the bare item."""
    if text.startswith(("[", "(", "{")):
        if _NUMPY_INTEGERS.fullmatch(text):
            return list(map(int, text[1:-1].split()))
        value = parse_literal(text)
        return value if isinstance(value, list | tuple | set | dict | ValueError) else [value]
    if any(mark in text for mark in ",;|"):
        return ValueError(text)
    return [int(text) if re.fullmatch("0|[1-9][0-9]{0,17}", text) else text]
