"""Turns, terminals and the base map, from a small extract that osmium writes."""

import math

import geopandas as gpd
import osmium
import pandas as pd
import pytest
from support import lineplan

# In metres. A road runs from west to east, and another leaves it for the north at node 2. Round node 7 lies a block.
NODES = {
    1: (-1000, 0),
    2: (0, 0),
    3: (1000, 0),
    4: (0, 1000),
    7: (500, 0),
    8: (700, 0),
    9: (700, -150),
    10: (500, -150),
}
LAKE = {
    20: (-900, 200),
    21: (-300, 200),
    22: (-300, 800),
    23: (-900, 800),
    24: (-700, 400),
    25: (-500, 400),
    26: (-500, 600),
}
ROADS = {1: [1, 2], 2: [2, 7, 8, 3], 3: [2, 4], 4: [8, 9, 10, 7]}
SHORES = {11: [20, 21, 22], 12: [20, 23, 22], 13: [24, 25, 26, 24]}
STOPS = {"W": (-1000, 0), "V": (-700, 0), "J": (0, 0), "D": (420, 0), "E": (1000, 0), "N": (0, 1000)}


def degrees(spot):
    return 10 + spot[0] / (111_195 * math.cos(math.radians(50))), 50 + spot[1] / 111_195


def town(folder, restriction=None, route_type=3):
    """Line 1 runs W-V-J-D-E, and line 2 J-N."""
    road = {"highway": "secondary"} if route_type == 3 else {"railway": "tram"}
    with osmium.SimpleWriter(folder / "map.osm.pbf") as writer:
        for number, spot in sorted((NODES | LAKE).items()):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=degrees(spot)))
        for number, nodes in (ROADS | SHORES).items():
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=road if number in ROADS else {}))
        shores = [("w", 11, "outer"), ("w", 12, "outer"), ("w", 13, "inner")]
        writer.add_relation(
            osmium.osm.mutable.Relation(id=1, members=shores, tags={"type": "multipolygon", "natural": "water"})
        )
        if restriction:
            members = [("w", 1, "from"), ("n", 2, "via"), ("w", restriction.pop("to"), "to")]
            writer.add_relation(
                osmium.osm.mutable.Relation(id=2, members=members, tags={"type": "restriction"} | restriction)
            )
    runs = {"1a": "WVJDE", "1b": "EDJVW", "2a": "JN", "2b": "NJ"}
    tables = {
        "stops": [
            {"stop_id": id, "stop_name": id, "stop_lon": degrees(at)[0], "stop_lat": degrees(at)[1]}
            for id, at in STOPS.items()
        ],
        "routes": [{"route_id": line, "route_type": route_type} for line in "12"],
        "trips": [{"route_id": run[0], "service_id": "S", "trip_id": run} for run in runs],
        "calendar_dates": [{"service_id": "S", "date": 20260303, "exception_type": 1}],
        "stop_times": [
            {
                "trip_id": run,
                "stop_id": stop,
                "stop_sequence": at,
                "arrival_time": f"07:0{at}:00",
                "departure_time": f"07:0{at}:00",
            }
            for run, stops in runs.items()
            for at, stop in enumerate(stops)
        ],
    }
    (folder / "feed").mkdir()
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / "feed" / f"{name}.txt", index=False)
    (folder / "study.toml").write_text(
        "[network]\ngtfs = 'feed'\nosm = 'map.osm.pbf'\nnew_links = false\n[passengers]\n[solver]\neffort = 0.01\n"
    )
    return folder / "study.toml"


def allowed_turns(study):
    lineplan("network", study, study.parent / "out")
    turns = pd.read_parquet(study.parent / "out/network/turns.parquet").query("allowed")
    return set(turns.from_stop + turns.via_stop + turns.to_stop)


TODAYS = {"WVJ", "VJD", "JDE", "EDJ", "DJV", "JVW"}
AT_THE_JUNCTION = {"VJN", "NJV", "DJN", "NJD"}


@pytest.mark.parametrize(
    ("restriction", "banned"),
    [
        (None, set()),
        ({"restriction": "no_left_turn", "to": 3}, {"VJN"}),
        ({"restriction": "only_straight_on", "to": 2}, {"VJN"}),
        ({"restriction": "no_left_turn", "except": "psv", "to": 3}, set()),
        ({"restriction": "no_straight_on", "to": 2}, set()),
    ],
)
def test_a_bus_may_turn_where_it_does_today_or_no_sign_forbids_it(tmp_path, restriction, banned):
    assert allowed_turns(town(tmp_path, restriction)) == TODAYS | AT_THE_JUNCTION - banned


def test_a_tram_takes_no_corner_that_has_no_curve(tmp_path):
    assert allowed_turns(town(tmp_path, route_type=0)) == TODAYS


def test_a_new_terminal_needs_a_block_to_go_round(tmp_path):
    lineplan("network", town(tmp_path), tmp_path / "out")
    assert set(pd.read_parquet(tmp_path / "out/network/stops.parquet").query("terminal").stop_id) == set("WEJND")


def test_a_lake_of_several_ways_is_drawn_with_its_island(tmp_path):
    lineplan("run", town(tmp_path), tmp_path / "out")
    areas = gpd.read_file(tmp_path / "out/export/plan.gpkg", layer="base_areas")
    assert list(areas.kind) == ["water"]
    assert areas.to_crs(areas.estimate_utm_crs()).area.sum() == pytest.approx(600**2 - 200**2 / 2, rel=0.01)


def test_a_closed_street_gives_a_detour_round_the_block(tmp_path):
    """The block is 300 m longer than the street that it replaces, and today's line stays on that."""
    closure = f"[[modification]]\nkind = 'closure'\nposition = {list(degrees((600, 0)))}\n"
    study = town(tmp_path)
    study.write_text(study.read_text() + "[service]\n[system.bus]\noptimize = false\n" + closure)
    assert "2 patterns on a detour" in lineplan("run", study, tmp_path / "out")
    planned, today = (
        gpd.read_file(tmp_path / f"out/export/{name}.geojson").set_index("name").loc["1"]
        for name in ("lines", "current_lines")
    )
    assert planned.stop_ids == today.stop_ids
    assert (today.km, planned.km) == pytest.approx((4, 4.6), abs=0.1)
    assert (today.geometry.bounds[1], planned.geometry.bounds[1]) == pytest.approx(
        (50, degrees((0, -150))[1]), abs=1e-5
    )
    # A metre takes today's buses about an eighth of a second, and the turns take 15 seconds.
    assert 3600 * (planned.wk_hours - today.wk_hours) / 2 == pytest.approx(300 / 8 + 15, abs=20)
