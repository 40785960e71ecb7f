"""The plugin and the project in real QGIS."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from support import DEMO, PROGRAM, ROOT, TOWN, WINDOW, summary

# QGIS_BIN names the folder with the `qgis` and the `python3` of another installation.
QGIS, PYTHON = (Path(os.environ.get("QGIS_BIN", "/usr/bin")) / name for name in ("qgis", "python3"))
HAS_QGIS = PYTHON.exists() and subprocess.run([PYTHON, "-c", "import qgis.core"], check=False).returncode == 0
pytestmark = pytest.mark.skipif(not HAS_QGIS and not os.environ.get("CI"), reason="QGIS is not installed")

# QGIS would fetch news and fonts. Older and newer versions keep the first setting in different places.
OFFLINE = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
"""


def succeeds(*words, **variables):
    variables |= {"LINEPLAN": PROGRAM}
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=False, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr


def in_qgis(script, *words):
    succeeds(PYTHON, "-B", script, *words, QT_QPA_PLATFORM="offscreen")


@pytest.fixture(scope="module")
def plugin():
    subprocess.run([sys.executable, ROOT / "tools/make_plugin.py"], check=True)
    return ROOT / "target/lineplan-qgis.zip"


@pytest.fixture(scope="module")
def desktop(plugin, tmp_path_factory):
    if not shutil.which("xvfb-run") and not os.environ.get("CI"):
        pytest.skip("Xvfb is not installed")
    folder, studies = tmp_path_factory.mktemp("desktop"), {}
    for name, study in {"STUDY": DEMO, "WINDOW": WINDOW}.items():
        studies[name] = folder / name / "study.toml"
        studies[name].parent.mkdir()
        studies[name].write_text(study.read_text().replace("../..", str(ROOT)))
    script = Path(__file__).with_name("in_desktop.py")
    (folder / "settings.ini").write_text(OFFLINE)
    flags = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--globalsettingsfile", folder / "settings.ini"]
    succeeds("xvfb-run", "-a", QGIS, *flags, "--code", script, PLUGIN=plugin, FOLDER=folder, **studies)
    seen = json.loads((folder / "seen.json").read_text())
    assert not seen["faults"], "".join(seen["faults"])
    return seen | {"folder": folder}


@pytest.fixture(scope="module")
def seen(plugin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("qgis")
    in_qgis(Path(__file__).with_name("in_qgis.py"), plugin, TOWN, folder)
    return json.loads((folder / "seen.json").read_text())


def out_of(result):
    return Path(result["REPORT"]).parents[1]


def test_every_layer_of_the_project_draws_and_its_layout_prints(town, tmp_path):
    in_qgis(ROOT / "tools/render_project.py", town / "export", tmp_path)
    assert (tmp_path / "layout.png").exists()


@pytest.mark.parametrize("case", ["plan", "window", "run", "cancelled", "score_again", "score_feed"])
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
    today = seen["score_feed"]["frequencies"]
    assert sum(seen["score_lines"]["frequencies"]) == pytest.approx(2 * sum(today), rel=0.02)
    # Into the same folder, with a line that has just been drawn.
    assert seen["score_again"]["frequencies"] == sorted([*today, 3])
    assert any("breaks the budget" in warning for warning in seen["score_lines"]["warnings"])
    assert seen["score_feed"]["SAVED_PERCENT"] == 0


def test_errors_are_told_in_words(seen):
    assert "has a study already" in seen["again"]["error"]
    assert "did you mean `max_changes`" in seen["bad_key"]["error"]
    assert "pip install" in seen["no_program"]["error"]


def test_the_zip_has_what_qgis_4_and_the_plugin_repository_ask_for(plugin):
    with zipfile.ZipFile(plugin) as archive:
        assert b"qgisMaximumVersion=4.99" in archive.read("lineplan/metadata.txt")
        assert b"Apache License" in archive.read("lineplan/LICENSE")


def saved(step):
    return step["score"]["saved_percent"]


def test_the_panels_figures_and_map_follow_a_headway(desktop):
    opened, edited = desktop["opened"], desktop["headway"]
    assert saved(opened) == 0 and opened["gaining_places"] == 0 and "keeps to all rules" in opened["figures"]
    assert f"save {saved(edited):.2f}%" in edited["figures"] and saved(edited) > 0 and edited["gaining_places"] > 0
    assert "Breaks</b> the budget" in edited["figures"]
    assert "no headway" in desktop["bad_headway"]["status"] and desktop["bad_headway"]["lines"] == edited["lines"]
    assert desktop["sunday"]["score"]["day"] == "sunday"
    assert saved(desktop["window"]) == 0 < saved(desktop["window_headway"])


def test_a_moved_route_snaps_in_both_directions_and_one_undo_brings_it_back(desktop):
    old, new = (desktop[step]["lines"]["12"]["stop_ids"].split("|") for step in ("opened", "moved"))
    assert old[0] != new[0] and old[1] != new[1] and saved(desktop["moved"]) != 0
    assert desktop["too_far"]["score"] is None and "Route 12" in desktop["too_far"]["status"]
    for step in ("headway_undone", "too_far_undone", "moved_undone"):
        assert desktop[step]["lines"] == desktop["opened"]["lines"] and saved(desktop[step]) == 0


def test_a_drawn_route_is_improved_by_itself_and_exported(desktop):
    drawn, improved = desktop["drawn"], desktop["improved"]
    assert drawn["score"]["plan"]["vehicles"] >= drawn["score"]["today"]["vehicles"] and saved(drawn) > 0
    assert desktop["cancelled"]["status"] == "Cancelled." and desktop["cancelled"]["lines"] == drawn["lines"]
    assert saved(improved) > saved(drawn)
    assert all(improved["lines"][name] == line for name, line in desktop["opened"]["lines"].items())
    assert desktop["improvement_undone"]["lines"] == drawn["lines"]
    exported = summary(desktop["folder"] / "exported", "export")["passengers"]["saved_percent"]
    assert exported == pytest.approx(saved(drawn), abs=1e-4) and "Edited plan 1" in desktop["groups"]


def test_the_panel_tells_of_a_bad_study_and_ends_with_its_layer(desktop):
    assert "did you mean `gtfs`" in desktop["bad_study"]["status"] and desktop["has_ended_with_its_layer"]


def test_the_dialogs_cancel_ends_well_with_the_best_plan_so_far(desktop):
    assert desktop["dialog"]["ok"] and "The plan, by frequency" in desktop["dialog"]["layers"]
    assert summary(out_of(desktop["dialog"]), "plan")["interrupted"]
