"""Real feeds and maps, against figures that were counted separately."""

import json
import subprocess

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
from support import PROGRAM, SHARED, check_plan, lineplan, needs_shared, pipeline, summary

pytestmark = needs_shared
PEAK = "07:00-09:00"

# The date and window, and for each mode the departures and running minutes.
CITIES = {
    "berlin": ("2019-08-26", PEAK, {"tram": (397, 8215), "bus": (1954, 35839),
                                    "metro": (382, 6062), "rail": (234, 6690), "ferry": (43, 79)}),
    "porto-alegre": ("2019-05-14", "13:00-15:00", {"bus": (1209, 28604), "rail": (48, 667)}),
    "rnv": ("2016-11-03", PEAK, {"bus": (622, 7003), "tram": (356, 7207)}),
    "milan": ("2014-10-28", PEAK, {"tram": (188, 4591), "metro": (95, 2360), "bus": (218, 3170)}),
    "bart": ("2017-02-15", PEAK, {"metro": (133, 3172)}),
    "terre-haute": ("2015-01-29", PEAK, {"bus": (20, 386)}),
    "trondelag": ("2019-01-16", PEAK, {"bus": (284, 4750)}),
    "cairns": ("2014-06-24", PEAK, {"bus": (92, 2103)}),
    "alice-springs": ("2016-01-19", PEAK, {"bus": (11, 162)}),
    "duitama": ("2020-02-04", PEAK, {"bus": (1248, 6661)}),
    "anchorage": ("2017-09-13", PEAK, {"bus": (75, 1560)}),
    "madison": ("2014-10-08", PEAK, {"bus": (355, 5969)}),
}  # fmt: skip


def feeds(city):
    folder = SHARED / "data" / city
    return [str(feed) for feed in sorted(folder.glob("*.zip")) or [folder / "gtfs"] if feed.name != "after.zip"]


def study_of(city, folder):
    date, window, _ = CITIES[city]
    osm = "".join(f'osm = "{path}"\n' for path in (SHARED / "data" / city).glob("*.pbf"))
    study = folder / "study.toml"
    study.write_text(f'[network]\ngtfs = {json.dumps(feeds(city))}\ndate = "{date}"\nwindow = "{window}"\n{osm}')
    return study


@pytest.mark.parametrize("city", CITIES)
def test_the_import_has_the_counted_departures_and_minutes(tmp_path, city):
    lineplan("network", study_of(city, tmp_path), tmp_path)
    found = {
        name: (one["departures"], one["running_minutes"])
        for name, one in summary(tmp_path, "network")["systems"].items()
    }
    assert found == {
        name: (count, pytest.approx(minutes, rel=0.03)) for name, (count, minutes) in CITIES[city][2].items()
    }
    assert (pd.read_parquet(tmp_path / "network/links.parquet").minutes > 0).all()


@pytest.mark.parametrize("city", CITIES)
def test_init_then_run_of_a_window_needs_no_editing(tmp_path, city):
    words = [PROGRAM, "init", *feeds(city), "--set", "network.window=peak"]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    lineplan("run", tmp_path / "study.toml", tmp_path / "out", solver__effort=0.03)
    assert all(result["lines"] > 0 for result in check_plan(tmp_path / "out").values())


# A week of any of the others takes minutes at any effort.
@pytest.mark.parametrize("city", ["bart", "terre-haute", "alice-springs"])
def test_init_then_run_of_a_week_is_never_worse_than_today(tmp_path, city):
    subprocess.run([PROGRAM, "init", *feeds(city)], cwd=tmp_path, check=True, capture_output=True)
    lineplan("run", tmp_path / "study.toml", tmp_path / "out")
    assert all(day["saved_percent"] >= -0.1 for day in summary(tmp_path / "out", "export")["service"]["days"].values())


def test_milan_routed_over_osm_keeps_to_the_withheld_shapes(tmp_path):
    def links(use_shapes):
        lineplan(
            "network", study_of("milan", tmp_path), tmp_path, network__use_shapes=use_shapes, network__new_links="false"
        )
        return gpd.read_parquet(tmp_path / "network/links.parquet").to_crs(32632)

    shaped, routed = links("true"), links("false")
    for system in ("bus", "tram"):
        own, truth = routed[routed.system == system], shaped[shaped.system == system]
        share = own.intersection(truth.buffer(30), align=True).length.sum() / own.length.sum()
        print(f"{system}: {100 * share:.1f}% within 30 m of the same link's shape")
        assert (truth.geometry_source == "shape").all() and share >= 0.9


def test_bart_runs_from_its_observed_matrix(tmp_path):
    study = pipeline("bart", tmp_path)
    lineplan("run", study, tmp_path / "out", solver__effort=0.1)
    check_plan(tmp_path / "out")
    split = summary(tmp_path / "out", "split")
    assert split["demand"]["basis"] == "observed"
    assert split["set_aside"] == {"same_stop": pytest.approx(split["trips"] * 1520 / 422762, rel=1e-3)}


def test_a_matrix_fitted_to_barts_counts_errs_as_much_as_the_manual_says(tmp_path):
    observed = pd.read_csv(SHARED / "data/bart/od-weekday-2017-02.csv").query("origin != destination")
    on, off = (observed.groupby(end).trips.sum() for end in ("origin", "destination"))
    pd.DataFrame({"boardings": on, "alightings": off}).to_csv(tmp_path / "counts.csv", index_label="stop_id")
    observed = observed.set_index(["origin", "destination"]).trips
    study = study_of("bart", tmp_path)

    def misplaced_percent(**keys):
        lineplan("network demand", study, tmp_path, demand__counts="counts.csv", **keys)
        fitted = pd.read_parquet(tmp_path / "demand/od.parquet").set_index(["origin", "destination"]).trips
        return round(100 * fitted.sub(observed, fill_value=0).abs().sum() / 2 / observed.sum())

    unaided = misplaced_percent()
    links = pd.read_parquet(tmp_path / "network/links.parquet")
    graph = nx.from_pandas_edgelist(links, "from_stop", "to_stop", "minutes", nx.DiGraph)
    fastest = dict(nx.all_pairs_dijkstra_path_length(graph, weight="minutes"))
    mean = sum(trips * fastest[origin][end] for (origin, end), trips in observed.items()) / observed.sum()
    assert (unaided, round(mean), misplaced_percent(demand__mean_trip_minutes=mean)) == (31, 24, 20)


@pytest.mark.parametrize(("city", "study"), [("berlin", "paper.toml"), ("porto-alegre", "study.toml")])
def test_the_split_accounts_for_every_trip(tmp_path, city, study):
    out = tmp_path / "out"
    lineplan("network demand split", pipeline(city, tmp_path, study), out)
    split, legs, changes = (
        summary(out, "split"),
        *(pd.read_parquet(out / f"split/{name}.parquet") for name in ("od", "changes")),
    )
    assert legs.trips.sum() - changes.trips.sum() + sum(split["set_aside"].values()) == pytest.approx(split["trips"])
    assert set(legs.system) == set(split["systems"])
