import json

import pytest

DAY = """id,members,start,end
call,ann;bo,2024-01-15T09:00,2024-01-15T09:30
lunch,bo;cy,2024-01-15T12:00,2024-01-15T13:00
review,cy;di,2024-01-15T15:00,2024-01-15T16:00
dinner,ann;di,2024-01-15T19:00,2024-01-15T21:00
"""


@pytest.fixture
def day(tmp_path):
    (tmp_path / "day.csv").write_text(DAY)
    return tmp_path / "day.csv"


def test_a_path_is_a_table_of_steps_and_a_summary(run, day):
    lines = run("path", day, "call", "review").stdout.splitlines()
    assert [line.split()[0] for line in lines[2:-1]] == ["call", "lunch", "review"]
    assert lines[-1].startswith("2 hops, departure 2024-01-15 09:00:00")


def test_ids_that_only_nodes_have_name_nodes_and_the_objective_counts(run, day):
    def edges(*options):
        return json.loads(run("path", day, "ann", "di", "--json", *options).stdout)["edges"]

    assert edges() == ["call", "lunch", "review"]
    assert edges("--objective", "hops") == edges("--max-wait", "2h") == edges("--start", "2024-01-15T10:00")
    assert edges("--objective", "hops") == ["dinner"]


def test_no_path_is_an_answer_in_every_format(run, day):
    people, as_json, as_csv = (
        run("path", day, "review", "call", *form) for form in ([], ["--json"], ["--csv"])
    )
    assert (people.exit_code, people.stdout) == (0, "No time-respecting path leads from review to call.\n")
    assert json.loads(as_json.stdout)["found"] is False
    assert as_csv.stdout == "edge,via,start,end,entry,exit\n"


def test_pairs_come_from_a_file(run, day, tmp_path):
    (tmp_path / "pairs.csv").write_text("Target,Source\nreview,call\n\ncall,review\n")
    rows = json.loads(run("path", day, "--pairs", tmp_path / "pairs.csv", "--json").stdout)
    assert [(row["source"], row["found"], row["hops"]) for row in rows] == [
        ("call", True, 2),
        ("review", False, None),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "source,target"),
        ("call,lunch\n", "must name these columns"),
        ("source,target\na,b\nc,\n", "Line 3"),
    ],
)
def test_a_bad_file_of_pairs_is_explained(run, day, tmp_path, text, message):
    (tmp_path / "pairs.csv").write_text(text)
    result = run("path", day, "--pairs", tmp_path / "pairs.csv")
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["call", "lnch"], "Did you mean 'lunch'"),
        (["ann", "cyy"], "Did you mean 'cy'"),
        (["call"], "Give a SOURCE and a TARGET"),
        (["call", "lunch", "--relay", "entri"], "Did you mean 'entry'"),
        (["call", "lunch", "--start", "soon"], "not an ISO 8601 time"),
        (["call", "lunch", "--scheduler", "tcp://127.0.0.1:1"], "--scheduler needs --pairs"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, day, arguments, message):
    result = run("path", day, *arguments)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
