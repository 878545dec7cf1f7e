"""`hyperchron export`."""

import json

import pytest

import hyperchron as hc
from tests.formats.describing import describe

TABLE = "id,start,end,members\nm1,1,5,ann;bo\nm2,7,,bo;cy\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(TABLE)


@pytest.mark.parametrize("name", ["g.tsv", "g.xlsx", "g.parquet", "g.jsonl.gz", "g.hif", "g.hcdb"])
def test_the_ending_chooses_the_format(run, name):
    assert "Wrote 2 hyperedges" in run("export", "in.csv", name).stdout
    assert describe(hc.read(name)) == describe(hc.read("in.csv"))


def test_a_part_is_written_in_the_format_that_is_named(run, tmp_path):
    result = run("export", "in.csv", "part.txt", "--to", "csv", "--at", 8, "--json")
    assert json.loads(result.stdout) == {"file": "part.txt", "format": "csv", "hyperedges": 1}
    assert (tmp_path / "part.txt").read_text() == "id,start,end,members\nm2,7,,bo;cy\n"


def test_what_the_format_loses_is_said(run):
    g = hc.read("in.csv")
    g.add_node("ann", labels=["Person"])
    hc.write(g, "g.hcdb")
    assert "Warning: A table cannot hold node labels" in run("export", "g.hcdb", "g.csv").stderr


@pytest.mark.parametrize(("target", "message"), [("in.csv", "the file that is read"), ("g.doc", "End it in")])
def test_a_target_that_will_not_do_is_refused(run, tmp_path, target, message):
    result = run("export", "in.csv", target)
    assert result.exit_code == 2
    assert message in result.stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("in.csv", TABLE)]
