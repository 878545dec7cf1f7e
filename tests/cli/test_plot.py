import json
import sys

import pytest

import hyperchron as hc
from tests.plots.reading import svg_texts


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    file = tmp_path_factory.mktemp("plot") / "company.hcdb"
    hc.write(hc.datasets.company(), file)
    return file


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("info", {"Timeline", "MEETING"}),
        ("info --during 2024-03-05T09:00 2024-03-05T12:00", {"Timeline", "team-alpha", "10:00"}),
        ("info --at 2024-03-05T10:00", {"Snapshot", "Ann"}),
        ("path meeting-1 meeting-900", {"meeting-1", "meeting-900"}),
        ("nearest ann -k 3", {"Nearest to Ann", "The 3 nearest of 79 other nodes."}),
        ("nearest ann --all", {"The 40 nearest of 79 other nodes."}),
        ("cut --at 2024-08-14T03:00", {"Minimum cut of 0.8", "cut off"}),
        ("cut --step 30d", {"Minimum cut over time"}),
        ("cut --vulnerability --type TEAM --type GUILD", {"vulnerability window, 2024-08-05 to 2024-08-26"}),
        ("causes", {"Causal graph", "FAILURE", "prevents"}),
    ],
)
def test_a_command_draws_its_answer_and_prints_what_it_would_have(run, company, tmp_path, command, shown):
    name, *options = command.split()
    result = run(name, company, *options, "--json", "--plot", tmp_path / "answer.svg")
    assert result.exit_code == 0, result.stderr
    assert shown <= svg_texts((tmp_path / "answer.svg").read_bytes())
    assert json.loads(result.stdout) == json.loads(run(name, company, *options, "--json").stdout)


@pytest.mark.parametrize(("suffix", "signature"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_suffix_chooses_the_format(run, company, tmp_path, suffix, signature):
    run("info", company, "--plot", tmp_path / f"timeline.{suffix}")
    assert (tmp_path / f"timeline.{suffix}").read_bytes().startswith(signature)


def test_untimed_data_gets_a_snapshot(run, tmp_path):
    (tmp_path / "teams.csv").write_text("id,members\nred,ann;bo\nblue,bo;cy\n")
    run("info", tmp_path / "teams.csv", "--plot", tmp_path / "teams.svg")
    assert {"Snapshot", "ann", "cy"} <= svg_texts((tmp_path / "teams.svg").read_bytes())


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("info absent.csv --plot data.csv", "ends in .png, .svg or .pdf"),
        ("info absent.csv --plot nowhere/a.png", "there is no folder nowhere"),
        ("nearest absent.csv ann bo --plot a.png", "one target"),
        ("nearest absent.csv --embed --plot a.png", "one target"),
        ("path absent.csv --pairs pairs.csv --plot a.png", "one path"),
        ("causes absent.csv --declared --critical x --plot a.png", "--plot"),
    ],
)
def test_a_picture_that_cannot_be_made_is_refused_before_any_reading(run, command, complaint):
    result = run(*command.split())
    assert result.exit_code == 2
    assert complaint in result.stderr


def test_no_path_leaves_no_picture(run, company, tmp_path):
    result = run("path", company, "meeting-900", "meeting-1", "--plot", tmp_path / "none.png")
    assert result.exit_code == 0
    assert "nothing is drawn" in result.stdout
    assert not (tmp_path / "none.png").exists()


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "hyperchron[plot]" in run("info", "absent.csv", "--plot", "a.png").stderr
