"""Installs the plugin into a new QGIS profile, uses each algorithm on the sample town, and prints what came of it.

Usage: in_qgis.py ZIP TOWN FOLDER, with the Python that QGIS was built for. test_qgis.py judges the output.
"""

import json
import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

archive, town, folder = map(Path, sys.argv[1:])
application = QgsApplication([], False, str(folder / "profile"))
application.initQgis()
sys.path += [f"{QgsApplication.pkgDataPath()}/{part}" for part in ("python", "python/plugins")]

import processing  # noqa: E402
import qgis.utils  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402
from processing.gui.Postprocessing import handleAlgorithmResults  # noqa: E402
from pyplugin_installer.unzip import unzip  # noqa: E402


class Feedback(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.cancel_at, self.warnings, self.tasks = cancel_at, [], []

    def pushWarning(self, warning):
        self.warnings.append(warning)

    def setProgressText(self, text):
        self.tasks.append(text)
        if self.cancel_at and self.cancel_at in text:
            self.cancel()


def run(name, cancel_at=None, **values):
    """As the dialog does it: the layers are loaded afterwards."""
    feedback, context = Feedback(cancel_at), QgsProcessingContext()
    context.setProject(QgsProject.instance())

    def load(algorithm, context, feedback):
        return handleAlgorithmResults(algorithm, context, feedback)

    try:
        results = processing.run(f"lineplan:{name}", values, onFinish=load, feedback=feedback, context=context)
    except QgsProcessingException as error:
        return {"error": str(error)}
    nodes = QgsProject.instance().layerTreeRoot().children()[0].findLayers()
    layers = [
        [node.name(), node.isVisible(), node.layer().featureCount(), node.layer().renderer().type()] for node in nodes
    ]
    frequencies = next(node.layer() for node in nodes if node.name().startswith("Planned lines")).getFeatures()
    results["frequencies"] = sorted(line["frequency"] for line in frequencies)
    return results | {"layers": layers, "warnings": feedback.warnings, "tasks": feedback.tasks}


plugins = folder / "profile/python/plugins"
with archive.open("rb") as file:
    unzip(file, str(plugins))
sys.path.insert(0, str(plugins))
qgis.utils.plugin_paths = [str(plugins)]
qgis.utils.updateAvailablePlugins()
Processing.initialize()
assert qgis.utils.loadPlugin("lineplan") and qgis.utils.startProcessingPlugin("lineplan")

# The zones are a scratch layer in another CRS, and the folder's name would do harm in a shell.
zones = QgsVectorLayer(str(town / "zones.geojson"), "zones")
zones = processing.run(
    "native:reprojectlayer",
    {"INPUT": zones, "TARGET_CRS": QgsCoordinateReferenceSystem("EPSG:3857"), "OUTPUT": "memory:"},
)["OUTPUT"]
begun = {
    "FEED": str(town / "gtfs"),
    "OSM": str(town / "streets.osm.pbf"),
    "ZONES": zones,
    "GROUPS": ["no_car"],
    "TRIPS": 5000,
    "EFFORT": 0.05,
}
seen = {"plan": run("plan", FOLDER=str(folder / "a 'town'; $(touch x)"), CHANGES=3, BUDGET=110, **begun)}
study = seen["plan"].get("STUDY")
seen["again"] = run("plan", FOLDER=seen["plan"].get("FOLDER"), **begun)
seen["run"] = run("run", STUDY=study, KEYS="passengers.max_changes=1\n", OUT="one")
seen["bad_key"] = run("run", STUDY=study, KEYS="passengers.max_chnges=1")
seen["window"] = run("plan", FOLDER=str(folder / "peak"), WINDOW="peak", **begun)
seen["cancelled"] = run(
    "run", cancel_at="routes and timetable", STUDY=study, KEYS="solver.effort=1000", OUT="cancelled"
)

lines = QgsProject.instance().layerTreeRoot().children()[0].findLayers()
lines = next(node.layer() for node in lines if node.name() == "Today's lines")
lines.startEditing()
for line in lines.getFeatures():
    lines.changeAttributeValue(line.id(), lines.fields().indexOf("frequency"), 2 * line["frequency"])
seen["score_lines"] = run("score", STUDY=study, LAYER=lines)
lines.rollBack()
lines.startEditing()
drawn = QgsVectorLayerUtils.createFeature(lines, next(lines.getFeatures()).geometry())
drawn["system"], drawn["frequency"] = next(lines.getFeatures())["system"], 3
lines.addFeature(drawn)
seen["score_again"] = run("score", STUDY=study, LAYER=lines)
lines.rollBack()
seen["score_feed"] = run("score", STUDY=study, FEED=str(town / "gtfs"), OUT="feed")
os.environ["LINEPLAN"] = str(folder / "nothing")
seen["no_program"] = run("run", STUDY=study)
(folder / "seen.json").write_text(json.dumps(seen, default=str))
# QGIS can crash while Python shuts down.
os._exit(0)
