"""Whole days, beside the independent judge's verdict and the validator's."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import SHARED, as_lived, lineplan, needs_shared, summary

pytestmark = needs_shared


def study_of(city):
    return SHARED / "cities" / city / "day.toml"


@pytest.mark.parametrize(("city", "date"), [("anchorage", "2018-01-24"), ("madison", "2023-09-06")])
def test_the_networks_that_planners_drew_get_the_judges_verdict(tmp_path, city, date):
    feed = SHARED / "data" / city / "after.zip"
    lineplan("evaluate", study_of(city), tmp_path, "--feed", feed, "--date", date)
    judged = as_lived(study_of(city), tmp_path, "--plan", feed, date)
    weekday = summary(tmp_path, "export")["service"]["days"]["weekday"]
    assert weekday["saved_percent"] == pytest.approx(judged["felt"]["saved_percent"], abs=1.5)
    assert weekday["saved_percent"] == pytest.approx(
        summary(tmp_path, "export")["passengers"]["saved_percent"], abs=1e-3
    )
    for side in ("today", "plan"):
        assert weekday[side]["running_hours"] == pytest.approx(judged["running_hours"][side], rel=0.005)
        # Neither of Anchorage's feeds has through running, which the judge does not spare its recovery.
        if city == "anchorage":
            assert weekday[side]["vehicles"] == judged["vehicles"][side]
            assert weekday[side]["vehicle_hours"] == pytest.approx(judged["vehicle_hours"][side], rel=0.005)


@pytest.mark.parametrize("city", ["cairns", "eugene"])
def test_todays_week_comes_out_as_it_went_in(tmp_path, city):
    lineplan("run", study_of(city), tmp_path, system__bus__optimize="false")
    days = summary(tmp_path, "export")["service"]["days"]
    assert len(days) == 3
    for day in days.values():
        judged = as_lived(study_of(city), tmp_path, "--date", day["date"], "--draws", "1")
        assert judged["felt"]["saved_percent"] == pytest.approx(0, abs=0.1)
        assert judged["running_hours"]["plan"] == pytest.approx(judged["running_hours"]["today"], rel=1e-4)


@pytest.fixture(scope="module")
def cairns(tmp_path_factory):
    out = tmp_path_factory.mktemp("cairns")
    lineplan("run", study_of("cairns"), out)
    return out


@pytest.mark.parametrize(("day", "least_saving"), [("weekday", 3), ("saturday", 0), ("sunday", 0)])
def test_a_planned_week_saves_for_todays_money(cairns, day, least_saving):
    ours = summary(cairns, "export")["service"]["days"][day]
    judged = as_lived(study_of("cairns"), cairns, "--date", ours["date"])
    assert judged["felt"]["saved_percent"] >= least_saving
    assert ours["saved_percent"] == pytest.approx(judged["felt"]["saved_percent"], abs=0.75)
    assert min(judged["saved_percent_by_band"].values()) >= -0.5 and judged["running_time_percent"] >= 99.5
    for figure, most in {"running_hours": 1.01, "vehicle_hours": 1.01, "vehicles": 1}.items():
        assert judged[figure]["plan"] <= most * judged[figure]["today"]
    assert judged["night_hours"]["plan"] == judged["night_hours"]["today"]


def test_its_routes_are_as_plain_as_todays(cairns):
    judged = as_lived(study_of("cairns"), cairns, "--draws", "1")
    for figure, usual in {"one_way_percent": 6.5, "circuity": 0, "patterns": 0, "long_runs_percent": 5}.items():
        assert judged[figure]["plan"] <= max(judged[figure]["today"], usual)
    assert judged["felt"]["lose_20_minutes_percent"] <= 3
    turns = subprocess.run([sys.executable, "-B", SHARED / "tools/turns.py", cairns], capture_output=True, check=True)
    assert json.loads(turns.stdout)["reversals"] == 0


def test_the_validator_has_no_complaint_that_it_has_not_of_todays_feed(cairns, tmp_path):
    def complaints(feed):
        validator = Path(sys.executable).with_name("gtfs-validator")
        subprocess.run(
            [validator, "-i", feed, "-o", tmp_path, "-d", "2014-06-24", "-svu"], check=True, capture_output=True
        )
        notices = json.loads((tmp_path / "report.json").read_text())["notices"]
        return {(notice["severity"], notice["code"]) for notice in notices if notice["severity"] != "INFO"}

    ours = complaints(cairns / "export/gtfs.zip")
    assert ours <= complaints(SHARED / "data/cairns/gtfs.zip") and all(severity != "ERROR" for severity, _ in ours)


def test_the_busiest_counted_stops_have_their_riders(tmp_path):
    lineplan("run", SHARED / "cities/madison/counted.toml", tmp_path, system__bus__optimize="false")
    with zipfile.ZipFile(SHARED / "data/madison/gtfs.zip") as feed:
        stops = pd.read_csv(feed.open("stops.txt")).set_index("stop_id")
    counted = pd.read_csv(SHARED / "data/madison/boardings.csv").groupby("StopID").DailyBoard.sum()
    stops = stops.rename(columns={"stop_lon": "lon", "stop_lat": "lat"})
    counted = stops.join(counted, how="inner")
    # By platform, as the counts are: a merged stop can lie outside the circle while one of its platforms lies inside.
    call = ["line_id", "direction", "sequence"]
    platforms = pd.read_parquet(tmp_path / "network/stop_times.parquet").drop_duplicates(call)[[*call, "platform_id"]]
    legs = pd.read_parquet(tmp_path / "plan/current_legs.parquet").rename(columns={"board_sequence": "sequence"})
    boardings = legs.merge(platforms, on=call).groupby("platform_id").trips.sum().rename("current_boardings")
    modelled = stops.join(boardings.rename(index=int), how="inner")
    assert modelled.current_boardings.sum() == pytest.approx(legs.trips.sum())

    def near(points, stop):
        return points[
            111_195 * np.hypot((points.lon - stop.lon) * np.cos(np.radians(stop.lat)), points.lat - stop.lat) <= 250
        ]

    for stop in counted.nlargest(20, "DailyBoard").itertuples():
        expected = near(counted, stop).DailyBoard.sum()
        assert near(modelled, stop).current_boardings.sum() == pytest.approx(expected, rel=0.25), stop.Index
