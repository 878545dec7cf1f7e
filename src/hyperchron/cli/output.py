"""A command's answer: a table for people, or JSON or CSV for programs."""

import dataclasses
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperchron.errors import InvalidValueError

if TYPE_CHECKING:
    import polars as pl

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def _option(*flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel="Output", **settings)


@dataclasses.dataclass
class Output:
    """Where answers go. With --json or --csv, standard output holds the data and nothing else."""

    json: Annotated[bool, _option("--json", help="Print JSON.")] = False
    csv: Annotated[bool, _option("--csv", help="Print CSV.")] = False
    max_rows: Annotated[
        int,
        _option(
            "--max-rows",
            min=0,
            metavar="N",
            help="Rows of a table to show, 0 for all. JSON and CSV have all.",
        ),
    ] = 50

    def __post_init__(self) -> None:
        if self.json and self.csv:
            raise InvalidValueError("Choose one of --json and --csv.")

    @property
    def for_people(self) -> bool:
        """Whether the answer is read by a person, and not by a program."""
        return not (self.json or self.csv)

    def frame(self, frame: "pl.DataFrame") -> None:
        """Print a frame: in JSON, as a list of objects."""
        self.rows(frame.columns, frame.iter_rows(), len(frame))

    def rows(self, columns: Sequence[str], rows: Iterable[Sequence[Any]], count: int, null: str = "") -> None:
        """Print `count` rows under the given column names. A table shows None as `null`."""
        if self.json:
            objects = (json.dumps(plain(dict(zip(columns, row, strict=True)))) for row in rows)
            sys.stdout.write("[" + ",\n ".join(objects) + "]\n")
        elif self.csv:
            _write_csv(columns, rows)
        else:
            shown = min(count, self.max_rows or count)
            _print_table(columns, [row for _, row in zip(range(shown), rows, strict=False)], null)
            if shown < count:
                self.left_out(shown, count)
            elif count == 0:
                self.note("No rows.")

    def left_out(self, shown: int, count: int) -> None:
        """Say that a table has more rows than were printed."""
        self.note(f"{shown:,} of {count:,} rows. For all of them add --max-rows 0, --csv or --json.")

    def record(self, record: Mapping[str, Any]) -> None:
        """Print one answer with named parts: in JSON as an object, in CSV as one row."""
        if self.json:
            sys.stdout.write(json.dumps(plain(record), indent=2) + "\n")
        elif self.csv:
            _write_csv(list(record), [list(record.values())])
        else:
            _print_table(None, list(record.items()))

    def note(self, text: str) -> None:
        """Print a sentence for people. With --json or --csv it goes to standard error."""
        typer.echo("\n".join(map(_printable, text.split("\n"))), err=not self.for_people)


def plain(value: Any) -> Any:
    """`value` in the types that JSON has. Times become ISO 8601 text, and durations seconds."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else "-Infinity"[value > 0 :]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(item) for item in value]
    if hasattr(value, "interpolation"):
        return {"interpolation": value.interpolation, "points": plain(value.points)}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return {name: plain(getattr(value, name)) for name in names}
    return str(value)


def _write_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    import csv

    from hyperchron.formats.tables.text import guard_cell

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return guard_cell(value)
        simple = plain(value)
        return json.dumps(simple, ensure_ascii=False) if isinstance(simple, list | dict) else simple

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in rows)


def _printable(text: str) -> str:
    """Data must not move the cursor or recolour the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def readable(value: Any) -> str:
    """`value` as a person would write it."""
    if value is None:
        return ""
    if isinstance(value, float):
        # Times on the number clock are floats too, so no digit before the point is ever dropped.
        return f"{value:.6g}" if abs(value) < 1000 else f"{value:.3f}".rstrip("0").rstrip(".")
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix("+00:00")
    if isinstance(value, timedelta) and value >= timedelta(minutes=1):
        return str(timedelta(seconds=round(value.total_seconds())))
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_nested(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_nested, value))
    return _printable(str(value))


def _nested(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{readable(value)}}}"
    if isinstance(value, list | tuple):
        return f"[{readable(value)}]"
    return "null" if value is None else readable(value)


def _print_table(columns: Sequence[str] | None, rows: Sequence[Sequence[Any]], null: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    lines = None if columns is None else box.SIMPLE_HEAD
    table = Table(box=lines, show_header=columns is not None, show_edge=False, pad_edge=False)
    for position, name in enumerate(columns or ("", "")):
        numeric = columns is not None and all(isinstance(row[position], int | float | None) for row in rows)
        table.add_column(Text(_printable(name)), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(null if value is None else readable(value)) for value in row))
    # A pipe has no width, and a folded cell would defeat grep.
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as capture:
        console.print(table)
    typer.echo("\n".join(line.rstrip() for line in capture.get().splitlines()), color=console.is_terminal)
