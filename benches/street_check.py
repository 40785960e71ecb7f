"""Checks a verdict that walks on streets against cafein, an independent router that does so too.

Usage: street_check.py STUDY TODAY PLAN, with `pip install cafein pyarrow`. TODAY and PLAN are output folders
of the study: one run with `optimize = false`, so that both routers get the same stop times, and the usual one.
"""

import json
import sys
import tempfile
import tomllib
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import cafein
import geopandas as gpd
import pandas as pd

MOMENTS, LONGEST_MINUTES = 8, 150


def with_all_times(out: Path, folder: Path) -> None:
    """The feed leaves blank what the agency's did. The plan's own table has those times, for the same calls in turn."""
    calls = pd.read_csv(folder / "stop_times.txt", dtype=str)
    own = pd.read_parquet(out / "plan/stop_times.parquet")
    if list(calls.stop_id) != list(own.platform_id):
        sys.exit("the feed's calls are not in the order of the plan's")
    for end in ("arrival", "departure"):
        calls[f"{end}_time"] = pd.to_timedelta(own[f"{end}_seconds"], unit="s")
    calls.to_csv(folder / "stop_times.txt", index=False)


def repeated(out: Path, period: timedelta, folder: Path) -> Path:
    """The feed covers only its window, which the verdict takes as repeating."""
    with zipfile.ZipFile(out / "export/gtfs.zip") as archive:
        archive.extractall(folder)
    with_all_times(out, folder)
    for name in ("trips.txt", "stop_times.txt"):
        table, copies = pd.read_csv(folder / name, dtype=str), []
        for turn in range(-1, 3):
            copy = table.assign(trip_id=table.trip_id + f"#{turn}").drop(columns="block_id", errors="ignore")
            for column in {"arrival_time", "departure_time"} & set(table.columns):
                seconds = (pd.to_timedelta(table[column]) + turn * period).dt.total_seconds().astype(int)
                copy[column] = [f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}" for time in seconds]
            copies.append(copy)
        pd.concat(copies).to_csv(folder / name, index=False)
    return folder


def clock_minutes(study: Path, out: Path, trips: pd.DataFrame, places: gpd.GeoDataFrame) -> float:
    settings = tomllib.loads(study.read_text())["network"]
    start, end = (datetime.fromisoformat(f"{settings['date']} {time}") for time in settings["window"].split("-"))
    with tempfile.TemporaryDirectory() as folder:
        feed = repeated(out, end - start, Path(folder))
        streets = str(study.parent / settings["osm"])
        network = cafein.TransportNetwork.from_gtfs(feed, osm_pbf=streets, walking_speed_kmph=4.8, trip_distances=False)
    origins, total = places[places.id.isin(trips.from_id)], 0.0
    for moment in range(MOMENTS):
        # Uneven steps, so that the moments do not keep time with the headways.
        departure = start + timedelta(seconds=int((end - start).total_seconds() * (moment * 0.618 % 1)))
        times = cafein.TravelTimeMatrix(
            network, origins, places, departure, walking_speed_kmph=4.8, output_time_units="seconds"
        )
        minutes = (trips.merge(times, how="left").travel_time / 60).fillna(LONGEST_MINUTES).clip(upper=LONGEST_MINUTES)
        total += minutes.to_numpy() @ trips.trips.to_numpy() / trips.trips.sum()
    return total / MOMENTS


def main() -> None:
    study, today, plan = map(Path, sys.argv[1:])
    table = pd.read_parquet(plan / "demand/places.parquet")
    places = gpd.GeoDataFrame({"id": table.place_id}, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)
    trips = pd.read_parquet(plan / "demand/trips.parquet").rename(columns={"origin": "from_id", "destination": "to_id"})
    theirs = [clock_minutes(study, out, trips, places) for out in (today, plan)]
    verdict = json.loads((plan / "export/summary.json").read_text())["passengers"]
    for name, (before, after) in (
        ("cafein", theirs),
        ("lineplan", [verdict[side]["clock_minutes"] for side in ("today", "plan")]),
    ):
        print(f"{name}: {before:.2f} and {after:.2f} clock minutes, {1 - after / before:.2%} saved")


if __name__ == "__main__":
    main()
