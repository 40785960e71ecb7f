"""Studies and output folders of every released format still open, and the names in them stay.

Each zip in `formats/` is a study, its inputs and its `out` folder, as that format wrote them. They never change.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from support import lineplan, summary

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture(params=sorted(path.name for path in FORMATS.glob("*.zip")))
def old(request, tmp_path):
    shutil.unpack_archive(FORMATS / request.param, tmp_path)
    return tmp_path


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys(item, f"{path}.{name}")}
    return {path}


def names(out):
    """Every file, with each of its columns or keys."""
    found = set()
    for path in out.glob("*/*"):
        inside = set()
        if path.suffix == ".parquet":
            inside = {f"{field.name}: {field.type}" for field in pq.read_schema(path)}
        elif path.suffix == ".csv":
            inside = set(pd.read_csv(path).columns)
        elif path.suffix == ".geojson" or path.name == "summary.json":
            inside = keys(json.loads(path.read_text()))
        found |= {(str(path.relative_to(out)), name) for name in inside | {""}}
    return found


def quality(out):
    plan = summary(out, "plan")
    return plan["passengers"]["felt_minutes"] if plan.get("passengers") else plan["systems"]["bus"]["quality_percent"]


def test_the_present_format_has_a_sample(town):
    assert (FORMATS / f"{json.loads((town / 'plan/record.json').read_text())['format']}.zip").exists()


def test_an_old_folder_is_brought_up_to_date_and_keeps_every_name(old):
    before = names(old / "out")
    # These two run again, and so must read the old files of the others.
    for stage in ("demand", "plan"):
        shutil.rmtree(old / "out" / stage)
    lineplan("run", old / "study.toml", old / "out")
    lineplan("run", old / "study.toml", old / "new")
    assert len(before) > 200
    assert before - names(old / "new") == set()
    assert names(old / "out") == names(old / "new")


@pytest.mark.parametrize("plan", ["out/plan", "out/export/lines.geojson"])
def test_an_old_plan_scores_as_it_did(old, plan):
    lineplan("evaluate", old / "study.toml", old / "new", "--lines", old / plan)
    assert quality(old / "new") == pytest.approx(quality(old / "out"))
