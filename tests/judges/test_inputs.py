"""Files as other programs write them."""

import geopandas as gpd
import h5py
import pandas as pd
import pytest
import shapely
from support import TOWN, WINDOW, lineplan, summary

ZONES = gpd.read_file(TOWN / "zones.geojson")


def trips_by_origin(out, status=0, **keys):
    said = lineplan("network demand", WINDOW, out, status=status, **keys)
    return pd.read_parquet(out / "demand/od.parquet").groupby("origin").trips.sum().to_dict() if status == 0 else said


@pytest.mark.parametrize("ending", ["gpkg", "shp", "parquet", "csv"])
def test_polygons_give_the_same_demand_in_every_format(tmp_path, ending):
    zones, path = ZONES.rename(columns={"population": "POP", "jobs": "Employment"}), tmp_path / f"zones.{ending}"
    zones.geometry = zones.force_3d() if ending == "gpkg" else zones.geometry
    {"parquet": zones.to_parquet, "csv": zones.to_csv}.get(ending, zones.to_file)(path)
    assert trips_by_origin(tmp_path, demand__zones=path) == pytest.approx(trips_by_origin(tmp_path))


def test_coordinates_that_are_not_degrees_are_refused_with_the_key_that_mends_them(tmp_path):
    path, expected = tmp_path / "zones.csv", pytest.approx(trips_by_origin(tmp_path), rel=1e-3)
    ZONES.to_crs(32631).to_csv(path)
    assert "zones.csv:2: " in (said := trips_by_origin(tmp_path, 2, demand__zones=path)) and "`demand.crs`" in said
    assert trips_by_origin(tmp_path, demand__zones=path, demand__crs="EPSG:32631") == expected
    ZONES.set_geometry(shapely.transform(ZONES.geometry.values, lambda points: points[:, ::-1])).to_csv(path)
    assert "swapped; set `demand.swap_axes`" in trips_by_origin(tmp_path, 2, demand__zones=path)
    assert trips_by_origin(tmp_path, demand__zones=path, demand__swap_axes="true") == expected


def test_unusual_column_names_can_be_set(tmp_path):
    ZONES.rename(columns={"population": "EW2019"}).to_file(path := tmp_path / "zones.geojson")
    assert "`demand.population_column`" in trips_by_origin(tmp_path, 2, demand__zones=path)
    assert trips_by_origin(tmp_path, demand__zones=path, demand__population_column="ew2019") == trips_by_origin(
        tmp_path
    )


@pytest.mark.parametrize("ids", ["string", "category"])
@pytest.mark.parametrize("trips", ["int16", "float32", "float64"])
def test_parquet_from_pandas_reads_like_csv(tmp_path, ids, trips):
    od = pd.DataFrame({"origin": ["Z01", "Z02", "Z01"], "destination": ["Z03", "Z04", "Z05"], "trips": [7, 20, 3]})
    od.to_csv(tmp_path / "od.csv")
    odd = od.astype({"origin": ids, "destination": ids, "trips": trips}).assign(
        when=pd.Timestamp.now(), more=[[1], [], [2]]
    )
    odd.to_parquet(tmp_path / "od.parquet", compression="zstd")
    assert trips_by_origin(tmp_path, demand__od=tmp_path / "od.parquet") == trips_by_origin(
        tmp_path, demand__od=tmp_path / "od.csv"
    )
    assert summary(tmp_path, "demand")["source"] == "zone_table"


def test_a_square_matrix_from_pandas_reads_like_the_long_form(tmp_path):
    od = pd.DataFrame({"origin": ["Z01", "Z02", "Z01"], "destination": ["Z02", "Z01", "Z05"], "trips": [7, 20, 3]})
    od.to_csv(tmp_path / "long.csv")
    square = od.pivot(index="origin", columns="destination", values="trips")
    square.to_csv(tmp_path / "square.csv")
    square.to_parquet(tmp_path / "square.parquet")
    long, *squares = (
        trips_by_origin(tmp_path, demand__od=tmp_path / name) for name in ("long.csv", "square.csv", "square.parquet")
    )
    assert squares == [long, long]


def test_a_workbook_and_an_omx_file_read_like_csv(tmp_path):
    od = pd.DataFrame({"origin": ["Z01", "Z02"], "destination": ["Z02", "Z01"], "trips": [7.0, 20.0]})
    od.to_csv(tmp_path / "od.csv")
    with pd.ExcelWriter(tmp_path / "od.xlsx") as workbook:
        pd.DataFrame({"About": ["A survey"]}).to_excel(workbook, sheet_name="Notes", index=False)
        od.to_excel(workbook, sheet_name="Trips", startrow=2, startcol=1, index=False)
    with h5py.File(tmp_path / "od.omx", "w") as omx:
        omx.create_dataset("data/peak", data=[[0, 7.0], [20.0, 0]], compression="gzip", shuffle=True)
        omx.create_dataset("data/day", data=[[0, 70.0], [90.0, 0]])
        omx.create_dataset("lookup/zones", data=[b"Z01", b"Z02"], dtype="S3")
    expected = trips_by_origin(tmp_path, demand__od=tmp_path / "od.csv")
    assert trips_by_origin(tmp_path, demand__od=tmp_path / "od.xlsx") == expected
    assert "`demand.sheet`" in trips_by_origin(tmp_path, 2, demand__od=tmp_path / "od.omx")
    assert trips_by_origin(tmp_path, demand__od=tmp_path / "od.omx", demand__sheet="peak") == expected


def test_an_omx_file_may_mark_empty_cells_and_have_several_lookups(tmp_path):
    od = pd.DataFrame({"origin": ["Z01", "Z02"], "destination": ["Z02", "Z03"], "trips": [7.0, 20.0]})
    od.to_csv(tmp_path / "od.csv")
    expected, path = trips_by_origin(tmp_path, demand__od=tmp_path / "od.csv"), tmp_path / "od.omx"
    with h5py.File(path, "w") as omx:
        omx.create_dataset("data/peak", data=[[99.0, 7, 99], [0, 0, 20], [99, 99, 0]]).attrs["NA"] = 99
        omx.create_dataset("lookup/index", data=[1, 2, 3])
        omx.create_dataset("lookup/zones", data=[b"Z01", b"Z02", b"Z03"], dtype="S3")
    assert trips_by_origin(tmp_path, demand__od=path) == expected
    with h5py.File(path, "a") as omx:
        omx.create_dataset("lookup/before", data=[b"Z04", b"Z05", b"Z06"], dtype="S3")
    assert "`demand.lookup`" in trips_by_origin(tmp_path, 2, demand__od=path)
    assert trips_by_origin(tmp_path, demand__od=path, demand__lookup="zones") == expected


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    calls = pd.read_csv(TOWN / "gtfs/stop_times.txt").merge(pd.read_csv(TOWN / "gtfs/trips.txt"))
    counts = calls.groupby(["route_id", "stop_id"]).size().rename("boardings").to_frame()
    counts.to_csv(tmp_path / "counts.csv")
    counts.to_excel(tmp_path / "counts.xlsx", merge_cells=True)
    assert pd.read_excel(tmp_path / "counts.xlsx").route_id.isna().any()
    plain, merged = (trips_by_origin(tmp_path, demand__counts=tmp_path / f"counts.{end}") for end in ("csv", "xlsx"))
    assert merged == plain != trips_by_origin(tmp_path)


@pytest.mark.parametrize("ending", ["gpkg", "parquet"])
def test_a_plans_lines_score_the_same_after_another_program_has_saved_them(door_to_door, tmp_path, ending):
    lines, path = gpd.read_file(door_to_door / "export/lines.geojson"), tmp_path / f"lines.{ending}"
    (lines.to_parquet if ending == "parquet" else lines.to_file)(path)
    lineplan("evaluate", WINDOW, tmp_path, "--lines", path, network__gtfs=f"['{door_to_door.parent / 'gtfs'}']")
    again, first = (summary(out, "export")["passengers"]["plan"]["felt_minutes"] for out in (tmp_path, door_to_door))
    assert again == pytest.approx(first)


@pytest.mark.parametrize("name", ["area.gpkg", "area.parquet"])
def test_a_polygon_file_cuts_the_network(tmp_path, name):
    area = gpd.GeoSeries([shapely.Point(3, 55).buffer(0.02)], crs=4326)
    layer = area.to_crs(32631).to_frame("outline")
    (layer.to_parquet if name.endswith("parquet") else layer.to_file)(tmp_path / name)
    lineplan("network", WINDOW, tmp_path, network__area=tmp_path / name)
    stops = gpd.read_parquet(tmp_path / "network/stops.parquet")
    assert len(stops) > 20 and stops.within(area[0].buffer(3e-4)).all()
