"""The manual's recipes on the sample town, and modifications in real cities beside the independent judge."""

import json
import re
import tomllib
from itertools import pairwise

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import pytest
import shapely
from support import DEMO, ROOT, SHARED, as_lived, lineplan, needs_shared

MANUAL = (ROOT / "docs/what-if.md").read_text()
RECIPES = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(inner)}" for key, inner in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def dotted(table, prefix=""):
    for key, value in table.items():
        yield from dotted(value, f"{prefix}{key}__") if isinstance(value, dict) else [(prefix + key, inline(value))]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.splitlines()[1])
def test_each_recipe_runs_and_the_report_shows_its_answer(tmp_path, recipe):
    (tmp_path / "line.csv").write_text("name,wkt\n" + re.search(r"`(X1,.*?)`", MANUAL)[1])
    keys = dict(dotted(tomllib.loads(recipe.replace("line.csv", str(tmp_path / "line.csv")))))
    lineplan("run", DEMO, tmp_path / "out", solver__effort=0.2, service__days="['weekday']", **keys)
    report = (tmp_path / "out/export/report.html").read_text()
    sections = {"modification": "modifications", "bus_lane": "bus-lanes", "merge_stops": "stop-merges", "only": "steps"}
    assert all((f'id="{section}"' in report) == (key in recipe) for key, section in sections.items())


@needs_shared
def test_cuts_in_anchorage_save_a_tenth_and_cost_little(tmp_path):
    study = SHARED / "cities/anchorage/day.toml"
    keys = {"service__only": "cuts", "system__bus__budget_share": 0.9, "service__days": "['weekday']"}
    lineplan("run", study, tmp_path, **keys)
    judged = as_lived(study, tmp_path)
    assert judged["running_hours"]["plan"] <= 0.91 * judged["running_hours"]["today"]
    assert judged["felt"]["saved_percent"] > -3
    # The steps are chosen on a sample, which flatters them.
    year = json.loads((tmp_path / "export/summary.json").read_text())["service"]["year"]
    saved = year["trips"] * (year["today"]["felt_minutes"] - year["plan"]["felt_minutes"])
    assert pd.read_csv(tmp_path / "export/steps.csv").total_saved_minutes.iloc[-1] == pytest.approx(saved, rel=1 / 3)
    calls = ["platform_id", "departure_seconds"]
    today, plan = (
        pd.read_parquet(tmp_path / stage / "stop_times.parquet", columns=calls) for stage in ("network", "plan")
    )
    assert set(plan.itertuples(index=False)) < set(today.itertuples(index=False))


@needs_shared
def test_a_detour_in_terre_haute_keeps_to_streets_in_their_direction(tmp_path):
    data, study = SHARED / "data/terre-haute", tmp_path / "study.toml"
    files = f"gtfs = '{data / 'gtfs.zip'}'\nosm = '{data / 'terre-haute.osm.pbf'}'"
    study.write_text(f"[network]\n{files}\n[service]\n[passengers]\n[system.bus]\noptimize = false\n")
    lineplan("network", study, tmp_path)
    links = gpd.read_file(tmp_path / "network/links.geojson").query("not new and metres > 400")
    spots = links.sample(3, random_state=1).geometry.map(lambda path: path.interpolate(0.5, normalized=True))
    closures = [{"kind": "closure", "position": [spot.x, spot.y]} for spot in spots]
    said = lineplan("run", study, tmp_path, modification=inline(closures))
    assert said.count("on a detour") >= 2, said

    lanes = []
    for way in osmium.FileProcessor(data / "terre-haute.osm.pbf").with_locations():
        if way.is_way() and way.tags.get("highway", "path") not in {"path", "footway", "cycleway", "steps", "track"}:
            for ends in pairwise((node.lon, node.lat) for node in way.nodes):
                lanes += [ends] + ([] if way.tags.get("oneway") == "yes" else [ends[::-1]])
    lanes = np.array(lanes)
    index = shapely.STRtree(shapely.linestrings(lanes))
    used = gpd.read_file(tmp_path / "export/links.geojson").query("capacity > 0")
    assert min(used.geometry.map(shapely.MultiPoint(list(spots)).distance)) > 1e-4
    detours = used.query("new").geometry
    assert len(detours) >= 2
    for start, end in (np.array(ends) for path in detours for ends in pairwise(path.coords)):
        beside = lanes[index.query(shapely.Point((start + end) / 2), "dwithin", 2e-5)]
        assert ((beside[:, 1] - beside[:, 0]) @ (end - start) > 0).any(), start
