"""Running the program, and finding the reference data."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LINEPLAN", ROOT / "target/release/lineplan")
SHARED = Path(os.environ.get("SHARED", ROOT.parent / "shared")).resolve()
TOWN = ROOT / "sample_feeds/eldermouth"
DEMO = ROOT / "pipelines/demo/study.toml"
WINDOW = ROOT / "tests/judges/window.toml"
BETWEEN_STOPS = ROOT / "tests/judges/between_stops.toml"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason=f"the reference data is not in {SHARED}")


def lineplan(commands, study, out, *more, status=0, **keys):
    """Runs commands in turn. In `keys`, a double underscore stands for a dot."""
    settings = [word for key, value in keys.items() for word in ("--set", f"{key.replace('__', '.')}={value}")]
    for command in commands.split():
        words = [PROGRAM, command, study, "--out", out, *settings, *more]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            break
    assert done.returncode == status, done.stderr
    return done.stderr


def summary(out, stage):
    return json.loads((out / stage / "summary.json").read_text())


def check_plan(out, study=None):
    """The independent checker's figures for each system, if it finds no fault."""
    words = [sys.executable, "-B", SHARED / "tools/check_plan.py", out, *(["--study", study] if study else [])]
    words += ["--rules-only"] if "passengers" in summary(out, "plan") else []
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return {result["system"]: result for result in map(json.loads, done.stdout.splitlines())}


def judge(study, out, *more, tool="door_to_door.py"):
    """The independent judge's figures for today's timetable and the exported one."""
    words = [sys.executable, "-B", SHARED / "tools" / tool, study, out, *more]
    return json.loads(subprocess.run(words, capture_output=True, text=True, check=True).stdout)


def as_lived(study, out, *more):
    """The same for a whole day."""
    return judge(study, out, *more, tool="as_lived.py")


def pipeline(name, folder, study="study.toml"):
    """A copy of one of the project's studies, with its data beside it."""
    (folder / "data").symlink_to(SHARED / "data" / name)
    (folder / "study.toml").write_text((ROOT / "pipelines" / name / study).read_text())
    return folder / "study.toml"
