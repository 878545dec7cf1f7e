import json

import pytest


@pytest.fixture
def ask(run, tmp_path):
    (tmp_path / "chain.csv").write_text("id,members,time\nlast,c;d,3\nmiddle,b;c,2\nfirst,a;b,1\n")
    return lambda *arguments: run("reach", tmp_path / "chain.csv", *arguments)


def rows(result):
    return [tuple(row.values()) for row in json.loads(result.stdout)]


def test_reach_lists_the_soonest_first_and_backward_the_latest(ask):
    assert rows(ask("middle", "--json")) == [("middle", 2, 2), ("last", 3, 3)]
    assert rows(ask("middle", "--backward", "--json")) == [("middle", 2, 2), ("first", 1, 1)]
    assert [row[0] for row in rows(ask("a", "--end", 2, "--json"))] == ["a", "b", "c"]


def test_without_a_source_all_are_ranked_by_reach(ask):
    assert rows(ask("--json")) == [("first", 3), ("middle", 2), ("last", 1)]
    assert rows(ask("--sizes", "--error", 0.1, "--max-wait", 0.5, "--json"))[0][1] == 1


def test_centralities_are_ranked(ask):
    assert rows(ask("--betweenness", "--json"))[0] == ("middle", 1)
    assert rows(ask("--closeness", "--json"))[0] == ("first", 0.75)
    by_arrival = rows(ask("--closeness", "--objective", "arrival", "--scale", 2, "--json"))
    assert by_arrival[0] == ("first", pytest.approx((1 / 1.5 + 1 / 2) / 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["first", "--closeness"], "Give a SOURCE or --closeness, not both"),
        (["--backward"], "--backward goes with a SOURCE"),
        (["--samples", 3], "--samples goes with --closeness or --betweenness"),
        (["frist"], "Did you mean 'first'"),
    ],
)
def test_bad_input_exits_2_with_one_message(ask, arguments, message):
    result = ask(*arguments)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
