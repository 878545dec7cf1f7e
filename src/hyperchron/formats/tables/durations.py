"""A table's column of durations."""

import re

import polars as pl

from hyperchron._arrays import Floats
from hyperchron.errors import HyperchronError
from hyperchron.formats.tables.layout import seconds_in_name
from hyperchron.formats.tables.numbers import as_floats, as_text_or_number, spelt_numbers
from hyperchron.formats.tables.options import UNIT_MICROSECONDS
from hyperchron.formats.tables.table import Table
from hyperchron.formats.tables.text import blank, says_missing
from hyperchron.temporal import Clock

_STOPWATCH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def read_durations(table: Table, column: str, clock: Clock, unit: str | None, decimal: str | None) -> Floats:
    """Lengths on the clock, NaN where empty. Numbers count the name's unit, the start's, or seconds."""
    cells = table.frame[column]
    if cells.dtype == pl.Duration:
        table.reject(
            cells.is_not_null() & (clock is Clock.NUMBER), column, "times are plain numbers, and {} is not"
        )
        return as_floats(cells.dt.total_microseconds())
    cells = as_text_or_number(cells)
    if cells.dtype == pl.String:
        cells = blank(cells, says_missing(cells))
    lengths = spelt_numbers(table, cells, decimal) if cells.dtype == pl.String else cells.cast(pl.Float64)
    if clock is Clock.DATETIME:
        named = seconds_in_name(column)
        scale = named * 1e6 if named else UNIT_MICROSECONDS[unit or "s"]
        if lengths.count():
            table.note(f"Numbers in {column!r} count units of {scale / 1e6:g} s.")
        lengths = (lengths * scale).round()
        if cells.dtype == pl.String:
            spelt = {
                text: _spelt_duration(text) for text in cells.filter(lengths.is_null()).drop_nulls().unique()
            }
            lengths = lengths.fill_null(cells.replace_strict(spelt, default=None, return_dtype=pl.Float64))
    hint = (
        "such as 90, 2h or 1:30:00"
        if clock is Clock.DATETIME
        else "which is a plain number, as the times are"
    )
    table.reject(
        cells.is_not_null() & lengths.is_nan().fill_null(True), column, f"{{}} is not a duration, {hint}"
    )
    return as_floats(lengths)


def _spelt_duration(text: str) -> float | None:
    if watch := _STOPWATCH.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in watch.groups())
        return ((days * 24 + hours) * 3600 + minutes * 60 + seconds) * 1e6
    try:
        return Clock.DATETIME.encode_duration(text)
    except HyperchronError:
        return None
