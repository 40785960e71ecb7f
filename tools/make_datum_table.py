"""Writes src/formats/crs/datums.tsv from the EPSG dataset that pyproj ships.

Usage: make_datum_table.py
"""

import math
import re
import sqlite3
from collections import defaultdict
from pathlib import Path

import pyproj

TABLE = Path(__file__).resolve().parents[1] / "src/formats/crs/datums.tsv"
WGS84 = 6326
TRANSLATION, POSITION_VECTOR, COORDINATE_FRAME, ABOUT_A_PIVOT = 9603, 9606, 9607, 9636
ARC_SECOND = math.radians(1 / 3600)

# West, south, east, north; the accuracy in metres; and the seven numbers of `+towgs84`.
Shift = tuple[list[float], float, list[float]]


def plain(name: str) -> str:
    """As `plain` in datums.rs."""
    return re.sub("[^a-z0-9]", "", name.removeprefix("D_").lower()).removesuffix("ensemble")


def parameters(row: sqlite3.Row, factors: dict[int, float]) -> list[float]:
    def scaled(names: str, unit: str) -> list[float]:
        return [row[name] * factors[row[unit]] for name in names.split()]

    shift = scaled("tx ty tz", "translation_uom_code")
    if row["method_code"] == TRANSLATION:
        return shift
    sign = 1 if row["method_code"] == POSITION_VECTOR else -1
    a, b, c = (sign * angle for angle in scaled("rx ry rz", "rotation_uom_code"))
    (scale,) = scaled("scale_difference", "scale_difference_uom_code")
    if row["method_code"] == ABOUT_A_PIVOT:
        x, y, z = scaled("px py pz", "pivot_uom_code")
        moved = [scale * x - c * y + b * z, c * x + scale * y - a * z, -b * x + a * y + scale * z]
        shift = [along - back for along, back in zip(shift, moved, strict=True)]
    return [*shift, a / ARC_SECOND, b / ARC_SECOND, c / ARC_SECOND, 1e6 * scale]


def shifts(database: sqlite3.Connection) -> dict[int, list[Shift]]:
    """By datum: its shifts to WGS 84, or else those to a datum that is the same as WGS 84 to a metre or two.

    The newest come first, because of equally accurate shifts the first is used.
    """
    factors = dict(database.execute("SELECT code, conv_factor FROM unit_of_measure WHERE auth_name = 'EPSG'"))
    rows = database.execute(f"""
        SELECT h.*, source.datum_code AS source, target.datum_code AS target, west_lon, south_lat, east_lon, north_lat
        FROM helmert_transformation_table h
        JOIN geodetic_crs source ON source.auth_name = 'EPSG' AND source.code = h.source_crs_code
        JOIN geodetic_crs target ON target.auth_name = 'EPSG' AND target.code = h.target_crs_code
        JOIN usage ON object_table_name = 'helmert_transformation' AND object_auth_name = 'EPSG'
            AND object_code = h.code
        JOIN extent ON extent.auth_name = extent_auth_name AND extent.code = extent_code
        WHERE h.auth_name = 'EPSG' AND NOT h.deprecated
            AND method_code IN ({TRANSLATION}, {POSITION_VECTOR}, {COORDINATE_FRAME}, {ABOUT_A_PIVOT})
            AND h.code NOT IN (SELECT superseded_code FROM supersession WHERE superseded_auth_name = 'EPSG'
                AND replacement_table_name = 'helmert_transformation' AND same_source_target_crs)
        ORDER BY h.code DESC""").fetchall()
    known: dict[int, list[Shift]] = {WGS84: [([-180, -90, 180, 90], 0, [0, 0, 0])]}
    targets = {WGS84}
    for _ in range(2):
        found: dict[int, list[Shift]] = defaultdict(list)
        for row in rows:
            if row["target"] in targets and row["source"] not in known:
                area = [row[side] for side in ("west_lon", "south_lat", "east_lon", "north_lat")]
                found[row["source"]].append((area, row["accuracy"] or 999, parameters(row, factors)))
        known |= found
        targets = {datum for datum, own in known.items() if all(max(map(abs, shift[2])) < 2 for shift in own)}
    return known


def main() -> None:
    database = sqlite3.connect(Path(pyproj.datadir.get_data_dir()) / "proj.db")
    database.row_factory = sqlite3.Row
    known = shifts(database)
    (version,) = database.execute("SELECT value FROM metadata WHERE key = 'EPSG.VERSION'").fetchone()
    datums = database.execute("SELECT * FROM geodetic_datum WHERE auth_name = 'EPSG' AND NOT deprecated").fetchall()
    by_name = {datum["name"]: datum["code"] for datum in datums}
    aliases = "SELECT alt_name FROM alias_name WHERE table_name = 'geodetic_datum' AND auth_name = 'EPSG' AND code = ?"
    lines = [
        f"# From the EPSG Geodetic Parameter Dataset {version}, owned by IOGP. Written by tools/make_datum_table.py.",
        "# Code; names; ellipsoid; then for each shift to WGS 84: west south east north, accuracy in metres, towgs84.",
    ]
    for datum in datums:
        # A datum on another meridian, such as `NTF (Paris)`, has the shifts of its twin on Greenwich.
        twin = by_name.get(datum["name"].rpartition(" (")[0]) if datum["prime_meridian_code"] != 8901 else None
        if own := known.get(twin or datum["code"]):
            names = {plain(datum["name"]), *(plain(alias) for (alias,) in database.execute(aliases, [datum["code"]]))}
            shape = pyproj.crs.Ellipsoid.from_epsg(datum["ellipsoid_code"])  # type: ignore[attr-defined]
            cells = [str(datum["code"]), " ".join(sorted(names - {""}))]
            cells.append(f"+a={shape.semi_major_metre:.3f} +b={shape.semi_minor_metre:.3f}")
            for area, accuracy, numbers in own:
                towgs84 = ",".join(f"{round(number, 4) + 0:.10g}" for number in numbers)
                cells.append(" ".join(f"{number:g}" for number in [*area, accuracy]) + f" {towgs84}")
            lines.append("\t".join(cells))
    TABLE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
