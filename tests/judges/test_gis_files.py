"""Zones as GDAL and GeoPandas write them, with PROJ as the judge of where they lie."""

import json
import shutil
import sqlite3

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pytest
import shapely
from support import lineplan, summary

BERLIN = (13.4, 52.5)
# National and regional grids, each with a city in it.
GRIDS = {
    2039: (34.8, 32.08),
    2056: (8.54, 47.37),
    2100: (23.73, 37.98),
    2169: (6.13, 49.61),
    2180: (21.0, 52.23),
    2193: (174.76, -36.85),
    2263: (-73.98, 40.75),
    3003: (9.19, 45.46),
    3006: (18.07, 59.33),
    3035: BERLIN,
    3414: (103.85, 1.29),
    3857: BERLIN,
    5514: (14.42, 50.08),
    7844: (151.21, -33.87),
    7856: (151.21, -33.87),
    9377: (-74.08, 4.6),
    21781: (8.54, 47.37),
    23030: (-3.7, 40.42),
    23700: (19.04, 47.5),
    25833: BERLIN,
    27700: (-0.12, 51.5),
    28992: (4.9, 52.37),
    29903: (-6.26, 53.35),
    31256: (16.37, 48.21),
    31370: (4.35, 50.85),
    31468: (11.58, 48.14),
}


class Town:
    """Three stops, 0.03 degrees apart, and a square zone on each."""

    def __init__(self, folder, centre=BERLIN):
        self.folder, (lon, lat) = folder, centre
        self.points = gpd.GeoSeries([shapely.Point(lon + 0.03 * k, lat) for k in range(3)], crs=4326)
        stops = {"stop_id": list("ABC"), "lon": self.points.x, "lat": self.points.y}
        pd.DataFrame(stops).to_csv(folder / "stops.csv")
        (folder / "links.csv").write_text("from_stop,to_stop,minutes\nA,B,5\nB,A,5\nB,C,5\nC,B,5\n")
        study = "[network]\nstops = 'stops.csv'\nlinks = 'links.csv'\n[demand]\ntotal_trips = 100\n[passengers]\n"
        (folder / "study.toml").write_text(study + "[system.bus]\n")
        squares = shapely.buffer(self.points.values, 5e-4, cap_style="square")
        self.zones = gpd.GeoDataFrame(
            {"zone_id": ["a", "b", "c"], "population": [10, 20, 30]}, geometry=squares, crs=4326
        )

    def places(self, name, **keys):
        self.said = lineplan(
            "network demand", self.folder / "study.toml", self.folder / "out", demand__zones=name, **keys
        )
        return pd.read_parquet(self.folder / "out/demand/places.parquet").sort_values("lon", ignore_index=True)

    def metres_off(self, name):
        places, plane = self.places(name), self.points.estimate_utm_crs()
        found = gpd.GeoSeries.from_xy(places.lon, places.lat, crs=4326)
        assert list(places.population) == pytest.approx([10, 20, 30])
        return found.to_crs(plane).distance(self.points.to_crs(plane)).max()


@pytest.mark.parametrize("code", GRIDS)
def test_a_declared_crs_is_honoured_with_its_datum_shift(tmp_path, code):
    town = Town(tmp_path, GRIDS[code])
    zones = town.zones.to_crs(code)
    for ending in ("shp", "gpkg", "parquet") + (() if code == 9377 else ("geojson",)):
        (zones.to_parquet if ending == "parquet" else zones.to_file)(tmp_path / f"zones.{ending}")
        assert town.metres_off(f"zones.{ending}") < 5, ending


def test_an_unknown_datum_is_warned_of(tmp_path):
    town = Town(tmp_path)
    town.zones.set_crs("+proj=longlat +ellps=clrk80", allow_override=True).to_file(tmp_path / "zones.shp")
    town.places("zones.shp")
    assert "is not known here, so points may be up to 1 km off" in town.said


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet_is_read_by_its_primary_column(tmp_path, encoding):
    town = Town(tmp_path)
    zones = town.zones.to_crs(25833).rename_geometry("SHAPE").assign(geometry=town.points.translate(1, 1))
    zones.to_parquet(tmp_path / "zones.parquet", geometry_encoding=encoding)
    assert town.metres_off("zones.parquet") < 1


def test_parquets_own_geometry_type_is_read(tmp_path):
    class Wkb(pa.ExtensionType):
        def __arrow_ext_serialize__(self):
            return json.dumps({"crs": "EPSG:25833"}).encode()

        @classmethod
        def __arrow_ext_deserialize__(cls, storage, _):
            return cls(storage, "geoarrow.wkb")

    town = Town(tmp_path)
    shapes = pa.ExtensionArray.from_storage(
        Wkb(pa.binary(), "geoarrow.wkb"), pa.array(town.zones.geometry.to_crs(25833).to_wkb())
    )
    pq.write_table(pa.table({"population": [10, 20, 30], "outline": shapes}), tmp_path / "zones.parquet")
    assert "Geometry" in str(pq.ParquetFile(tmp_path / "zones.parquet").schema)
    assert town.metres_off("zones.parquet") < 1


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Süd"), ("cp850", "Süd"), ("cp1251", "Юг"), ("cp932", "南")])
def test_a_shapefiles_code_page_is_followed(tmp_path, encoding, name):
    town = Town(tmp_path)
    town.zones.assign(zone_id=[name, "b", "c"]).to_file(tmp_path / "zones.shp", encoding=encoding)
    (tmp_path / "od.csv").write_text(f"origin,destination,trips\n{name},c,100\n", encoding="utf-8")
    town.places("zones.shp", demand__od="od.csv")
    assert summary(tmp_path / "out", "demand")["placed_trips"] == 100


def test_a_zipped_shapefile_with_an_empty_date_and_a_deleted_row(tmp_path):
    town, folder = Town(tmp_path), tmp_path / "zones"
    folder.mkdir()
    zones = pd.concat([town.zones[:1].assign(zone_id="gone"), town.zones], ignore_index=True)
    dates = pd.array([None, None, "2020-01-01", None], dtype="date32[pyarrow]")
    zones.assign(counted=dates).to_file(folder / "zones.shp", use_arrow=True)
    fields = bytearray((folder / "zones.dbf").read_bytes())
    fields[int.from_bytes(fields[8:10], "little")] = ord("*")
    (folder / "zones.dbf").write_bytes(fields)
    assert len(gpd.read_file(folder / "zones.shp")) == 3
    shutil.make_archive(folder, "zip", tmp_path, "zones")
    assert town.metres_off("zones.zip") < 1


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson", "parquet"])
def test_long_ids_stored_as_floats_stay_whole(tmp_path, ending):
    town = Town(tmp_path)
    zones = town.zones.assign(zone_id=[36061000100.0, 36061000201.0, 36061000600.0])
    (zones.to_parquet if ending == "parquet" else zones.to_file)(tmp_path / f"zones.{ending}")
    (tmp_path / "od.csv").write_text("origin,destination,trips\n36061000100,36061000201,100\n")
    town.places(f"zones.{ending}", demand__od="od.csv")
    assert summary(tmp_path / "out", "demand")["placed_trips"] == 100


def test_a_curved_zone_lies_where_it_was_drawn(tmp_path):
    town = Town(tmp_path)
    x, y = town.points[2].coords[0]
    arc = shapely.LineString([(x - 5e-4, y), (x + 5e-4, y), (x - 5e-4, y)]).wkb
    # A CurvePolygon (type 10) of one CircularString (type 8): a full circle.
    circle = b"\x01\x0a\0\0\0\x01\0\0\0\x01\x08\0\0\0" + arc[5:]
    shapes = pd.Series([*town.zones.geometry.to_wkb()[:2], circle]).to_numpy()
    fields = [town.zones.population.to_numpy()]
    pyogrio.raw.write(tmp_path / "zones.gpkg", shapes, fields, ["population"], crs="EPSG:4326", geometry_type="Unknown")
    assert town.metres_off("zones.gpkg") < 2


def test_a_far_islet_takes_only_its_share_of_a_zone(tmp_path):
    town = Town(tmp_path)
    islet = shapely.buffer(shapely.Point(14.2, 52.5), 1.25e-4, cap_style="square")
    town.zones.loc[0, "geometry"] = shapely.MultiPolygon([town.zones.geometry[0], islet])
    town.zones.to_file(tmp_path / "zones.gpkg")
    (tmp_path / "od.csv").write_text("origin,destination,trips\na,c,100\n")
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace("[passengers]", ""))
    lineplan("network demand", study, tmp_path / "out", demand__zones="zones.gpkg", demand__od="od.csv")
    assert summary(tmp_path / "out", "demand")["placed_trips"] >= 94


def test_edits_in_an_open_geopackage_count(tmp_path):
    town = Town(tmp_path)
    town.zones.to_file(tmp_path / "zones.gpkg", SPATIAL_INDEX="NO")
    qgis = sqlite3.connect(tmp_path / "zones.gpkg")
    qgis.execute("PRAGMA journal_mode = wal")
    for population in (10, 11, 12):
        with qgis:
            qgis.execute("UPDATE zones SET population = ? WHERE zone_id = 'a'", [population])
        assert town.places("zones.gpkg").population[0] == pytest.approx(population)
    qgis.close()
