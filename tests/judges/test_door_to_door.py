"""Door-to-door plans of real cities, as the independent judge rides them."""

import json
import re
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
from support import SHARED, WINDOW, check_plan, judge, lineplan, needs_shared, pipeline, summary
from test_cities import CITIES, study_of

pytestmark = needs_shared
CAIRNS, ANCHORAGE = (SHARED / "cities" / city / "study.toml" for city in ("cairns", "anchorage"))


def verdict(out):
    return summary(out, "export")["passengers"]


@pytest.mark.parametrize(("study", "least_saving"), [(CAIRNS, 6), (WINDOW, 0)], ids=["cairns", "demo"])
def test_passengers_gain_for_todays_vehicles_and_the_verdict_says_how_much(tmp_path, study, least_saving):
    lineplan("run", study, tmp_path)
    check_plan(tmp_path)
    judged = judge(study, tmp_path)
    assert judged["felt"]["saved_percent"] > least_saving
    assert judged["vehicles"]["plan"] <= judged["vehicles"]["today"]
    assert judged["running_minutes"]["plan"] <= 1.05 * judged["running_minutes"]["today"]
    # The demo walks along streets, and the judge does not.
    if study != WINDOW:
        assert verdict(tmp_path)["saved_percent"] == pytest.approx(judged["felt"]["saved_percent"], abs=0.5)
        assert verdict(tmp_path)["plan"]["vehicles"] == judged["vehicles"]["plan"]


def test_todays_network_comes_out_as_it_went_in(tmp_path):
    lineplan("run", CAIRNS, tmp_path, system__bus__optimize="false")
    judged = judge(CAIRNS, tmp_path)
    assert judged["felt"]["saved_percent"] == pytest.approx(0, abs=0.2)
    assert verdict(tmp_path)["today"]["felt_minutes"] == pytest.approx(judged["felt"]["today"], rel=0.01)


def test_the_network_that_anchorages_planners_drew_is_judged_as_the_judge_does(tmp_path):
    feed, day = SHARED / "data/anchorage/after.zip", "2018-01-24"
    lineplan("evaluate", ANCHORAGE, tmp_path, "--feed", feed, "--date", day)
    ours, judged = verdict(tmp_path), judge(ANCHORAGE, tmp_path, "--plan", feed, day)
    assert ours["saved_percent"] == pytest.approx(judged["felt"]["saved_percent"], abs=0.5)
    assert ours["plan"]["reached_in_45"] / ours["today"]["reached_in_45"] == pytest.approx(1.18, abs=0.03)
    assert ours["plan"]["running_minutes"] / ours["today"]["running_minutes"] == pytest.approx(1.11, abs=0.01)


def test_five_changes_save_much_and_the_packages_add_up_and_can_be_driven(tmp_path):
    lineplan("run", CAIRNS, tmp_path, passengers__max_changes=5)
    judged, packages = judge(CAIRNS, tmp_path), pd.read_csv(tmp_path / "export/packages.csv")
    assert judged["felt"]["saved_percent"] > 0.3 * 7 and judged["vehicles"]["plan"] <= judged["vehicles"]["today"]
    assert len(packages) == (pd.read_csv(tmp_path / "export/line_changes.csv").change != "kept").sum() <= 5
    saved = packages.drop_duplicates("package").saved_percent
    assert saved.min() > 0 and saved.sum() == pytest.approx(verdict(tmp_path)["saved_percent"], abs=0.01)
    turns = subprocess.run([sys.executable, "-B", SHARED / "tools/turns.py", tmp_path], capture_output=True, check=True)
    assert json.loads(turns.stdout)["reversals"] == 0


def test_access_to_jobs_is_what_the_judge_finds(tmp_path):
    lineplan("run", ANCHORAGE, tmp_path, system__bus__optimize="false")
    access = pd.read_parquet(tmp_path / "export/access.parquet")
    mean = access.jobs_45 @ access.population / access.population.sum()
    assert mean == pytest.approx(judge(ANCHORAGE, tmp_path)["clock"]["plan_reached_in_45"], rel=0.1)


def test_counts_by_stop_put_madisons_passengers_on_the_right_routes(tmp_path):
    study, counts = pipeline("madison", tmp_path), pd.read_csv(SHARED / "data/madison/boardings.csv")
    study.write_text(re.sub(r"(?m)^(od =|counts_period|\[service).*", "", study.read_text()))
    counts.groupby("StopID").DailyBoard.sum().rename("boardings").to_csv(tmp_path / "stops.csv", index_label="stop_id")
    keys = {"network__window": "06:00-22:00", "system__bus__optimize": "false", "demand__counts": "stops.csv"}
    lineplan("run", study, tmp_path / "out", **keys)
    lines = gpd.read_file(tmp_path / "out/export/current_lines.geojson")
    modelled, counted = lines.groupby(lines.name.astype(int)).passengers.sum(), counts.groupby("Route").DailyBoard.sum()
    assert (modelled / modelled.sum()).sub(counted / counted.sum(), fill_value=0).abs().sum() / 2 <= 0.15


@pytest.mark.parametrize("city", CITIES)
def test_link_times_add_up_to_todays_running_minutes(tmp_path, city):
    study = study_of(city, tmp_path)
    study.write_text(study.read_text() + "[passengers]\n")
    lineplan("network", study, tmp_path, network__new_links="false")
    links, lines, calls = (
        pd.read_parquet(tmp_path / f"network/{name}.parquet") for name in ("links", "lines", "line_stops")
    )
    hops = calls.assign(to_stop=calls.groupby(["system", "line_id", "direction"]).stop_id.shift(-1))
    hops = hops.rename(columns={"stop_id": "from_stop"}).merge(links).merge(lines, on=["system", "line_id"])
    counted = sum(system["running_minutes"] for system in summary(tmp_path, "network")["systems"].values())
    assert hops.minutes @ hops.frequency == pytest.approx(counted, rel=0.01)


def test_polygons_are_cut_into_places_that_keep_every_trip_and_resident(door_to_door):
    places, trips = (pd.read_parquet(door_to_door / f"demand/{name}.parquet") for name in ("places", "trips"))
    zones = json.loads((WINDOW.parents[2] / "sample_feeds/eldermouth/zones.geojson").read_text())["features"]
    assert len(places) > len(zones) and trips.trips.sum() == pytest.approx(5000)
    assert places.population.sum() == pytest.approx(sum(zone["properties"]["population"] for zone in zones))
