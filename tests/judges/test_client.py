"""The Python client, on the sample town."""

import re
import subprocess
import sys
import threading

import geopandas as gpd
import lineplan
import pytest
from support import DEMO, PROGRAM, ROOT


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("client")
    with lineplan.Study(DEMO, out=out, settings={"solver.effort": 0.05}, program=PROGRAM) as study:
        yield study


def test_routes_are_scored_as_a_dictionary_or_as_a_frame_in_any_crs(study, tmp_path):
    routes = study.today()
    assert study.score(routes)["saved_percent"] == 0
    assert study.score(gpd.GeoDataFrame.from_features(routes, crs=4326).to_crs(3857))["saved_percent"] == 0
    del routes["features"][0]
    score, results = study.score(routes, places=True), study.export(routes, tmp_path)
    assert score["saved_percent"] == pytest.approx(results.saved_percent, abs=1e-4) and score["saved_percent"] < 0
    assert score["year"]["plan"]["cost"] < score["year"]["today"]["cost"]
    places = gpd.GeoDataFrame.from_features(score["places"])
    assert list(places.mean_minutes_saved) == pytest.approx(list(results.layer("places").mean_minutes_saved))


def test_a_drawing_that_is_edited_in_place_counts(study):
    routes = study.today()
    out, back = routes["features"][0]["geometry"]["coordinates"]
    del out[len(out) // 2 :], back[: len(back) // 2]
    assert study.score(routes)["saved_percent"] < 0


def test_a_run_gives_results_and_then_its_plan(study):
    results = study.run()
    assert isinstance(results.layer("lines"), gpd.GeoDataFrame) and results.report.exists()
    assert "12" in set(results.table("routes").route) and results.table("line_loads").load.sum() > 0
    assert study.score(study.plan())["saved_percent"] == pytest.approx(results.saved_percent, abs=0.05)
    with pytest.raises(lineplan.Error, match=r"no `lnes`, but .*lines"):
        results.layer("lnes")


def test_errors_and_cancelling_leave_the_study_loaded(study):
    routes = study.today()
    with pytest.raises(lineplan.Error, match="no route that runs is called `99`"):
        study.improve(routes, ["99"])
    threading.Timer(1, study.cancel).start()
    with pytest.raises(lineplan.Cancelled):
        study.improve(routes, ["12"], seconds=600)
    assert study.journey([2.9922, 55.0261], [2.9702, 54.9829], "08:10", on=routes)["rides"]
    assert len(study.isochrone([2.9702, 54.9829], "08:10")["features"]) == 4


def test_a_bad_study_is_told_in_words(tmp_path):
    with pytest.raises(lineplan.Error, match="did you mean `effort`"):
        lineplan.Study(DEMO, out=tmp_path, settings={"solver.efort": 1}, program=PROGRAM).today()


@pytest.mark.parametrize(
    "folder", ["Library/Python/3.13/bin", ".local/bin", "AppData/Local/Programs/Python/Python313/Scripts"]
)
def test_the_program_is_found_where_another_pythons_pip_puts_it(tmp_path, monkeypatch, folder):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "planner").symlink_to(PROGRAM)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "AppData/Local"))
    assert lineplan.program.find("planner") == str(tmp_path / folder / "planner")


def test_the_manuals_example_runs_without_any_other_package(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/editing.md").read_text(), flags=re.S)
    town = tmp_path / "eldermouth"
    town.mkdir()
    text = DEMO.read_text().replace("../..", str(ROOT))
    (town / "study.toml").write_text(text)
    environment = {"PYTHONPATH": str(ROOT / "python"), "LINEPLAN": str(PROGRAM)}
    words = [sys.executable, "-B", "-S", "-c", example]
    done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "the budget" in done.stdout, done.stderr
    assert (town / "out-edited/export/report.html").exists()
