"""What a resident and a board member come to the report for, done in a real browser and checked against the files."""

import json
import random
import re
import subprocess

import geopandas as gpd
import gtfs_kit
import openpyxl
import pandas as pd
import pytest
from browser import PHONE, hidden_columns, needs_chromium, opened, serious_faults
from support import DEMO, PROGRAM, SHARED, TOWN, WINDOW, lineplan, needs_shared, summary

pytestmark = needs_chromium
WIDTHS = pytest.mark.parametrize("width", [1280, PHONE], ids=["desktop", "phone"])


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    """The sample town's week with counts and two groups. The plan withdraws bus 15, and halves bus 12."""
    folder = tmp_path_factory.mktemp("counted")
    gpd.read_file(TOWN / "zones.geojson").eval("over_65 = population // 5").to_file(folder / "zones.geojson")
    stops = pd.read_csv(TOWN / "gtfs/stops.txt").stop_id
    pd.DataFrame({"stop_id": stops, "boardings": 60 + 37 * stops.index % 400}).to_csv(
        folder / "counts.csv", index=False
    )
    keys = {
        "demand__zones": folder / "zones.geojson",
        "demand__counts": folder / "counts.csv",
        "demand__counts_period": "day",
        "demand__groups": '["no_car", "over_65"]',
    }
    lineplan("run", DEMO, folder / "today", system__bus__optimize="false", system__tram__optimize="false", **keys)
    lines = json.loads((folder / "today/export/lines.geojson").read_text())
    lines["features"] = [line for line in lines["features"] if line["properties"]["name"] != "15"]
    for line in lines["features"]:
        line["properties"]["frequency"] /= 2 if line["properties"]["name"] == "12" else 1
    (folder / "edited.geojson").write_text(json.dumps(lines))
    lineplan("evaluate", DEMO, folder / "out", "--lines", folder / "edited.geojson", **keys)
    return folder / "out"


def choose(page, words):
    """By touch on a phone, and else by the keyboard alone."""
    if page.viewport_size["width"] == PHONE:
        page.fill("#search", words)
        page.tap("#matches button >> nth=0")
    else:
        page.fill("#search", "")
        page.focus("#search")
        page.keyboard.type(words)
        page.keyboard.press("Tab")
        while not page.evaluate("document.activeElement.matches('#matches button')"):
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")
    return page.inner_text("#found")


def departures(feed, date, route, stop_name):
    """From the first platform of that name that the route leaves."""
    trips = feed.get_trips(date).merge(feed.routes).query("route_short_name == @route")
    calls = feed.stop_times.merge(trips[["trip_id"]]).merge(feed.stops).query("stop_name == @stop_name")
    return sorted(calls[calls.stop_sequence == calls.stop_sequence.min()].departure_time.str[:5])


def stops_that_close(out):
    return gpd.read_file(out / "export/stops.geojson").query("closes").drop_duplicates("stop_id")


@WIDTHS
def test_a_resident_finds_a_stop_with_its_first_and_last_trips(counted, width):
    feeds = [gtfs_kit.read_feed(path, dist_units="km") for path in (TOWN / "gtfs", counted / "export/gtfs.zip")]
    with opened(counted / "export/report.html", width) as page:
        for day, date in [("Weekday", "20260303"), ("Saturday", "20260307")]:
            page.select_option("#day", label=day)
            choose(page, "larkhill")
            if "nearest stop today" in page.inner_text("#found"):
                page.click("#found .link >> nth=0")
            cells = page.locator("#found > .scroll tr", has_text="Bus 12").locator("td").all_inner_texts()[1:]
            for cell, feed in zip(cells, feeds, strict=True):
                times = departures(feed, date, "12", page.inner_text("#found h3"))
                assert cell.endswith(f"first {times[0]}, last {times[-1]}")
            today, plan = (float(re.search(r"Every ([\d.]+) minutes", cell)[1]) for cell in cells)
            assert plan == 2 * today
        assert serious_faults(page) == [] and hidden_columns(page) == []


@WIDTHS
def test_a_resident_learns_what_replaces_a_route_and_a_stop(counted, width):
    closed = stops_that_close(counted)
    with opened(counted / "export/report.html", width) as page:
        said = choose(page, "15")
        assert "is withdrawn" in said and f"the plan closes {len(closed)}." in said and re.search(r"serves \d", said)
        page.click("text=Show it today")
        assert page.inner_text("#profile h3") == "Line 15, today"
        assert page.evaluate(
            """data.today.lines[state.selected].runs[0].stops.every((stop) =>
                 map.getBounds().contains(position(data.systems[0].stops[stop][1])))"""
        )

        stop, others = closed.to_crs(32631).iloc[0], gpd.read_file(counted / "export/stops.geojson").to_crs(32631)
        nearest = others.loc[others.query("departures > 0").distance(stop.geometry).idxmin()]
        said = choose(page, stop["name"])
        assert f"The plan closes this stop. The nearest that stays is {nearest['name']}" in said
        assert int(re.search(r"(\d+) m away", said)[1]) == pytest.approx(
            nearest.geometry.distance(stop.geometry), abs=15
        )


@WIDTHS
def test_a_resident_picks_two_points_and_sees_both_journeys(counted, width):
    with opened(counted / "export/report.html", width) as page:
        choose(page, "infirmary")
        page.click("text=End it here")
        page.fill("#time", "08:10")
        page.click("#pick-from")
        spot = page.evaluate("map.latLngToContainerPoint([55.026, 2.992])")
        (page.tap if width == PHONE else page.click)("#map", position={"x": spot["x"], "y": spot["y"]})
        today, plan = page.locator(".journey").all_inner_texts()
        assert today.startswith("Today") and plan.startswith("In the plan")
        assert all(re.search(r"Leave at 08:\d\d and arrive at 0[89]:\d\d", one) for one in (today, plan))
        assert serious_faults(page) == []


def test_a_sheet_has_the_timetable_of_the_feed(counted):
    feed = gtfs_kit.read_feed(counted / "export/gtfs.zip", dist_units="km")
    with opened(counted / "export/report.html") as page:
        page.click("summary:has-text('bus 12:')")
        table = page.locator(".sheet[open] .timetable").first
        stop = table.locator("option:checked").inner_text()
        rows = [row.locator("td").all_inner_texts() for row in table.locator("tbody tr").all()]
        for column, date in [(1, "20260303"), (3, "20260308")]:
            shown = [f"{row[0]}:{minute}" for row in rows for minute in row[column].split()]
            assert shown == departures(feed, date, "12", stop)


@WIDTHS
def test_the_first_screen_has_the_figures_of_the_files_and_no_key(counted, width):
    export, closed = summary(counted, "export"), stops_that_close(counted)
    year, verdict = export["service"]["year"], export["passengers"]
    places = gpd.read_file(counted / "export/places.geojson")
    with opened(counted / "export/report.html", width) as page:
        first = page.inner_text("main").split("Your stop, route or journey")[0]
        assert (
            "`" not in first and page.locator(".cards code, .caution code").count() == 0 and "2026-03-03" not in first
        )
        for figure in (
            year["plan"]["vehicle_hours"],
            year["plan"]["cost"],
            year["today"]["cost"],
            year["plan"]["kilometres"],
        ):
            assert f"{figure:,.0f}" in first
        assert f"{year['plan']['vehicles']} vehicles against {year['today']['vehicles']}" in first
        assert (
            f"({abs(verdict['saved_percent']):.1f}%)" in first
            and f"{verdict['lose_5_minutes_percent']:.0f}% of trips" in first
        )
        assert f"The plan closes {len(closed)} stops" in first
        assert page.locator(".printed td:text-is('closes')").count() == len(closed)
        at_lost_stops = summary(counted, "plan")["systems"]["bus"]["trips_at_lost_stops"]
        assert f"Today, {at_lost_stops:,.0f} trips" in page.text_content(".printed")

        all_trips = re.search(r"People make ([\d,]+) trips", first)[1]
        assert page.locator("tr", has_text="All trips").first.locator("td").all_text_contents()[1] == all_trips
        shares = [int(share) for share in re.findall(r"(\d+)% (?:of the trips that lose [a-z ]+ )?near", first)]
        largest = 100 * places.trips_losing_5_minutes.max() / places.trips_losing_5_minutes.sum()
        assert shares == sorted(shares, reverse=True) and shares[0] >= largest - 0.5 and sum(shares) <= 101
        for fit in export["fit"]:
            assert f"{fit['adjusted']['within_25_percent']} are within 25%" in first
        is_good = all(fit["adjusted"]["within_25_percent"] >= 0.75 * fit["counts"] for fit in export["fit"])
        assert ("It matches the counts\n" in first) == is_good


@WIDTHS
def test_the_board_sees_periods_packages_and_a_finding_for_each_group(counted, width):
    analysis = summary(counted, "export")["impact"]["title_vi"]
    with opened(counted / "export/report.html", width) as page:
        drawn = set()
        for option in page.locator("#period option").all_inner_texts()[1:]:
            page.select_option("#period", label=option)
            assert page.inner_text("#map .pane-title") == f"The plan, {option}"
            drawn.add(page.evaluate("JSON.stringify(main.network.toGeoJSON())"))
        assert len(drawn) > 2

        package = page.locator(".package").first
        assert package.locator(".badge").count() == package.locator("ol li").count() > 0
        package.locator("button").last.click()
        assert package.locator(".badge:not(.faded)").text_content() == str(package.locator("ol li").count())

        findings = page.locator(".finding").all_inner_texts()
        for finding, people in zip(findings, analysis["service_area"][1:], strict=True):
            assert f"is {100 * people / analysis['service_area'][0]:.1f}% of the service area" in finding
        assert {test["route"] for test in analysis["routes"] if test["cut_for"]} == {"12", "15"} and len(findings) == 2


def test_the_workbook_has_the_tables_with_names_as_text(counted):
    book = openpyxl.load_workbook(counted / "export/tables.xlsx")
    assert {"days", "routes", "packages", "equity", "title_vi", "title_vi_routes", "counts"} <= set(book.sheetnames)
    routes, table = (
        pd.DataFrame(book["routes"].values),
        pd.read_csv(counted / "export/routes.csv", dtype={"route": str}),
    )
    routes = routes[1:].set_axis(routes.iloc[0], axis=1)
    assert list(routes.route) == list(table.route) and list(routes.departures) == list(table.departures)


def test_a_name_is_no_formula_in_the_workbook(week):
    cells = [cell for row in openpyxl.load_workbook(week / "export/tables.xlsx")["routes"] for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=2+2"} == {"s"}


@WIDTHS
def test_a_comparison_hides_no_scenario_without_saying_so(counted, tmp_path, width):
    subprocess.run([PROGRAM, "compare", counted.with_name("today"), counted, "--out", tmp_path, "-q"], check=True)
    with opened(tmp_path / "comparison.html", width) as page:
        saved = summary(counted, "export")["service"]["year"]["plan"]["vehicle_hours"]
        assert f"{saved:,.0f}" in page.text_content("table") and page.locator("figure .legend").count() == 3
        assert hidden_columns(page) == [] and serious_faults(page) == []


@WIDTHS
def test_in_the_papers_model_a_stop_has_its_frequencies(between_stops, width):
    line = gpd.read_file(between_stops / "export/current_lines.geojson").query("name == '12'").iloc[0]
    with opened(between_stops / "export/report.html", width) as page:
        assert "Bus 12" in choose(page, "12")
        choose(page, line.to_name)
        if "nearest stop today" in page.inner_text("#found"):
            page.click("#found .link >> nth=0")
        row = page.locator("#found tr", has_text="Bus 12").first.locator("td").all_inner_texts()
        assert row[1] == f"Every {60 / line.frequency:g} minutes" and page.locator("#journeys").count() == 0
        assert hidden_columns(page) == []


def assert_journeys_are_the_routers(study, out, hours, *flags):
    """For 100 seeded pairs of places, on both networks."""
    rng, places = random.Random(0), pd.read_parquet(out / "demand/places.parquet")[["lon", "lat"]].to_numpy().tolist()
    days = list(summary(out, "export").get("service", {}).get("days", [])) or [None]
    asked = []
    for _ in range(100):
        start, end, day, minute = *rng.sample(places, 2), rng.choice(days), rng.randrange(60 * hours[0], 60 * hours[1])
        journey = {
            "request": "journey",
            "from": start,
            "to": end,
            "day": day,
            "time": f"{minute // 60:02}:{minute % 60:02}",
        }
        asked += [journey | {"network": network, "id": [days.index(day), 60 * minute]} for network in ("today", "plan")]
    words, requests = [PROGRAM, "serve", study, "--out", out, "-q", *flags], "\n".join(map(json.dumps, asked))
    said = subprocess.run(words, input=requests, capture_output=True, text=True, check=True).stdout.splitlines()[1:]
    with opened(out / "export/report.html") as page:
        found = page.evaluate(
            """(asked) => asked.map(({ from, to, network, id: [day, second] }) => {
                 const question = [day, network, endAt(from), endAt(to), second];
                 const [ride, best] = [bestRide(...question)?.minutes, bestJourney(...question)?.minutes];
                 return { ride: ride ?? Infinity, best: best ?? null, hasAMap: timetables().onFoot.places !== null };
               })""",
            asked,
        )
    routers = [json.loads(line)["result"] for line in said]
    assert sum(len(router["rides"]) > 1 for router in routers if router) >= 10
    for request, router, own in zip(asked, routers, found, strict=True):
        if router and router["rides"]:
            assert own["best"] == pytest.approx(router["felt_minutes"], abs=0.05), request
        elif own["hasAMap"]:
            # The page has no streets for a walk all the way, so it gives the best ride beside an estimate of that.
            assert own["ride"] >= (router["felt_minutes"] if router else 240) - 0.05, request
        else:
            assert own["best"] == (router and pytest.approx(router["felt_minutes"], abs=0.05)), request


@pytest.mark.parametrize(("study", "hours"), [(DEMO, (5, 24)), (WINDOW, (7, 9))], ids=["week", "window"])
def test_the_pages_journeys_are_the_routers(tmp_path, study, hours):
    lineplan("run", study, tmp_path, solver__effort=0.1)
    assert_journeys_are_the_routers(study, tmp_path, hours, "--set", "solver.effort=0.1")


@needs_shared
def test_they_are_so_without_a_map_and_where_passengers_stay_seated(tmp_path):
    study = SHARED / "cities/eugene/day.toml"
    lineplan("run", study, tmp_path, system__bus__optimize="false")
    assert_journeys_are_the_routers(study, tmp_path, (5, 24), "--set", "system.bus.optimize=false")
