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
