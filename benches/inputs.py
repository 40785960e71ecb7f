"""Large inputs for the benchmarks, made on the spot."""

import zipfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd


def dense_demand(instance: Path, folder: Path) -> Path:
    """A few trips between every two stops."""
    stops = pd.read_csv(instance / "stops.csv").stop_id
    od = pd.MultiIndex.from_product([stops, stops], names=["origin", "destination"]).to_frame(index=False)
    od.assign(trips=np.random.default_rng(1).exponential(0.005, len(od))).to_parquet(folder / "dense.parquet")
    return folder / "dense.parquet"


def chain_of_copies(instance: Path, folder: Path, copies: int) -> Path:
    """The instance several times over, each copy joined to the next by one link, with the budget to match."""
    ids = {
        "stops": ["stop_id"],
        "links": ["from_stop", "to_stop"],
        "od": ["origin", "destination"],
        "pool": ["line_id", "stop_id"],
    }
    hub = pd.read_csv(instance / "stops.csv").stop_id[0]
    joints = [(f"{a}{hub}", f"{b}{hub}", 5) for pair in pairwise(range(copies)) for a, b in (pair, pair[::-1])]
    for name, columns in ids.items():
        table = pd.read_csv(instance / f"{name}.csv")
        parts = [table.assign(**{column: str(copy) + table[column] for column in columns}) for copy in range(copies)]
        if name == "links":
            parts.append(pd.DataFrame(joints, columns=table.columns))
        pd.concat(parts).to_csv(folder / f"{name}.csv", index=False)
    study = (
        (instance / "study.toml").read_text().replace("budget_minutes = 11430", f"budget_minutes = {11430 * copies}")
    )
    (folder / "study.toml").write_text(study)
    return folder / "study.toml"


def larger_pool(instance: Path, folder: Path, times: int) -> Path:
    """Each line of the pool, and versions of it that are cut short at either end."""
    pool = pd.read_csv(instance / "pool.csv")
    last = pool.groupby(["line_id", "direction"]).sequence.transform("max")
    outward = pool.sequence.where(pool.direction == 0, last - pool.sequence)
    cuts = [(start, end) for start in range(4) for end in range(4)][:times]
    versions = [
        pool[(outward >= a) & (outward <= last - b)].assign(line_id=pool.line_id + f"-{a}-{b}") for a, b in cuts
    ]
    pd.concat(versions).to_parquet(folder / "pool.parquet")
    return folder / "pool.parquet"


def large_feed(folder: Path) -> Path:
    """Ten million stop times, all on the chosen day: 1,000 routes of 40 stops with 250 trips each."""
    clock = [f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(1800)]
    days = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
    stops = "".join(f"S{n},Stop {n},{50 + n // 100 * 0.004:.4f},{10 + n % 100 * 0.006:.4f}\n" for n in range(10_000))
    trips = "".join(f"R{route},daily,T{route}-{trip}\n" for route in range(1000) for trip in range(250))
    with zipfile.ZipFile(folder / "large.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as feed:
        feed.writestr("agency.txt", "agency_name,agency_url,agency_timezone\nA,https://example.org,Etc/UTC\n")
        feed.writestr("calendar.txt", f"{days}\ndaily,1,1,1,1,1,1,1,20260101,20261231\n")
        feed.writestr("stops.txt", f"stop_id,stop_name,stop_lat,stop_lon\n{stops}")
        feed.writestr(
            "routes.txt", "route_id,route_short_name,route_type\n" + "".join(f"R{n},{n},3\n" for n in range(1000))
        )
        feed.writestr("trips.txt", f"route_id,service_id,trip_id\n{trips}")
        with feed.open("stop_times.txt", "w") as file:
            file.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n")
            for route in range(1000):
                lane, first = route % 100, route // 200 * 15
                path = [lane * 100 + first + k if route // 100 % 2 else (first + k) * 100 + lane for k in range(40)]
                for trip in range(250):
                    calls = enumerate(zip(clock[300 + 4 * trip :: 2], path[:: -1 if trip % 2 else 1], strict=False))
                    file.write("".join(f"T{route}-{trip},{at},{at},S{stop},{k}\n" for k, (at, stop) in calls).encode())
    return folder / "large.zip"


def more_places(city: Path, folder: Path, times: int) -> list[str]:
    """Settings that cut each zone into several close together, and each pair's trips into as many pairs."""
    zones, od, rng = pd.read_csv(city / "zones.csv"), pd.read_parquet(city / "od.parquet"), np.random.default_rng(1)
    parts, pairs, turn = [], [], rng.integers(times, size=len(od))
    for part in range(times):
        east, north = rng.normal(0, 0.001, (2, len(zones)))
        parts.append(zones.assign(zone_id=zones.zone_id + f"-{part}", lon=zones.lon + east, lat=zones.lat + north))
        destination = od.destination + "-" + pd.Series((turn + part) % times).astype(str)
        pairs.append(od.assign(origin=od.origin + f"-{part}", destination=destination, trips=od.trips / times))
    return demand_settings(parts, pairs, folder / "places")


def copies_of_a_city(city: Path, feed: Path, folder: Path, copies: int) -> list[str]:
    """Settings for the city several times over, from west to east, each copy with its own trips."""
    zones, od = pd.read_csv(city / "zones.csv"), pd.read_parquet(city / "od.parquet")

    def copied(table: pd.DataFrame, copy: int) -> pd.DataFrame:
        names = {"zone_id", "origin", "destination", "stop_id", "trip_id", "route_id", "route_short_name", "shape_id"}
        ids = {column: f"{copy}-" + table[column] for column in names & set(table.columns)}
        moved = {column: table[column].astype(float) + 0.15 * copy for column in table if column.endswith("lon")}
        return table.assign(**ids, **moved)

    with zipfile.ZipFile(feed) as old, zipfile.ZipFile(folder / "copies.zip", "w") as new:
        for name in old.namelist():
            table = pd.read_csv(old.open(name), dtype=str)
            tables = pd.concat([copied(table, copy) for copy in range(copies)])
            new.writestr(name, tables.drop_duplicates().to_csv(index=False))
    parts, pairs = ([copied(table, copy) for copy in range(copies)] for table in (zones, od))
    return [f"network.gtfs=['{folder / 'copies.zip'}']", *demand_settings(parts, pairs, folder / "copies")]


def demand_settings(zones: list[pd.DataFrame], pairs: list[pd.DataFrame], stem: Path) -> list[str]:
    pd.concat(zones).to_csv(stem.with_suffix(".csv"), index=False)
    pd.concat(pairs, ignore_index=True).to_parquet(stem.with_suffix(".parquet"))
    return [f"demand.zones={stem.with_suffix('.csv')}", f"demand.od={stem.with_suffix('.parquet')}"]
