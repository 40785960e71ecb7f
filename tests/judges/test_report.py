"""The report in a real browser."""

import pytest
from browser import needs_chromium, opened, serious_faults

pytestmark = needs_chromium


@pytest.fixture(params=[1280, 375], ids=["desktop", "phone"])
def page(request, town):
    with opened(town / "export/report.html", request.param) as page:
        yield page


def picture(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.querySelector('#map canvas').toDataURL()")


def test_it_opens_with_the_answer_and_fits_the_screen(page):
    assert page.inner_text("h1") == "<b>title"
    assert "against today's" in page.inner_text(".headline") and "gravity model" in page.inner_text("main")
    charts = 0 if page.locator("#week").count() else 1 if "felt minutes" in page.inner_text(".headline") else 2
    assert page.locator("svg.chart").count() == charts
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_switch_shows_todays_lines(page):
    def lines():
        return page.evaluate("JSON.stringify([main.network, drawn].map((group) => group.toGeoJSON()))")

    plan, its_picture = lines(), picture(page)
    page.click("#show-today")
    assert lines() != plan and picture(page) != its_picture
    page.click("#show-plan")
    assert lines() == plan


def test_today_and_the_plan_move_together_side_by_side(page):
    page.click("#show-both")
    page.evaluate("map.panBy([120, 0], { animate: false })")
    assert (
        page.is_visible("#map-today canvas")
        and page.evaluate("map.getCenter().distanceTo(beside.map.getCenter())") < 100
    )


def test_an_accessibility_checker_finds_nothing_serious(page):
    page.click("#open-sheets")
    page.click("#show-both")
    page.focus("tr[data-line] button")
    page.keyboard.press("Enter")
    assert page.is_visible("#profile")
    assert serious_faults(page) == []


def test_on_paper_both_networks_are_drawn_and_nothing_is_cut_off(page):
    page.set_viewport_size({"width": 680, "height": 960})
    page.emulate_media(media="print")
    assert page.is_hidden("#map") and page.locator(".on-paper svg:visible").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.is_visible("#frequencies") and all(one.is_visible() for one in page.locator(".printed table").all())


def test_a_click_on_a_line_shows_its_stops_and_loads(page):
    spot = page.evaluate("map.latLngToContainerPoint(drawn.getLayers()[0].getCenter())")
    page.click("#map", position={"x": spot["x"], "y": spot["y"]})
    assert page.locator("#profile li").count() > 10
    page.click("#profile .close")
    assert page.is_hidden("#profile")


def test_odd_names_are_shown_as_they_are(page, odd_names):
    shown = set()
    for row in page.locator("tr[data-line]").all():
        row.click()
        shown.update(page.locator("#profile li span:first-child").all_inner_texts())
    assert odd_names <= shown and page.locator("#profile b, td b, h1 b").count() == 0
