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


@pytest.mark.parametrize("part", [("--type", "MEETING"), ("--at", 1), ("--as-of", 1)])
def test_a_revert_of_a_part_is_refused_and_not_applied_to_the_whole(run, tmp_path, part):
    with hc.open(tmp_path / "whole.hcdb") as g:
        g.add_edge(["ann"], at=1, type="MEETING")
        result = run("history", g.path, "--revert", 0, *part)
        g.refresh()
        assert (result.exit_code, part[0] in result.stderr, g.version) == (2, True, 1)


def test_text_that_the_output_cannot_spell_is_an_error_and_not_a_traceback(run, tmp_path):
    with hc.open(tmp_path / "odd.hcdb") as g:
        g.add_edge(["ann"], id="m", properties={"note": "\ud800"})
    result = run("history", g.path, "m", "--csv")
    assert (result.exit_code, "Use --json" in result.stderr) == (2, True)
