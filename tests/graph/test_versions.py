import threading
from datetime import timedelta

import pytest

import hyperchron as hc


def test_a_failed_inner_transaction_undoes_only_its_own_writes(team):
    with team.transaction():
        team.add_edge([], id="kept")
        with pytest.raises(ZeroDivisionError), team.transaction():
            team.add_edge([], id="undone")
            raise ZeroDivisionError
    assert (team.version, team.has_edge("kept"), team.has_edge("undone")) == (2, True, False)


def test_a_transaction_without_writes_makes_no_version(team):
    with team.transaction():
        pass
    assert team.version == 1


def test_other_threads_do_not_see_an_open_transaction(team):
    seen = []
    with team.transaction():
        team.remove_edge("desk")
        reader = threading.Thread(target=lambda: seen.append(team.has_edge("desk")))
        reader.start()
        reader.join()
        seen.append(team.has_edge("desk"))
    assert seen == [True, False]


def test_as_of_takes_a_wall_clock_time(team):
    team.remove_edge("desk")
    first, second = team.history()["committed_at"]
    tick = timedelta(microseconds=1)
    times = (first - tick, first, second - tick, second.isoformat())
    assert [team.as_of(time).version for time in times] == [0, 1, 1, 2]


def test_valid_time_and_recorded_time_combine_in_either_order(team):
    team.update_edge("meeting", end=5)
    assert team.at(7).edge_ids() == ["desk"]
    assert team.at(7).as_of(1).edge_ids() == team.as_of(1).at(7).edge_ids() == ["meeting", "desk"]


def test_history_has_a_row_for_each_version_that_touched_a_hyperedge(team):
    team.update_edge("meeting", confidence=0.5)
    team.update_edge("mail", weight=2)
    team.add_interval("meeting", 50, 60)
    team.add_constraint("mail", "after", "meeting")
    team.remove_node("bo")
    team.remove_edge("meeting")
    team.revert(1)
    assert team.history("meeting").select("version", "change", "fields", "spans", "confidence").rows() == [
        (1, "added", [], 1, 1),
        (2, "updated", ["confidence"], 1, 0.5),
        (4, "updated", ["interval"], 2, 0.5),
        (5, "updated", ["constraints"], 2, 0.5),
        (6, "updated", ["members"], 2, 0.5),
        (7, "removed", [], 0, None),
        (8, "added", [], 1, 1),
    ]
    assert team.history("bo")["change"].to_list() == ["added", "removed", "added"]
    assert team.history()["spans"].to_list() == [4, 4, 4, 5, 5, 5, 3, 4]


def test_history_of_an_id_that_never_was_suggests_near_ones(team):
    with pytest.raises(hc.UnknownIdError, match=r"in any version\. Did you mean 'mail'"):
        team.history("mial")


def test_reverting_to_the_start_frees_the_clock(team):
    team.set_metadata({"source": "diary"})
    team.revert(0)
    team.add_edge(["ann"], at="2024-01-15", id="meeting")
    assert (team.clock, team.metadata) == ("datetime", {})
    assert (team.as_of(2).clock, team.as_of(2).metadata) == ("number", {"source": "diary"})
    assert team.history("meeting")["change"].to_list() == ["added", "removed", "added"]


def test_history_does_not_count_a_property_that_was_set_to_what_it_was():
    g = hc.Hypergraph()
    g.add_edge([], id="m", properties={"room": "A", "floor": 2})
    g.update_edge("m", properties={"room": "A"}, weight=2)
    assert g.history("m")["fields"].to_list() == [[], ["weight"]]


def test_a_refresh_does_not_wait_for_the_transaction_of_another_thread(team):
    with team.transaction():
        reader = threading.Thread(target=team.refresh)
        reader.start()
        reader.join(10)
        assert not reader.is_alive()
