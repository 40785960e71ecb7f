"""Times the scoring of single edits through the Python client."""

import copy
import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))

import lineplan
from lineplan.program import Json

EDITS = 10


def edited(study: lineplan.Study, today: Json, number: int) -> Json:
    """One of the busier lines runs twice as often, or is cut short by a fifth."""
    routes = copy.deepcopy(today)
    busiest = sorted(routes["features"], key=lambda line: -line["properties"]["wk_hours"])
    line = [line for line in busiest if line["properties"]["frequency"]][number]
    own = line["properties"]
    if number % 2:
        own["frequency"] *= 2
    else:
        points = line["geometry"]["coordinates"][0]
        del points[len(points) * 4 // 5 :]
        snapped = study.snap(line["geometry"], system=own["system"], stop_ids=own["stop_ids"])
        assert own["stop_ids"] != snapped["properties"]["stop_ids"]
        line["geometry"], own["stop_ids"] = snapped["geometry"], snapped["properties"]["stop_ids"]
    return routes


def timed(path: Path, out: Path, program: Path) -> dict[str, object]:
    with lineplan.Study(path, out, program=program, listener=lambda _event: None) as study:
        began = time.monotonic()
        today = study.today()
        loading, unchanged, seconds = time.monotonic() - began, study.score(today)["saved_percent"], []
        for number in range(EDITS):
            routes, began = edited(study, today, number), time.monotonic()
            saved = study.score(routes)["saved_percent"]
            seconds.append(time.monotonic() - began)
        return {
            "Loading": f"{loading:.1f} s",
            "Median edit": f"{statistics.median(seconds):.2f} s",
            "Slowest edit": f"{max(seconds):.2f} s",
            "Today's routes save": f"{unchanged:.4f}%",
            "Last edit, and by `evaluate`": f"{saved:.4f}%, {study.export(routes, out / 'edit').saved_percent:.4f}%",
        }
