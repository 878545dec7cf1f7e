"""`hyperchron info`, and through it the options that every command has for reading a file."""

import csv
import io
import json

import pytest

MEETINGS = """\
id,members,start,end,type,size
m1,ann;bo;cy,2024-01-15 10:00,2024-01-15 11:30,MEETING,L
m1,ann;bo,2024-01-22 10:00,2024-01-22 11:00,MEETING,M
p1,cy;di,2024-02-01 09:00,,PROJECT,S
"""


@pytest.fixture
def info(run, tmp_path):
    def write_and_run(text, *options, name="table.csv"):
        (tmp_path / name).write_text(text)
        return run("info", tmp_path / name, *options)

    return write_and_run


def test_info_says_what_the_file_holds_and_which_columns_were_taken(info):
    words = " ".join(info(MEETINGS).stdout.split())
    for fact in (
        "hyperedges 2",
        "nodes 4",
        "spans 3",
        "MEETING (1), PROJECT (1)",
        "members: members",
        "'attr_size'",
    ):
        assert fact in words


def test_json_has_the_counts_the_range_and_the_report(info):
    facts = json.loads(info(MEETINGS, "--json", "--tz", "Europe/Berlin").stdout)
    assert (facts["start"], facts["end"]) == ("2024-01-15T09:00:00+00:00", "2024-02-01T08:00:00+00:00")
    assert (facts["hyperedges"], facts["ongoing"], facts["size"]["max"]) == (2, 1, 3)
    assert (facts["columns"]["start"], facts["renamed"]) == (["start"], {"size": "attr_size"})


@pytest.mark.parametrize(
    ("options", "spans", "nodes"),
    [
        (["--at", "2024-01-22T10:30"], 1, 2),
        (["--during", "2024-01-01", "2024-02-01"], 2, 3),
        (["--type", "PROJECT"], 1, 2),
        (["--at", "2020-01-01"], 0, 0),
    ],
)
def test_options_take_a_part(info, options, spans, nodes):
    facts = json.loads(info(MEETINGS, "--json", *options).stdout)
    assert (facts["spans"], facts["nodes"]) == (spans, nodes)
    assert info(MEETINGS, *options).exit_code == 0


def test_columns_and_spellings_are_named_by_options(info):
    options = ["--column", "members=a,b", "--column", "time=Wann", "--monthfirst", "--json"]
    facts = json.loads(info("a;b;Wann\nann;bo;03/04/2024\n", *options).stdout)
    assert (facts["nodes"], facts["start"]) == (2, "2024-03-04T00:00:00+00:00")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("members,time\na;b,03/04/2024\n", [], "--dayfirst"),
        ("members,time\na;b,1\nb;c,x\n", [], "line 3, column 'time'"),
        (MEETINGS, ["--column", "strat=start"], "Did you mean 'start'"),
        (MEETINGS, ["--column", "start"], "FIELD=NAME"),
        (MEETINGS, ["--format", "parquet"], "not in the parquet format"),
        (MEETINGS, ["--cliques", "--format", "csv"], "no option 'cliques'"),
        (MEETINGS, ["--at", "noon"], "not an ISO 8601 time"),
    ],
)
def test_bad_input_exits_2_with_one_message(info, text, options, message):
    result = info(text, *options)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


def test_skipped_rows_and_warnings_go_to_standard_error(info):
    result = info("members,time\nann bo,1\nbo cy,x\n", "--skip-bad-rows", "--json")
    assert [row["line"] for row in json.loads(result.stdout)["skipped"]] == [3]
    assert "Skipped line 3, column 'time'" in result.stderr
    assert "Warning: " in result.stderr


def test_csv_output_never_starts_a_cell_as_a_formula(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=1+1.csv").write_text("members,time\na;b,-5\n")
    (row,) = csv.DictReader(io.StringIO(run("info", "=1+1.csv", "--csv").stdout))
    assert (row["file"], row["start"]) == ("'=1+1.csv", "-5")


def test_a_column_whose_name_holds_a_comma_can_be_named(info):
    result = info('members,"When, local"\na;b,1\n', "--column", "time=When, local", "--json")
    assert json.loads(result.stdout)["columns"]["time"] == ["When, local"]
