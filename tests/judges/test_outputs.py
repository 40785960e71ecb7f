"""The exported files, as the programs that people use read them."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import geopandas as gpd
import pandas as pd
import pyarrow.parquet as pq
import pyogrio
import pytest
from support import summary

# GDAL's warnings arrive as Python's.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_gdal_reads_every_layer_with_one_geometry_type_and_plain_fields(town):
    package = town / "export/plan.gpkg"
    layers = [(path, None) for path in town.glob("*/*.geojson")] + [
        (package, name) for name, _ in pyogrio.list_layers(package)
    ]
    assert len(layers) >= 20
    for path, layer in layers:
        about, rows = pyogrio.read_info(path, layer=layer), pyogrio.read_dataframe(path, layer=layer)
        assert about["features"] == len(rows)
        if len(rows) > 0 and layer != "layer_styles":
            assert about["geometry_type"] != "Unknown" and "OFSTJSON" not in about["ogr_subtypes"], (path, layer)
            assert set(about["ogr_types"]) <= {"OFTString", "OFTInteger", "OFTInteger64", "OFTReal"}, (path, layer)
            assert about["geometry_type"] is None or (rows.crs == "EPSG:4326" and rows.is_valid.all()), (path, layer)


def test_every_table_opens_in_pyarrow_duckdb_and_geopandas(town):
    for path in town.glob("*/*.parquet"):
        table = pq.read_table(path)
        assert {str(field.type) for field in table.schema} <= {"string", "int64", "double", "bool", "binary"}, path
        assert len(duckdb.sql(f"from '{path}'").fetchall()) == len(table), path
        is_a_weeks_history = path.stem == "history" and "service" in summary(town, "export")
        assert (len(table) == 0) == is_a_weeks_history, path
        if "geometry" in table.column_names:
            rows, declared = gpd.read_parquet(path), json.loads(table.schema.metadata[b"geo"])["columns"]["geometry"]
            assert rows.crs == "OGC:CRS84" and list(rows.geom_type.unique()) == declared["geometry_types"], path


def test_the_flow_tables_agree_with_the_plans_legs(town):
    legs = pd.read_parquet(town / "plan/legs.parquet")
    segments, links, stops, pairs = (
        pd.read_parquet(town / f"export/{name}.parquet")
        for name in ("line_loads", "link_loads", "stop_flows", "od_quality")
    )
    ridden, journeys = (
        (legs.trips * (legs.alight_sequence - legs.board_sequence)).sum(),
        legs.trips[legs.leg == 0].sum(),
    )
    assert [segments.load.sum(), links.load.sum()] == pytest.approx([ridden, ridden])
    assert [stops.boardings.sum(), stops.alightings.sum(), stops.changes.sum() + journeys] == pytest.approx(
        [legs.trips.sum()] * 3
    )
    if "served_trips" in pairs:
        served = [pairs.served_trips.sum(), pairs.trips.sum() - pairs.lost_trips.sum()]
        assert served == pytest.approx([journeys, journeys])
    else:
        verdict = summary(town, "export")["passengers"]
        assert (pairs.trips @ pairs.felt_minutes) / pairs.trips.sum() == pytest.approx(
            verdict["plan"]["felt_minutes"], abs=1e-3
        )


def test_an_independent_validator_finds_no_error_in_the_feed(town, tmp_path):
    validator = Path(sys.executable).with_name("gtfs-validator")
    words = [validator, "-i", town / "export/gtfs.zip", "-o", tmp_path, "-d", "2026-03-03", "-svu"]
    subprocess.run(words, check=True, capture_output=True)
    report = json.loads((tmp_path / "report.json").read_text())
    assert [notice for notice in report["notices"] if notice["severity"] == "ERROR"] == []
    lines = pd.read_parquet(town / "plan/lines.parquet")
    is_a_week = "service" in summary(town, "export")
    assert report["summary"]["counts"]["Routes"] == (lines.name.nunique() if is_a_week else len(lines))


def test_odd_names_stay_plain_text(town, odd_names):
    export = town / "export"
    with zipfile.ZipFile(export / "gtfs.zip") as feed:
        in_feed = pd.read_csv(feed.open("stops.txt")).stop_name
    in_layers = (gpd.read_file(export / "stops.geojson").name, gpd.read_file(export / "plan.gpkg", layer="stops").name)
    assert all(
        odd_names <= set(names) for names in (in_feed, pd.read_parquet(export / "stop_flows.parquet").name, *in_layers)
    )
    with zipfile.ZipFile(export / "plan.qgz") as project:
        labels = {rule.get("label") for rule in ElementTree.parse(project.open("plan.qgs")).iter("rule")}
    # A system that stays as it is has one entry for all its lines.
    assert {"tram </script><b>'\"", "bus <i>&'\""} & labels
    assert "'=2+2" in set(pd.read_csv(export / "line_changes.csv").current_line_id)


def test_no_line_hides_another_on_a_street_that_trams_and_buses_share(town):
    strands = gpd.read_file(town / "export/plan.gpkg", layer="current_line_map")
    strands = strands.to_crs(strands.estimate_utm_crs())
    shared = [
        (tram.offset, bus.offset)
        for tram in strands[strands.system == "tram"].itertuples()
        for bus in strands[strands.system == "bus"].itertuples()
        if tram.geometry.buffer(10).intersection(bus.geometry).length > 200
    ]
    assert shared and (0, 0) not in shared
