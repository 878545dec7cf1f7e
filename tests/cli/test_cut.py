import json

import pytest

# A triangle whose third side is down from 11:00 to 11:05, and a pair that meets apart from it at 13:00.
NETWORK = """id,members,start,end,confidence
ab,ann;bo,2024-01-15T09:00,2024-01-15T14:00,1
bc,bo;cy,2024-01-15T09:00,2024-01-15T14:00,0.5
ca,cy;ann,2024-01-15T09:00,2024-01-15T11:00,1
ca,cy;ann,2024-01-15T11:05,2024-01-15T14:00,1
de,di;ed,2024-01-15T13:00,2024-01-15T13:30,1
"""


@pytest.fixture
def network(tmp_path):
    path = tmp_path / "network.csv"
    path.write_text(NETWORK)
    return path


def answer(run, *arguments):
    result = run("cut", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_a_snapshot_names_its_side_and_the_crossing_hyperedges(run, network):
    found = answer(run, network, "--at", "2024-01-15T10:00")
    assert found == {
        "value": 1.5,
        "side": found["side"],
        "edges": found["edges"],
        "nodes": 3,
        "components": 1,
    }
    assert (found["side"], found["edges"]) in [(["bo"], ["ab", "bc"]), (["cy"], ["bc", "ca"])]


def test_a_zero_says_which_options_to_try(run, network):
    text = run("cut", network).stdout
    assert "2 components" in text and "--nodes largest" in text
    assert answer(run, network, "--nodes", "largest")["value"] == 1.5


def test_nodes_can_be_named_also_outside_the_snapshot(run, network):
    at = ("--at", "2024-01-15T11:02")
    assert answer(run, network, *at, "--source", "ann", "--target", "bo")["value"] == 1
    assert answer(run, network, *at, "--node", "ann", "--node", "bo", "--node", "cy")["value"] == 0.5
    assert answer(run, network, *at, "--source", "ann", "--target", "di")["side"] == ["di"]


def test_a_step_asks_for_the_evolution(run, network):
    result = run("cut", network, "--start", "2024-01-15T10:00", "--step", "1h", "--csv")
    header, *rows = result.stdout.splitlines()
    assert header == "time,value,nodes,components"
    assert [row.split(",")[1] for row in rows] == ["1.5", "0.5", "1.5", "0.0", ""]


def test_the_evolution_has_a_row_for_every_change_in_the_part_taken(run, network):
    rows = answer(run, network, "--evolution", "--during", "2024-01-15T10:00", "2024-01-15T12:00")
    assert [(row["time"][11:16], row["value"]) for row in rows] == [
        ("10:00", 1.5),
        ("11:00", 0.5),
        ("11:05", 1.5),
    ]


def test_the_vulnerability_window_comes_with_its_cut(run, network):
    found = answer(run, network, "--vulnerability", "--nodes", "largest", "--window", "1m")
    assert (found["start"], found["duration"]) == ("2024-01-15T11:01:00+00:00", 240)
    assert (found["value"], found["side"], found["edges"]) == (0.5, ["cy"], ["bc"])


def test_integer_ids_number_times_and_the_model_are_understood(run, tmp_path):
    path = tmp_path / "numbers.csv"
    path.write_text("members,time\n1;2;3;4,5\n")
    options = ("--source", 1, "--target", 2, "--start", 5, "--end", 9, "--step", 2, "--window", 2)
    assert [row["value"] for row in answer(run, path, *options)] == [3, 3, 0]
    assert [row["value"] for row in answer(run, path, *options, "--model", "hyperedge")] == [1, 1, 0]


def test_a_long_side_is_shortened_for_people_only(run, tmp_path):
    path = tmp_path / "halves.csv"
    path.write_text("members\n" + "\n".join(";".join(map(str, range(at, at + 30))) for at in (0, 30)))
    assert "and 10 more" in run("cut", path).stdout
    assert len(answer(run, path)["side"]) == 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--source anne --target bo", "Did you mean 'ann'"),
        ("--source ann", "both a source and a target"),
        ("--nodes biggest", "--nodes must be one of"),
        ("--node ann --node bo --nodes all", "--node already says"),
        ("--step 0", "positive"),
        ("--step 1us", "10,000,000 rows"),
        ("--start 2024-01-16 --end 2024-01-15", "before the start"),
        ("--vulnerability --step 1h", "every change"),
        ("--evolution --at 2024-01-15", "--at takes one time"),
        ("--at 2020-01-01", "needs two nodes"),
    ],
)
def test_a_bad_question_exits_with_a_message(run, network, options, message):
    result = run("cut", network, *options.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
