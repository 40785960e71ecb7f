"""Layers on their way to the program, and its results on their way into the project."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorFileWriter,
)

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

# QGIS does not own a post-processor, so it must be kept alive until it has run.
waiting: list[Placer] = []


def save(source: QgsProcessingFeatureSource, path: Path, context: QgsProcessingContext) -> None:
    """As GeoJSON in longitude and latitude, with any edits that are not yet saved."""
    options, degrees = QgsVectorFileWriter.SaveVectorOptions(), QgsCoordinateReferenceSystem("EPSG:4326")
    options.driverName, options.fileEncoding = "GeoJSON", "UTF-8"
    if not source.sourceCrs().isValid():
        raise QgsProcessingException(f"The layer {source.sourceName()} has no CRS; set one in its properties.")
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), degrees, context.transformContext(), options
    )
    features = source.getFeatures(
        QgsFeatureRequest().setDestinationCrs(degrees, context.transformContext()),
        QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks,
    )
    if writer.hasError() or not all(writer.addFeature(feature) for feature in features):
        raise QgsProcessingException(f"{path} cannot be written: {writer.errorMessage()}")
    # Only this closes the file.
    del writer


class Placer(QgsProcessingLayerPostProcessorInterface):
    """Gives a layer its style, and its place in the group of its run. QGIS loads layers in no set order."""

    def __init__(self, group: str, rank: int) -> None:
        super().__init__()
        self.group, self.rank = group, rank

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        _table, name, visible = RESULTS[self.rank]
        layer.setName(name)
        layer.loadDefaultStyle()
        root = context.project().layerTreeRoot()
        group = root.findGroup(self.group) or root.insertGroup(0, self.group)
        loose = root.findLayer(layer.id())
        above = sum(int(other.customProperty("lineplan/rank", 0)) < self.rank for other in group.children())
        node = group.insertLayer(above, layer)
        node.setCustomProperty("lineplan/rank", self.rank)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(name.startswith("The plan"))
        if loose is not None:
            loose.parent().removeChildNode(loose)


def load(package: Path, title: str, context: QgsProcessingContext) -> None:
    """Has the layers loaded when the algorithm ends, into a new group."""
    project = context.project()
    if project is None:
        return
    with closing(sqlite3.connect(f"{package.as_uri()}?mode=ro", uri=True)) as database:
        tables = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    taken = {placer.group for placer in waiting} | {group.name() for group in project.layerTreeRoot().findGroups()}
    group = next(name for number in range(1, len(taken) + 2) if (name := f"{title} {number}") not in taken)
    for rank, (table, name, _) in enumerate(RESULTS):
        if table in tables:
            details = QgsProcessingContext.LayerDetails(name, project, table)
            waiting.append(Placer(group, rank))
            details.setPostProcessor(waiting[-1])
            context.addLayerToLoadOnCompletion(f"{package}|layername={table}", details)
