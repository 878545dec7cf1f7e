import json

import pytest

import hyperchron as hc


@pytest.fixture
def database(tmp_path):
    with hc.open(tmp_path / "g.hcdb") as g:
        g.add_edge([7, "bo"], 0, 10, id=7)
        g.update_edge(7, confidence=0.5)
        g.remove_edge(7)
    return g.path


def test_history_lists_versions_or_the_changes_of_one_id(run, database):
    def column(name, *arguments):
        return [row[name] for row in json.loads(run("history", database, *arguments, "--json").stdout)]

    assert column("spans") == [1, 1, 0]
    assert column("change", 7) == ["added", "updated", "removed"]
    assert column("change", 7, "--of", "node") == column("change", "bo") == ["added"]
    assert "confidence" in run("history", database, 7).stdout


def test_revert_and_compact_change_the_database(run, database):
    result = run("history", database, "--revert", 1, "--compact", "--json")
    assert json.loads(result.stdout)["version"] == 4
    with hc.open(database) as g:
        assert g.edge(7).confidence == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--revert", 9], "no version 9"),
        (["nobody"], "no hyperedge 'nobody'"),
        ([7, "--compact"], "Leave the id out"),
    ],
)
def test_a_bad_request_exits_2(run, database, arguments, message):
    result = run("history", database, *arguments)
    assert (result.exit_code, message in result.stderr) == (2, True)
