"""Uses the panel and a dialog in the desktop QGIS, and writes down what they show.

Usage: qgis --code in_desktop.py, with the PLUGIN's zip, a STUDY, a WINDOW study and a FOLDER in the environment.
test_qgis.py judges what it has seen.
"""

import json
import os
import sys
import time
import traceback
import zipfile
from pathlib import Path

import qgis.utils
from qgis.core import QgsFeature, QgsGeometry, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog

folder, seen = Path(os.environ["FOLDER"]), {}


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        QTest.qWait(20)
        assert time.monotonic() < deadline


def install():
    plugins = folder / "plugins"
    zipfile.ZipFile(os.environ["PLUGIN"]).extractall(plugins)
    sys.path.insert(0, str(plugins))
    qgis.utils.plugin_paths.append(str(plugins))
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("lineplan") and qgis.utils.startPlugin("lineplan")
    panel = qgis.utils.plugins["lineplan"].panel
    panel.toggleViewAction().trigger()
    return panel


def note(panel, step):
    wait_until(lambda: panel.session.is_idle)
    routes, places = panel.session.routes, panel.session.places
    lines = routes.geojson()["features"] if routes else []
    seen[step] = {
        "score": panel.score and panel.score | {"places": None},
        "figures": panel.figures.text(),
        "status": panel.status.text(),
        "lines": {line["properties"]["line_id"]: line["properties"] for line in lines},
        "gaining_places": places and sum(place["mean_minutes_saved"] > 0.5 for place in places.getFeatures()),
    }


def open_study(panel, study, step):
    panel.study.setFilePath(str(study))
    panel.open.click()
    note(panel, step)
    return panel.session.routes and panel.session.routes.layer


def line(layer, name):
    return next(feature for feature in layer.getFeatures() if feature["line_id"] == name)


def type_headway(panel, name, column, text):
    row = panel.headways.fids.index(line(panel.session.routes.layer, name).id())
    panel.headways.item(row, column).setText(text)


def use_the_panel(panel):
    (folder / "bad.toml").write_text("[network]\ngtsf = 'feed.zip'\n")
    open_study(panel, folder / "bad.toml", "bad_study")
    layer = open_study(panel, os.environ["STUDY"], "opened")
    type_headway(panel, "12", 4, "5")
    note(panel, "headway")
    type_headway(panel, "12", 4, "often")
    note(panel, "bad_headway")
    layer.undoStack().undo()
    note(panel, "headway_undone")

    out = line(layer, "12").geometry().asMultiPolyline()[0]
    target = line(layer, "13").geometry().asMultiPolyline()[0]
    target = target[len(target) // 2]
    for step, (east, north) in (("too_far", (out[-1].x() + 1, out[-1].y())), ("moved", (target.x(), target.y()))):
        layer.beginEditCommand("Moved vertex")
        layer.moveVertex(east, north, line(layer, "12").id(), len(out) - 1)
        layer.endEditCommand()
        note(panel, step)
        layer.undoStack().undo()
        QTest.qWait(50)
        note(panel, f"{step}_undone")

    drawn = QgsFeature(layer.fields())
    drawn.setGeometry(QgsGeometry.fromMultiPolylineXY([[out[0], line(layer, "15").geometry().asMultiPolyline()[0][0]]]))
    layer.addFeature(drawn)
    note(panel, "drawn")
    layer.commitChanges(False)
    layer.selectByIds([line(layer, "new 1").id()])
    note(panel, "saved")
    panel.seconds.setValue(600)
    panel.improve.click()
    QTest.qWait(500)
    panel.cancel.click()
    note(panel, "cancelled")
    panel.seconds.setValue(3)
    panel.improve.click()
    note(panel, "improved")
    panel.undo.click()
    note(panel, "improvement_undone")

    QFileDialog.getSaveFileName = lambda *_: (str(folder / "exported"), "")
    panel.export.click()
    note(panel, "exported")
    seen["groups"] = [group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()]
    panel.day.setCurrentIndex(2)
    panel.day.activated.emit(2)
    note(panel, "sunday")

    open_study(panel, os.environ["WINDOW"], "window")
    type_headway(panel, "12", 1, "5")
    note(panel, "window_headway")
    QgsProject.instance().clear()
    seen["has_ended_with_its_layer"] = panel.session is None


def cancel_a_dialog():
    import processing

    values = {"STUDY": os.environ["STUDY"], "KEYS": "solver.effort=1000", "OUT": "cancelled"}
    dialog, ends, tasks = processing.createAlgorithmDialog("lineplan:run", values), [], []
    dialog.algorithmFinished.connect(lambda ok, results: ends.append({"ok": ok} | results))
    dialog.show()
    dialog.runButton().click()
    dialog.feedback.progressTextChanged.connect(tasks.append)
    wait_until(lambda: "routes and timetable" in tasks)
    dialog.cancelButton().click()
    wait_until(lambda: ends)
    seen["dialog"] = ends[0] | {"layers": [layer.name() for layer in QgsProject.instance().mapLayers().values()]}


def main():
    faults = []
    sys.excepthook = lambda *fault: faults.append("".join(traceback.format_exception(*fault)))
    try:
        use_the_panel(install())
        cancel_a_dialog()
        assert qgis.utils.unloadPlugin("lineplan")
    except Exception:
        faults.append(traceback.format_exc())
    (folder / "seen.json").write_text(json.dumps(seen | {"faults": faults}))
    os._exit(0)


QTimer.singleShot(0, main)
