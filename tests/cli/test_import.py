"""`hyperchron import`."""

import json

import pytest

import hyperchron as hc


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "monday.csv").write_text("members,start,end\nann;bo,1,2\nbo;cy,3,4\n")
    (tmp_path / "named.csv").write_text("id,members,time\nm1,cy;di,5\n")
    (tmp_path / "bad.csv").write_text("members,start,end\ncy;di,5,6\ndi;ed,8,7\n")
    (tmp_path / "dated.csv").write_text("members,time\ncy;di,2024-01-15\n")


def state():
    with hc.open("team.hcdb", read_only=True) as g:
        return g.version, g.edge_ids()


def test_each_import_appends_one_version_and_numbers_its_rows_on(run):
    first = run("import", "monday.csv", "team.hcdb").stdout
    assert "members: members" in first
    assert "Imported 2 hyperedges" in first
    run("import", "named.csv", "team.hcdb")
    last = json.loads(run("import", "monday.csv", "team.hcdb", "--json").stdout)
    assert (last["hyperedges"], last["total_hyperedges"]) == (2, 5)
    assert state() == (3, [0, 1, "m1", 2, 3])


def test_the_database_may_come_first(run):
    for file in ("monday.csv", "named.csv"):
        assert run("import", "team.hcdb", file).exit_code == 0
    assert state() == (2, [0, 1, "m1"])


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("bad.csv", "line 3, column 'end'"),
        ("dated.csv", "clock"),
        ("named.csv", "'m1'"),
        ("nowhere.csv", "no file"),
        ("team.hcdb", "both"),
    ],
)
def test_a_file_that_cannot_be_added_changes_nothing(run, file, message):
    run("import", "named.csv", "team.hcdb")
    result = run("import", file, "team.hcdb")
    assert result.exit_code == 2
    assert message in result.stderr
    assert state() == (1, ["m1"])


def test_a_bad_file_creates_no_database(run, tmp_path):
    assert run("import", "bad.csv", "team.hcdb").exit_code == 2
    assert not list(tmp_path.glob("team*"))


def test_a_file_that_is_no_database_is_not_written_to(run, tmp_path):
    before = (tmp_path / "named.csv").read_bytes()
    assert run("import", "monday.csv", "named.csv").exit_code == 2
    assert (tmp_path / "named.csv").read_bytes() == before


def test_bad_rows_are_skipped_on_request_and_listed(run):
    result = run("import", "bad.csv", "team.hcdb", "--skip-bad-rows")
    assert "line 3, column 'end'" in result.stderr
    assert state() == (1, [0])


def test_other_commands_read_the_database_at_any_version(run):
    run("import", "monday.csv", "team.hcdb")
    run("import", "named.csv", "team.hcdb")
    now, then = (
        json.loads(run("info", "team.hcdb", "--json", *more).stdout) for more in ([], ["--as-of", 1])
    )
    assert (now["version"], now["hyperedges"], then["version"], then["hyperedges"]) == (2, 3, 1, 2)


@pytest.mark.parametrize(("choice", "ids"), [("merge", ["m1"]), ("renumber", ["m1", 0])])
def test_an_id_that_is_taken_is_merged_or_renumbered_on_request(run, tmp_path, choice, ids):
    (tmp_path / "again.csv").write_text("id,members,time\nm1,cy;di,9\n")
    run("import", "named.csv", "team.hcdb")
    run("import", "again.csv", "team.hcdb", "--on-conflict", choice)
    assert state() == (2, ids)
