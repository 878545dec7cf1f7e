"""The passage between Python's own values and Cypher's."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from hyperchron.cypher.errors import type_error
from hyperchron.cypher.values.calendar import parse_moment
from hyperchron.cypher.values.durations import DAY, SECOND, Duration, parse_duration
from hyperchron.cypher.values.entities import describe
from hyperchron.cypher.values.moments import Moment, moment_kind, python_zone, seconds_east

PLAIN = frozenset({type(None), bool, int, float, str})

# A stored property is a map with this one key if the graph has no type of its own for the value.
_TAG = "$cypher"
_SCALARS: list[tuple[Any, Any]] = [(np.bool_, bool), (Integral, int), ((Real, Decimal), float), (str, str)]
_MICROSECOND = timedelta(microseconds=1)


def from_python(value: Any) -> Any:
    """A parameter or a stored property as a Cypher value. What Cypher has no type for passes through."""
    if type(value) in PLAIN:
        return value
    if isinstance(value, Mapping):
        return {str(key): from_python(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset | range | np.ndarray):
        return [from_python(item) for item in value]
    if isinstance(value, np.datetime64):
        return from_python(value.astype("datetime64[us]").item())
    if isinstance(value, np.timedelta64):
        return from_python(value.astype("timedelta64[us]").item())
    if isinstance(value, date | time):
        return _moment_from(value) if value == value else None  # pandas' NaT is unequal to itself
    if isinstance(value, timedelta):
        days, rest = divmod(abs(value) // _MICROSECOND * 1000, DAY)
        return Duration(0, -days, -rest) if value.days < 0 else Duration(0, days, rest)
    for kinds, plain in _SCALARS:
        if isinstance(value, kinds):
            return plain(value)
    return value


def _moment_from(value: date | time) -> Moment:
    if not isinstance(value, datetime | time):
        return Moment(value)
    clock = ((value.hour * 60 + value.minute) * 60 + value.second) * SECOND + value.microsecond * 1000
    if isinstance(value, time):
        return Moment(None, clock, seconds_east(value))
    region = value.tzinfo.key if isinstance(value.tzinfo, ZoneInfo) and value.tzinfo.key != "UTC" else None
    return Moment(value.date(), clock, seconds_east(value), region)


def temporal_to_python(value: Moment | Duration) -> Any:
    """The date, time, datetime or timedelta that holds the value, or else the value itself."""
    if (value.nanoseconds or 0) % 1000:
        return value
    if isinstance(value, Duration):
        if value.months or abs(value.days + value.nanoseconds // DAY) >= timedelta.max.days:
            return value
        return timedelta(days=value.days, microseconds=value.nanoseconds // 1000)
    if value.nanoseconds is None:
        return value.day
    clock = (datetime.min + timedelta(microseconds=value.nanoseconds // 1000)).time()
    if value.day is None:
        return clock.replace(tzinfo=python_zone(value))
    moment = datetime.combine(value.day, clock, python_zone(value))
    return moment if seconds_east(moment) == value.offset else moment.replace(fold=1)


def to_stored(value: Any, key: str) -> Any:
    """What the graph keeps for a property that a query sets."""
    if type(value) in PLAIN:
        return value
    if type(value) is list:
        return [to_stored(item, key) for item in value]
    if type(value) is Duration:
        return {_TAG: f"duration {value}"}
    if type(value) is Moment:
        native = temporal_to_python(value)
        is_utc = isinstance(native, datetime) and value.offset == 0 and value.region is None
        return native if is_utc or type(native) is date else {_TAG: f"{moment_kind(value)} {value}"}
    raise type_error(
        f"the property {key!r} cannot hold {describe(value)}; "
        "it takes a boolean, a number, text, a date, a time, a duration or a list of those"
    )


def from_stored(value: Any) -> Any:
    if type(value) is list:
        return [from_stored(item) for item in value]
    if isinstance(value, Mapping) and value.keys() == {_TAG}:
        kind, _, text = str(value[_TAG]).partition(" ")
        return parse_duration(text) if kind == "duration" else parse_moment(kind, text)
    return from_python(value)
