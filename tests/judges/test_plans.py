"""Plans, as the independent checker sees them."""

import pandas as pd
import pytest
from support import BETWEEN_STOPS, SHARED, check_plan, lineplan, needs_shared, pipeline, summary

pytestmark = needs_shared


def test_the_sample_town_passes_and_beats_today_for_the_same_money(tmp_path):
    lineplan("run", BETWEEN_STOPS, tmp_path)
    for name, checked in check_plan(tmp_path).items():
        today = summary(tmp_path, "plan")["systems"][name]["current"]
        assert checked["quality_percent"] > today["quality_percent"]
        assert checked["cost_minutes"] <= today["cost_minutes"] + 1e-3


def test_waiting_fixed_lines_and_coverage_pass_together(tmp_path):
    rules = {"fixed_lines": '["12"]', "kept_lines": '["13"]', "serve_stops": "all", "max_link_frequency": 8}
    keys = {f"system__bus__{key}": value for key, value in rules.items()}
    lineplan("run", BETWEEN_STOPS, tmp_path, solver__effort=0.1, **keys)
    check_plan(tmp_path)
    lines = pd.read_parquet(tmp_path / "plan/lines.parquet").set_index("line_id")
    assert (lines.frequency["12"], lines.fixed["12"], lines.fixed["13"]) == (6, True, False)
    assert (pd.read_parquet(tmp_path / "export/stop_flows.parquet").departures > 0).all()


@pytest.mark.parametrize(
    ("name", "optimum"), [("mandl-roomy", 80.7626), ("mandl-limits", 89.8325), ("rivera", 55.9177)]
)
def test_known_optima_are_proven(tmp_path, name, optimum):
    study = SHARED / "bench" / name / "study.toml"
    lineplan("run", study, tmp_path)
    assert check_plan(tmp_path, study)["bus"]["quality_percent"] == pytest.approx(optimum, abs=1e-4)
    assert summary(tmp_path, "plan")["systems"]["bus"]["stopped"] == "optimal"


@pytest.mark.parametrize(
    ("study", "quality", "gap"),
    [("mandl-crowded/study", 91.5912, 2), ("berlin-tram/study", 42.99, 5), ("berlin-tram/crowded", 0, 8)],
)
def test_the_default_effort_reaches_the_marks(tmp_path, study, quality, gap):
    study = SHARED / "bench" / f"{study}.toml"
    lineplan("run", study, tmp_path)
    (checked,) = check_plan(tmp_path, study).values()
    assert checked["quality_percent"] >= quality
    assert 100 * (1 - checked["quality_percent"] / checked["bound_percent"]) < gap


@pytest.mark.parametrize(("name", "published"), [("mumford0", 14.3377), ("mumford1", 21.9443), ("mumford3", 28.0331)])
def test_published_plans_score_their_published_values(tmp_path, name, published):
    folder = SHARED / "bench" / name
    lineplan("evaluate", folder / "study.toml", tmp_path, "--lines", folder / "published.csv")
    checked, claimed = check_plan(tmp_path, folder / "study.toml")["bus"], summary(tmp_path, "plan")["systems"]["bus"]
    for figures in (checked, claimed):
        assert (figures["mean_impedance_minutes"], figures["served_percent"]) == pytest.approx(
            (published, 100), abs=1e-4
        )


def test_berlins_trams_beat_today_from_the_feed_and_zones(tmp_path):
    study = pipeline("berlin", tmp_path).with_name("trams.toml")
    study.write_text(
        '[network]\ngtfs = ["data/gtfs.zip"]\ndate = "2019-08-26"\nwindow = "07:00-09:00"\n'
        '[demand]\nzones = "data/zones.geojson"\ntotal_trips = 60000\n[system.tram]\n'
    )
    lineplan("run", study, tmp_path / "out")
    checked, today = (
        check_plan(tmp_path / "out")["tram"],
        summary(tmp_path / "out", "plan")["systems"]["tram"]["current"],
    )
    assert checked["quality_percent"] > today["quality_percent"]
    assert checked["cost_minutes"] <= today["cost_minutes"] + 1e-3
