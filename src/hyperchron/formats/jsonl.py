"""JSON Lines: an object a row. A JSON array of such objects is read too."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hyperchron.errors import FormatError, LimitError
from hyperchron.formats.encoding import read_text
from hyperchron.formats.files import replacing
from hyperchron.formats.tables.build import build_graph
from hyperchron.formats.tables.export import json_rows
from hyperchron.formats.tables.frames import from_records
from hyperchron.formats.tables.options import Options
from hyperchron.formats.tables.table import Table
from hyperchron.formats.tables.values import MAX_NESTING, nests_too_deep
from hyperchron.graph import Graph, Hypergraph


def read(path: Path, *, encoding: str | None = None, **options: Any) -> Hypergraph:
    """Read the rows. Python parses them, since Polars would make one id of 2 and "2"."""
    settings = Options(**options)
    text = read_text(path, encoding).strip(" \x1a")
    if text.lstrip().startswith("[") and isinstance(whole := _parse(path, text, 1), list):
        rows, lines, place = whole, list(range(1, len(whole) + 1)), "row"
    else:
        parts = text.split("\n" if "\n" in text else "\r")
        lines = [
            number for number, part in enumerate(parts, 1) if part.strip() and not part.startswith("```")
        ]
        rows, place = [_parse(path, parts[number - 1], number) for number in lines], "line"
        if rows and not isinstance(rows[0], dict) and isinstance(_parse(path, text, 1), dict):
            raise FormatError(f"{path} is one JSON object, in no format that can be recognised.")
    if not rows:
        return Hypergraph()

    faults = [None if isinstance(row, dict) else _fault(row) for row in rows]
    frame = from_records([{} if fault else row for row, fault in zip(rows, faults, strict=True)])
    if frame.is_empty():
        raise FormatError(f"{path}, {place} {lines[0]}: {faults[0] or 'the object is empty'}.")
    table = Table(frame, str(path), "jsonl", np.array(lines), place=place)
    for fault in set(faults) - {None}:
        table.reject(np.array([found == fault for found in faults]), None, str(fault))
    return build_graph(table, settings)


def write(g: Graph, path: Path) -> None:
    """Write an object for each span."""
    rows = json_rows(g)
    with replacing(path) as stream:
        for row in rows:
            stream.write(f"{row}\n".encode())


def _parse(path: Path, text: str, line: int) -> Any:
    """The value, or the error that says why there is none."""
    try:
        value = json.loads(text)
    except ValueError as error:
        return error
    except RecursionError:
        pass
    else:
        if not nests_too_deep(text, value):
            return value
    raise LimitError(f"{path}, line {line}: values nest more than {MAX_NESTING} deep, which is the limit.")


def _fault(row: Any) -> str:
    if isinstance(row, json.JSONDecodeError):
        return f"this is not JSON ({row.msg})"
    return "this is not a JSON object"
