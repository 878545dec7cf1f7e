import json

import pytest

import hyperchron as hc


@pytest.fixture
def database(tmp_path):
    with hc.open(tmp_path / "g.hcdb") as g:
        g.add_edge(["ann"], "2024-01-01", "2024-01-02", id="build")
        g.add_edge(["ann"], "2024-01-05", "2024-01-06", id=2)
        g.add_constraint("build", "before", 2)
    return g.path


def test_a_sound_database_exits_0(run, database):
    result = run("check", database)
    assert result.exit_code == 0
    assert "intact, at version 3" in result.stdout
    assert "0 of 1 constraints are broken" in result.stdout


def test_constraints_from_a_table_are_checked_and_kept_only_on_request(run, database, tmp_path):
    table = tmp_path / "rules.csv"
    table.write_text("Source;Kind;Target;Max delay\nbuild;causes;2;1d\n2;BEFORE;build;\n")
    for options, version in (([], 3), (["--store"], 4)):
        result = run("check", database, "--constraints", table, "--json", *options)
        assert result.exit_code == 1
        assert [row["kind"] for row in json.loads(result.stdout)] == ["causes", "before", "impossible"]
        with hc.open(database) as g:
            assert g.version == version


def test_a_bad_constraint_is_named_by_its_line(run, database, tmp_path):
    (tmp_path / "rules.csv").write_text("source,kind,target\nbuild,causes,2\nbiuld,causes,2\n")
    result = run("check", database, "--constraints", tmp_path / "rules.csv", "--store")
    assert result.exit_code == 2
    assert "Line 3" in result.stderr
    assert "Did you mean 'build'" in result.stderr


def test_enforcement_is_switched_in_the_file(run, database):
    assert run("check", database, "--enforce").exit_code == 0
    with hc.open(database) as g:
        assert g.enforce_constraints


def test_a_damaged_database_exits_2(run, database):
    database.write_bytes(database.read_bytes()[:-4096])
    result = run("check", database)
    assert (result.exit_code, "is damaged" in result.stderr) == (2, True)


def test_constraints_from_a_table_are_checked_against_a_past_version(run, database, tmp_path):
    with hc.open(database) as g:
        g.update_edge(2, start="2024-01-02")
    (tmp_path / "rules.csv").write_text("source,kind,target,max_delay\nbuild,causes,2,2d\n")
    command = ("check", database, "--constraints", tmp_path / "rules.csv")
    assert run(*command).exit_code == 0
    assert "1 of 1 constraints are broken" in run(*command, "--as-of", 2).stdout
    assert "Leave --as-of out" in run(*command, "--as-of", 2, "--store").stderr


def test_a_misspelt_column_of_the_table_is_refused(run, database, tmp_path):
    (tmp_path / "rules.csv").write_text("source,kind,target,max-delay\nbuild,causes,2,1d\n")
    result = run("check", database, "--constraints", tmp_path / "rules.csv")
    assert (result.exit_code, "Did you mean 'max_delay'" in result.stderr) == (2, True)
