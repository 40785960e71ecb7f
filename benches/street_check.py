"""Sets the timetable router beside cafein, an independent one that also walks on streets, and prints JSON.

Usage: street_check.py STUDY TODAY PLAN, as the group `router` of run.py does. TODAY and PLAN are output folders
of the study: one run with `optimize = false`, so that both routers get the same stop times, and the usual one.
"""

import json
import sys
import tempfile
import time
import tomllib
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import cafein
import geopandas as gpd
import pandas as pd

LONGEST_MINUTES = 150
# cafein would take too long for all of them.
ORIGINS = 30
# cafein gives percentiles over the minutes of leaving, and the mean of these stands for the mean of all.
PERCENTILES = list(range(5, 100, 10))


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
                copy[column] = [f"{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}" for at in seconds]
            copies.append(copy)
        pd.concat(copies).to_csv(folder / name, index=False)
    return folder


def clock_minutes(study: Path, out: Path, trips: pd.DataFrame, places: gpd.GeoDataFrame) -> tuple[float, float]:
    """The mean over the trips and the whole window, and the seconds that routing took."""
    settings = tomllib.loads(study.read_text())["network"]
    start, end = (datetime.fromisoformat(f"{settings['date']} {at}") for at in settings["window"].split("-"))
    with tempfile.TemporaryDirectory() as folder:
        feed = repeated(out, end - start, Path(folder))
        streets = str(study.parent / settings["osm"])
        network = cafein.TransportNetwork.from_gtfs(feed, osm_pbf=streets, walking_speed_kmph=4.8, trip_distances=False)
    began = time.monotonic()
    times = cafein.TravelTimeMatrix(
        network,
        places[places.id.isin(trips.from_id)],
        places,
        start,
        departure_time_window=end - start,
        percentiles=PERCENTILES,
        walking_speed_kmph=4.8,
        output_time_units="seconds",
    )
    seconds = time.monotonic() - began
    minutes = (trips.merge(times, how="left").filter(like="travel_time") / 60).fillna(LONGEST_MINUTES)
    return minutes.clip(upper=LONGEST_MINUTES).mean(axis=1) @ trips.trips / trips.trips.sum(), seconds


def main() -> None:
    study, today, plan = map(Path, sys.argv[1:])
    table = pd.read_parquet(plan / "demand/places.parquet")
    places = gpd.GeoDataFrame({"id": table.place_id}, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)
    pairs = pd.read_parquet(plan / "export/od_quality.parquet")
    pairs = pairs.rename(columns={"origin": "from_id", "destination": "to_id"})
    origins = pairs.from_id.drop_duplicates()
    pairs = pairs[pairs.from_id.isin(origins.sample(ORIGINS, random_state=1))]
    trips = pairs[["from_id", "to_id", "trips"]].reset_index(drop=True)
    minutes, seconds = zip(*(clock_minutes(study, out, trips, places) for out in (today, plan)), strict=True)
    ours = [pairs[column] @ pairs.trips / pairs.trips.sum() for column in ("current_clock_minutes", "clock_minutes")]
    routing = json.loads((plan / "timings.json").read_text())["export"]["steps"]["routing"]
    print(json.dumps({"lineplan": [*ours, len(origins), routing], "cafein": [*minutes, ORIGINS, sum(seconds)]}))


if __name__ == "__main__":
    main()
