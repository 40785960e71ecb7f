import csv
import shutil

import pytest
from support import DEMO, TOWN, lineplan

ODD_NAMES = {
    "Market": "</script><b>",
    "Highfield": "=1+1",
    "Southmead": 'O\'Neil & "Co"',
    "Eastgate": "東京駅",
}
ODD_LINES = {"1": "=2+2", "2": "</script><b>'\""}


@pytest.fixture(scope="session")
def odd_names():
    return set(ODD_NAMES.values())


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The demo's output folder, with names that would be code if any output took them for it."""
    folder = tmp_path_factory.mktemp("town")
    shutil.copytree(TOWN / "gtfs", folder / "gtfs")
    for name, column, names in (("stops.txt", 1, ODD_NAMES), ("routes.txt", 2, ODD_LINES)):
        rows = list(csv.reader((folder / "gtfs" / name).read_text().splitlines()))
        for row in rows:
            row[column] = names.get(row[column], row[column])
        with (folder / "gtfs" / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    keys = {"network__gtfs": folder / "gtfs", "solver__effort": 0.05, "export__title": "<b>title"}
    lineplan("run", DEMO, folder / "out", **keys)
    return folder / "out"
