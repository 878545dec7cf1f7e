from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hyperchron as hc
from hyperchron.temporal import Clock

TEN = datetime(2024, 1, 15, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    "time",
    [
        "2024-01-15T10:00",
        " 2024-01-15 10:00:00Z ",
        "2024-01-15T11:00+01:00",
        datetime(2024, 1, 15, 10),
        np.datetime64("2024-01-15T10:00:00.000000000"),
        pd.Timestamp("2024-01-15 05:00", tz="America/New_York"),
    ],
)
def test_every_spelling_of_a_time_comes_back_as_aware_utc(time):
    assert hc.Interval(time).start == TEN
    assert hc.Interval(time).start.tzinfo is UTC


def test_a_bare_date_is_midnight():
    assert hc.Interval("2024-01-15").start == hc.Interval(date(2024, 1, 15)).start == TEN.replace(hour=0)


@given(st.datetimes(datetime(1700, 1, 1), datetime(2250, 1, 1), timezones=st.just(UTC)))
def test_datetimes_keep_their_microseconds(time):
    assert Clock.DATETIME.decode(Clock.DATETIME.encode(time)) == time


@pytest.mark.parametrize("duration", ["90m", "1h30m", "1.5 hours", 5400, timedelta(minutes=90)])
def test_every_spelling_of_a_duration_has_the_same_length(duration):
    assert Clock.DATETIME.encode_duration(duration) == 5400e6


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (float("nan"), "NaN"),
        (2**53 + 1, 'unit="ns"'),
        ("15/01/2024", "ISO 8601"),
        (True, "must be a datetime"),
        (pd.NaT, "not a time"),
    ],
)
def test_what_is_not_a_time_is_refused(time, message):
    with pytest.raises(hc.InvalidValueError, match=message):
        hc.Interval(time)


@pytest.mark.parametrize("duration", ["", "5", "1M", "2 fortnights", "1h and a bit"])
def test_what_is_not_a_duration_is_refused(duration):
    with pytest.raises(hc.InvalidValueError, match="not a duration"):
        Clock.DATETIME.encode_duration(duration)


def test_a_duration_with_a_unit_means_nothing_on_the_number_clock():
    with pytest.raises(hc.InvalidValueError, match="has a unit"):
        Clock.NUMBER.encode_duration("2h")


@pytest.mark.parametrize(
    "time",
    [
        "1701011012345",
        "2024-01-15+01:00",
        "2024-01-15T10.5",
        "2024-01-15T10:30,5",
        np.datetime64(213_522_982, "D"),
        np.timedelta64(5, "ns"),
    ],
)
def test_what_could_be_misread_as_some_time_is_refused(time):
    with pytest.raises(hc.InvalidValueError, match="start"):
        hc.Interval(time)


@pytest.mark.parametrize("time", ["20240115T1000", "2024-W03-1T10", "2024-01-15 10:00:00.000+00:00"])
def test_the_rarer_spellings_of_iso_8601_are_read(time):
    assert hc.Interval(time).start == TEN
