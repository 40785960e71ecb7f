import csv
import shutil

import pytest
from support import BETWEEN_STOPS, DEMO, TOWN, WINDOW, lineplan

ODD_NAMES = {
    "Market": "</script><b>",
    "Highfield": "=1+1",
    "Southmead": 'O\'Neil & "Co"',
    "Eastgate": "東京駅",
}
ODD_LINES = {"1": "=2+2", "2": "</script><b>'\"", "13": "<i>&'\""}


@pytest.fixture(scope="session")
def odd_names():
    return set(ODD_NAMES.values())


@pytest.fixture(scope="session")
def between_stops(tmp_path_factory):
    return planned(BETWEEN_STOPS, tmp_path_factory.mktemp("between_stops"))


@pytest.fixture(scope="session")
def door_to_door(tmp_path_factory):
    return planned(WINDOW, tmp_path_factory.mktemp("door_to_door"))


@pytest.fixture(scope="session")
def week(tmp_path_factory):
    return planned(DEMO, tmp_path_factory.mktemp("week"))


@pytest.fixture(params=["between_stops", "door_to_door", "week"])
def town(request):
    """In each model."""
    return request.getfixturevalue(request.param)


def planned(study, folder):
    """The sample town's output folder, with names that would be code if any output took them for it."""
    shutil.copytree(TOWN / "gtfs", folder / "gtfs")
    for name, column, names in (("stops.txt", 1, ODD_NAMES), ("routes.txt", 2, ODD_LINES)):
        rows = list(csv.reader((folder / "gtfs" / name).read_text().splitlines()))
        for row in rows:
            row[column] = names.get(row[column], row[column])
        with (folder / "gtfs" / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    keys = {"network__gtfs": folder / "gtfs", "solver__effort": 0.3, "export__title": "<b>title"}
    lineplan("run", study, folder / "out", **keys)
    return folder / "out"
