from datetime import UTC, datetime

import polars as pl
from polars.testing import assert_frame_equal

import hyperchron as hc


def test_a_seed_fixes_the_year(company):
    assert_frame_equal(hc.datasets.company(0).spans(), company.spans())
    assert not hc.datasets.company(1).spans().equals(company.spans())


def test_everything_starts_in_2024(company):
    assert company.spans()["start"].dt.year().unique().to_list() == [2024]


def test_team_alpha_changes_members_and_confidence(company):
    spring, autumn = (company.at(time).edge("team-alpha") for time in ("2024-02-01", "2024-11-01"))
    assert set(spring.members) != set(autumn.members)
    assert spring.confidence != autumn.confidence


def test_meetings_overlap_and_failures_say_so(company):
    meetings = company.where(type="MEETING").spans().sort("start")
    assert meetings.select((pl.col("start").shift(-1) < pl.col("end")).sum()).item() > 100
    assert set(company.where(properties={"outcome": "failure"}).spans()["type"]) == {"FAILURE"}


def test_the_company_is_easiest_to_cut_while_a_guild_pauses(company):
    window = hc.vulnerability_window(company.where(type=["TEAM", "GUILD"]), "2024-01-01", "2024-12-31")
    assert (window.start, window.end) == (datetime(2024, 8, 5, tzinfo=UTC), datetime(2024, 8, 26, tzinfo=UTC))
