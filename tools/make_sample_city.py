"""Invents Eldermouth, the sample city: a river town with two trams and six buses.

Writes its GTFS feed, its zones and its OpenStreetMap extract into sample_feeds/eldermouth.
The same code always gives the same town.
"""

import csv
import json
import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path

import networkx as nx
import osmium
import shapely

Spot = tuple[float, float]  # metres east and north of the market

FOLDER = Path(__file__).parent.parent / "sample_feeds" / "eldermouth"
CENTRE = (3.0, 55.0)  # in the North Sea, so that no real place is meant
BRIDGES = (-1900.0, 100.0, 2100.0)

# Each district's middle, radius in metres, residents and jobs.
DISTRICTS: dict[str, tuple[Spot, float, int, int]] = {
    "Market": ((0, 250), 1100, 14000, 22000),
    "Station": ((300, -1300), 900, 9000, 9000),
    "Highfield": ((-500, 2900), 950, 13000, 1000),
    "Larkhill": ((1700, 2200), 850, 9000, 1000),
    "Eastgate": ((3500, 700), 900, 10000, 2000),
    "University": ((-2200, 1500), 900, 7000, 11000),
    "Westmoor": ((-3900, 500), 800, 8000, 500),
    "Harbour": ((3000, -1700), 850, 2000, 9000),
    "Southmead": ((700, -3200), 950, 12000, 1000),
    "Infirmary": ((-1900, -1900), 850, 6000, 7000),
    "Orchards": ((-3300, -3000), 700, 5000, 300),
}
STREET_NAMES = (
    "Mill", "Church", "Abbey", "Forge", "Ash", "Baker", "Castle", "Dyer", "Elm", "Ferry", "Garden", "Heron",
    "Kiln", "Linden", "Mason", "North", "Oak", "Park", "Quarry", "Rope", "School", "Tanner", "Vine", "Willow",
)  # fmt: skip
STREET_KINDS = ("Street", "Lane", "Road", "Green", "Cross", "Row", "Square")


@dataclass(frozen=True)
class Route:
    name: str
    is_tram: bool
    via: tuple[str, ...]
    peak_headway: int
    later_headway: int
    colour: str
    last_hour: int
    ends_in_loop: bool = False


ROUTES = (
    Route("1", True, ("Highfield", "Market", "Station", "Southmead"), 10, 12, "D7263D", 22),
    Route("2", True, ("Westmoor", "University", "Market", "Eastgate"), 10, 12, "1B6EC2", 22),
    Route("11", False, ("Orchards", "Infirmary", "Station", "Market"), 15, 40, "2A9D4B", 20),
    Route("12", False, ("Market", "Larkhill"), 10, 10, "F08A00", 21, ends_in_loop=True),
    Route("13", False, ("Station", "Harbour", "Eastgate", "Larkhill"), 20, 60, "7B3FB3", 20),
    Route("14", False, ("Highfield", "University", "Infirmary", "Southmead"), 30, 60, "00A3AD", 19),
    Route("15", False, ("Westmoor", "Infirmary"), 30, 30, "D1499B", 21),
    Route("16", False, ("Harbour", "Southmead"), 20, 20, "8A5A2B", 21),
)


FIRST_HOURS = {"weekday": 6, "saturday": 7, "sunday": 8}
PARKS = ((-2300.0, 1500.0), (1900.0, 1900.0), (-1900.0, -2100.0))


def river(east: float) -> float:
    return -520 + 330 * math.sin(east / 1150 + 0.4) + 0.03 * east


def degrees(spot: Spot) -> Spot:
    east = spot[0] / (111_195 * math.cos(math.radians(CENTRE[1])))
    return round(CENTRE[0] + east, 6), round(CENTRE[1] + spot[1] / 111_195, 6)


def density(spot: Spot, column: int) -> float:
    """Residents (column 2) or jobs (column 3) per square kilometre."""
    bells = ((middle, radius, amounts[column - 2]) for middle, radius, *amounts in DISTRICTS.values())
    return sum(
        amount / (math.pi * (radius / 1000) ** 2) * math.exp(-((math.dist(spot, middle) / radius) ** 2))
        for middle, radius, amount in bells
    )


def lay_streets(rng: random.Random) -> "nx.Graph[Spot]":
    """Junctions crowd where people are, and each joins its natural neighbours on the same bank."""
    quays = [((east, river(east) - 130), (east, river(east) + 130)) for east in BRIDGES]
    spots = [district[0] for district in DISTRICTS.values()] + [end for quay in quays for end in quay]
    for _ in range(9000):
        spot = (float(rng.randint(-5000, 4800)), float(rng.randint(-4300, 4000)))
        people = density(spot, 2) + density(spot, 3)
        spacing = 430 - 170 * min(1.0, people / 6000)
        if people > 330 and abs(spot[1] - river(spot[0])) > 150 and all(math.dist(spot, s) > spacing for s in spots):
            spots.append(spot)
    streets: nx.Graph[Spot] = nx.Graph()
    for a, b in combinations(spots, 2):
        middle, length = ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2), math.dist(a, b)
        same_bank = len({spot[1] > river(spot[0]) for spot in (a, middle, b)}) == 1
        neighbours = length < 900 and all(math.dist(middle, s) >= 0.499 * length for s in spots)
        if (a, b) in quays or (same_bank and neighbours):
            streets.add_edge(a, b, metres=length, highway="residential")
    middles = [district[0] for district in DISTRICTS.values()]
    for a, b in combinations(middles, 2):
        if math.dist(a, b) < 3000:
            for hop in pairwise(road(streets, a, b)):
                streets.edges[hop]["highway"] = "secondary"
    return streets


def road(streets: "nx.Graph[Spot]", start: Spot, end: Spot) -> list[Spot]:
    def effort(_a: Spot, _b: Spot, street: dict[str, float]) -> float:
        return street["metres"] * (1.25 if str(street["highway"]) == "residential" else 1)

    return list(nx.shortest_path(streets, start, end, weight=effort))


def lay_route(streets: "nx.Graph[Spot]", route: Route) -> tuple[list[Spot], list[Spot]]:
    """The way out and the way back. A loop goes round a block at the far end, on one-way streets."""
    out = [DISTRICTS[route.via[0]][0]]
    for start, end in pairwise(route.via):
        for spot in road(streets, DISTRICTS[start][0], DISTRICTS[end][0])[1:]:
            out = out[: out.index(spot) + 1] if spot in out else [*out, spot]
    back = out[::-1]
    if route.ends_in_loop:
        around = road(streets.subgraph(set(streets) - set(out[-3:-1])), out[-1], out[-4])
        for hop in [*pairwise(out[-4:]), *pairwise(around)]:
            streets.edges[hop]["oneway"] = hop
        back = around + back[4:]
    for hop in [*pairwise(out), *pairwise(back)]:
        street = streets.edges[hop]
        street["highway"] = "tertiary" if street["highway"] == "residential" else street["highway"]
        street["tram"] = street.get("tram") or route.is_tram
    return out, back


def write_table(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / "gtfs" / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def departures(route: Route, offset: int, day: str) -> list[int]:
    """Minutes after midnight. As in many a town, the service after the morning owes more to habit than to demand."""

    def headway(minute: int) -> int:
        if day != "weekday" or not (minute < 10 * 60 or 15 * 60 <= minute < 18 * 60):
            return route.later_headway
        return min(60, 2 * route.peak_headway) if 9 * 60 <= minute < 10 * 60 else route.peak_headway

    minutes = [60 * FIRST_HOURS[day] + offset]
    while (later := minutes[-1] + headway(minutes[-1])) < 60 * (route.last_hour - (day == "sunday")):
        minutes.append(later)
    return minutes


def write_feed(runs: dict[Route, tuple[list[Spot], list[Spot]]], rng: random.Random) -> None:
    free_names = [f"{name} {kind}" for name in STREET_NAMES for kind in STREET_KINDS]
    rng.shuffle(free_names)
    names = {district[0]: name for name, district in DISTRICTS.items()}
    stations: dict[Spot, str] = {}
    platforms: dict[tuple[Spot, Spot], tuple[object, ...]] = {}
    trips, calls = [], []

    def platform(spot: Spot, towards: Spot) -> object:
        """On the right of the street that leads towards the next stop."""
        station = stations.setdefault(spot, f"S{len(stations) + 1:03}")
        if spot not in names:
            names[spot] = free_names.pop()
        east, north = ((towards[axis] - spot[axis]) / math.dist(spot, towards) for axis in (0, 1))
        lon, lat = degrees((spot[0] + 12 * east + 6 * north, spot[1] + 12 * north - 6 * east))
        letter = "abcdefgh"[sum(known == spot for known, _ in platforms)]
        return platforms.setdefault((spot, towards), (station + letter, names[spot], lat, lon, 0, station))[0]

    for route, both in runs.items():
        for direction, run in enumerate(both):
            stops = [platform(*hop) for hop in pairwise(run)] + [platform(run[-1], both[1 - direction][1])]
            seconds = [0]
            for a, b in pairwise(run):
                metres_per_second = (9.5 if route.is_tram else 8.0) - 2.5 * math.exp(-math.dist(a, (0, 0)) / 1200)
                seconds.append(seconds[-1] + 5 * round((25 + math.dist(a, b) / metres_per_second) / 5))
            offset = rng.randrange(route.peak_headway)
            for day, minute in [(kind, at) for kind in FIRST_HOURS for at in departures(route, offset, kind)]:
                trip = (
                    f"{route.name}-{direction}-{minute // 60:02}{minute % 60:02}{'' if day == 'weekday' else day[:2]}"
                )
                trips.append((route.name, day, trip, direction))
                is_quiet = day != "weekday" or minute >= 19 * 60
                for sequence, (stop, second) in enumerate(zip(stops, seconds, strict=True)):
                    at = 60 * minute + (5 * round(0.92 * second / 5) if is_quiet else second)
                    clock = f"{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}"
                    calls.append((trip, clock, clock, stop, sequence))

    agency = ("ET", "Eldermouth Transport", "https://example.org/", "Europe/London")
    write_table("agency.txt", "agency_id agency_name agency_url agency_timezone", [agency])
    days = "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date"
    week = ["weekday"] * 5 + ["saturday", "sunday"]
    write_table(
        "calendar.txt", days, [(day, *(int(day == one) for one in week), 20260105, 20261218) for day in FIRST_HOURS]
    )
    routes = [(r.name, "ET", r.name, " - ".join(r.via), 0 if r.is_tram else 3, r.colour) for r in runs]
    write_table("routes.txt", "route_id agency_id route_short_name route_long_name route_type route_color", routes)
    parents = [(station, names[spot], *degrees(spot)[::-1], 1, "") for spot, station in stations.items()]
    columns = "stop_id stop_name stop_lat stop_lon location_type parent_station"
    write_table("stops.txt", columns, sorted([*parents, *platforms.values()], key=lambda row: str(row[0])))
    write_table("trips.txt", "route_id service_id trip_id direction_id", trips)
    write_table("stop_times.txt", "trip_id arrival_time departure_time stop_id stop_sequence", calls)


def write_zones(streets: "nx.Graph[Spot]") -> None:
    """A cell around every few junctions, cut off at the edge of town and at the river."""
    seeds: list[Spot] = []
    for spot in streets:
        if all(math.dist(spot, seed) > 600 for seed in seeds):
            seeds.append(spot)
    water = shapely.LineString([(east, river(east)) for east in range(-6000, 6000, 200)]).buffer(70, quad_segs=1)
    town = shapely.MultiPoint(list(streets)).buffer(500).buffer(-320).simplify(60).difference(water)
    features = []
    for number, cell in enumerate(shapely.voronoi_polygons(shapely.MultiPoint(seeds), ordered=True).geoms):
        zone = max(shapely.get_parts(cell.intersection(town)), key=lambda part: part.area)
        middle, square_km = (zone.centroid.x, zone.centroid.y), zone.area / 1e6
        population, jobs = (round(density(middle, column) * square_km) for column in (2, 3))
        geometry = {"type": "Polygon", "coordinates": [[degrees(at) for at in zone.exterior.coords][::-1]]}
        properties = {"zone_id": f"Z{number + 1:02}", "population": population, "jobs": jobs}
        properties["no_car"] = round(population * (0.1 + 0.35 * math.exp(-math.dist(middle, (1200, -800)) / 1800)))
        features.append(json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}))
    lines = ",\n".join(features)
    (FOLDER / "zones.geojson").write_text(f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n')


def write_map(streets: "nx.Graph[Spot]", rng: random.Random) -> None:
    nodes: dict[Spot, int] = {}
    ways: list[tuple[list[Spot], dict[str, str]]] = []
    for start, end, street in streets.edges(data=True):
        a, b = street.get("oneway", (start, end))
        bend = rng.uniform(-0.05, 0.05)
        curve = [(share, 4 * bend * share * (1 - share)) for share in (0.25, 0.5, 0.75)]
        east, north = b[0] - a[0], b[1] - a[1]
        path = [a, *((a[0] + t * east + off * north, a[1] + t * north - off * east) for t, off in curve), b]
        ways.append((path, {"highway": street["highway"]} | ({"oneway": "yes"} if "oneway" in street else {})))
        if street.get("tram"):
            ways.append((path, {"railway": "tram"}))
        x, y = path[2][0] + 30, path[2][1] + 30
        homes, work = density((x, y), 2), density((x, y), 3)
        side = math.sqrt(homes + work) / 3
        outline = [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]
        ways.append((outline, {"building": "apartments" if rng.random() * (homes + work) < homes else "office"}))
    ways.append(([(east, river(east)) for east in range(-5400, 5400, 150)], {"waterway": "river", "name": "Elder"}))
    banks = [[(east, river(east) + side) for east in range(-5400, 5400, 150)] for side in (-60, 60)]
    ways.append(([*banks[0], *banks[1][::-1], banks[0][0]], {"natural": "water"}))
    for x, y in PARKS:
        ring = [(x + 380 * math.cos(step * math.pi / 6), y + 260 * math.sin(step * math.pi / 6)) for step in range(12)]
        ways.append(([*ring, ring[0]], {"leisure": "park"}))
    with osmium.SimpleWriter(FOLDER / "streets.osm.pbf", overwrite=True) as writer:
        for spot in (spot for path, _ in ways for spot in path if spot not in nodes):
            nodes[spot] = len(nodes) + 1
            writer.add_node(osmium.osm.mutable.Node(id=nodes[spot], location=degrees(spot)))
        for number, (name, (middle, *_)) in enumerate(DISTRICTS.items(), len(nodes) + 1):
            writer.add_node(
                osmium.osm.mutable.Node(id=number, location=degrees(middle), tags={"place": "quarter", "name": name})
            )
        for number, (path, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[nodes[spot] for spot in path], tags=tags))


def main() -> None:
    (FOLDER / "gtfs").mkdir(parents=True, exist_ok=True)
    rng = random.Random(7)
    streets = lay_streets(rng)
    write_feed({route: lay_route(streets, route) for route in ROUTES}, rng)
    write_zones(streets)
    write_map(streets, rng)


if __name__ == "__main__":
    main()
