"""The plugin and the project in real QGIS, without a display."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import PROGRAM, ROOT, TOWN, summary

PYTHON = "/usr/bin/python3"
HAS_QGIS = Path(PYTHON).exists() and subprocess.run([PYTHON, "-c", "import qgis.core"], check=False).returncode == 0
pytestmark = pytest.mark.skipif(not HAS_QGIS and not os.environ.get("CI"), reason="QGIS is not installed")


def in_qgis(script, *words):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "LINEPLAN": str(PROGRAM)}
    done = subprocess.run([PYTHON, "-B", script, *words], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qgis")
    subprocess.run([sys.executable, ROOT / "tools/make_plugin.py"], check=True)
    in_qgis(Path(__file__).with_name("in_qgis.py"), ROOT / "target/lineplan-qgis.zip", TOWN, folder)
    return json.loads((folder / "seen.json").read_text())


def out_of(result):
    return Path(result["REPORT"]).parents[1]


def test_every_layer_of_the_project_draws_and_its_layout_prints(town, tmp_path):
    in_qgis(ROOT / "tools/render_project.py", town / "export", tmp_path)
    assert (tmp_path / "layout.png").exists()


@pytest.mark.parametrize("case", ["plan", "window", "run", "cancelled", "score_lines", "score_feed"])
def test_each_algorithm_loads_styled_layers_in_their_order(seen, case):
    layers = seen[case]["layers"]
    shown = [name for name, visible, *_ in layers if visible]
    assert shown == [
        "Stops and terminals",
        "Place names",
        "The plan, by frequency",
        "Streets and railways",
        "Zones, parks and water",
    ]
    assert all(features > 0 and renderer == "RuleRenderer" for *_, features, renderer in layers)
    assert seen[case]["SAVED_PERCENT"] == summary(out_of(seen[case]), "export")["passengers"]["saved_percent"]


def test_the_dialog_writes_a_study_that_make_repeats(seen):
    study = Path(seen["plan"]["STUDY"])
    keys = tomllib.loads(study.read_text())
    assert keys["passengers"] == {"max_changes": 3} and keys["system"]["bus"]["budget_share"] == 1.1
    assert keys["demand"] == {"zones": "zones.geojson", "total_trips": 5000, "groups": ["no_car"]}
    assert seen["plan"]["SAVED_PERCENT"] > 0 and "routes and timetable" in seen["plan"]["tasks"]
    assert "service" in keys and "lines: annealing" in seen["window"]["tasks"]
    made = subprocess.run(
        ["make", "-B", f"LINEPLAN={PROGRAM}"], cwd=study.parent, capture_output=True, text=True, check=True
    )
    assert "optimize: up to date" in made.stderr


def test_cancel_keeps_the_best_plan_so_far(seen):
    assert summary(out_of(seen["cancelled"]), "plan")["interrupted"]
    assert seen["cancelled"]["SAVED_PERCENT"] >= 0


def test_unsaved_edits_are_scored_and_todays_feed_saves_nothing(seen):
    verdict = summary(out_of(seen["score_lines"]), "export")["passengers"]
    assert verdict["plan"]["running_minutes"] == pytest.approx(2 * verdict["today"]["running_minutes"], rel=0.02)
    assert any("breaks the budget" in warning for warning in seen["score_lines"]["warnings"])
    assert seen["score_feed"]["SAVED_PERCENT"] == 0


def test_errors_are_told_in_words(seen):
    assert "has a study already" in seen["again"]["error"]
    assert "did you mean `max_changes`" in seen["bad_key"]["error"]
    assert "pip install" in seen["no_program"]["error"]
