import pandas as pd
import polars as pl
import pytest

import hyperchron as hc


@pytest.mark.parametrize(
    ("interpolation", "expected"),
    [("step", [None, 5, 5, 9, 9]), ("linear", [5, 5, 6, 9, 9]), ("none", [None, 5, None, 9, None])],
)
def test_each_interpolation_answers_before_at_between_and_after_the_points(interpolation, expected):
    series = hc.TimeSeries([(8, 9), (4, 5)], interpolation)
    assert [series.value_at(t) for t in (0, 4, 5, 8, 99)] == expected


@pytest.mark.parametrize(
    ("points", "interpolation", "message"),
    [
        ([(1, "a")], "linear", "holds numbers"),
        ([(1, 1), (1, 2)], "step", "two values"),
        ([(1, 1), ("2024-01-01", 2)], "step", "Mixed clocks"),
        ([1, 2], "step", "pairs"),
        ([], "cubic", "interpolation must be"),
    ],
)
def test_bad_series_are_refused(points, interpolation, message):
    with pytest.raises(hc.InvalidValueError, match=message):
        hc.TimeSeries(points, interpolation)


@pytest.mark.parametrize(
    "points",
    [
        {1: 30, 2: 40},
        pd.Series([30, 40], index=[1, 2]),
        pl.DataFrame({"time": [1, 2], "value": [30, 40]}),
        pd.DataFrame({"time": [1, 2], "value": [30, 40]}),
    ],
)
def test_a_table_gives_its_rows_as_the_points(points):
    assert hc.TimeSeries(points).points == [(1, 30), (2, 40)]
