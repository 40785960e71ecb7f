"""The program's results on their way into the project."""

from __future__ import annotations

import itertools
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

# The top one first: each table of plan.gpkg, its name in the project, and whether it is switched on.
RESULTS = (
    ("stops", "Stops and terminals", True),
    ("base_names", "Place names", True),
    ("places", "Gains and losses", False),
    ("access", "Access", False),
    ("packages", "Packages", False),
    ("lines", "Planned lines, to edit and score", False),
    ("current_lines", "Today's lines", False),
    ("links", "The plan, by frequency", True),
    ("base_lines", "Streets and railways", True),
    ("base_areas", "Zones, parks and water", True),
)

# QGIS owns none of these, so they must be kept alive until they have run.
waiting: list[object] = []


class Group:
    """The layers of one result, from a copy of its GeoPackage.

    The next run replaces the original. QGIS would go on showing the layers that it has from that path, and on Windows
    it would not let go of the file.
    """

    def __init__(self, out: Path, title: str, project: QgsProject) -> None:
        self.project, folder = project, out / "layers"
        taken = {group.name() for group in project.layerTreeRoot().findGroups()}
        names = (f"{title} {number}" for number in itertools.count(1))
        self.name = next(name for name in names if name not in taken and not (folder / f"{name}.gpkg").exists())
        folder.mkdir(exist_ok=True)
        package = shutil.copyfile(out / "export/plan.gpkg", folder / f"{self.name}.gpkg")
        # Not by a URI, which cannot name a Windows network drive.
        with closing(sqlite3.connect(package)) as database:
            tables = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        self.sources = {rank: f"{package}|layername={row[0]}" for rank, row in enumerate(RESULTS) if row[0] in tables}

    def place(self, layer: QgsMapLayer, rank: int) -> None:
        """Gives a layer its style, and its place in the group. QGIS loads layers in no set order."""
        _table, name, visible = RESULTS[rank]
        layer.setName(name)
        layer.loadDefaultStyle()
        root = self.project.layerTreeRoot()
        group = root.findGroup(self.name) or root.insertGroup(0, self.name)
        loose = root.findLayer(layer.id())
        above = sum(int(other.customProperty("lineplan/rank", 0)) < rank for other in group.children())
        node = group.insertLayer(above, layer)
        node.setCustomProperty("lineplan/rank", rank)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(name.startswith("The plan"))
        if loose is not None:
            loose.parent().removeChildNode(loose)

    def load(self) -> None:
        """Only on the main thread."""
        for rank, source in self.sources.items():
            self.place(self.project.addMapLayer(QgsVectorLayer(source, RESULTS[rank][1]), False), rank)

    def load_on_completion(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        """QGIS loads nothing for an algorithm that was cancelled, so then this does."""
        if feedback.isCanceled():
            waiting.append(Loader(self))
            return
        for rank, source in self.sources.items():
            details = QgsProcessingContext.LayerDetails(RESULTS[rank][1], self.project, RESULTS[rank][0])
            waiting.append(Placer(self, rank))
            details.setPostProcessor(waiting[-1])
            context.addLayerToLoadOnCompletion(source, details)


class Placer(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: Group, rank: int) -> None:
        super().__init__()
        self.group, self.rank = group, rank

    def postProcessLayer(self, layer: QgsMapLayer, _context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        self.group.place(layer, self.rank)


class Loader(QObject):
    """Has the main thread load a group, whichever thread makes this."""

    asked = pyqtSignal()

    def __init__(self, group: Group) -> None:
        super().__init__()
        self.group = group
        self.moveToThread(QgsApplication.instance().thread())
        self.asked.connect(self.load)
        self.asked.emit()

    @pyqtSlot()
    def load(self) -> None:
        self.group.load()
