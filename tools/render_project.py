"""Opens a lineplan project in real QGIS, checks every layer, and draws it.

Usage: render_project.py EXPORT_FOLDER PICTURE_FOLDER
Needs the Python that QGIS was built for. Writes the opening view, the print layout and each hidden layer.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayoutExporter,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def faults_of(layer: QgsVectorLayer) -> Iterator[str]:
    if not layer.isValid() or layer.crs().authid() != "EPSG:4326":
        yield "is not a valid layer in EPSG:4326"
        return
    by_itself = QgsVectorLayer(layer.source(), "by itself", "ogr")
    if {layer.renderer().type(), by_itself.renderer().type()} != {"RuleRenderer"}:
        yield "has lost its style, in the project or in the GeoPackage"
        return
    for rule in layer.renderer().rootRule().children():
        expression = QgsExpression(rule.filterExpression() or "true")
        if expression.hasParserError() or not expression.referencedColumns() <= set(layer.fields().names()):
            yield f"has a broken rule: {rule.filterExpression()}"


def draw(project: QgsProject, layers: list[QgsVectorLayer], picture: Path) -> Iterator[str]:
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1500, 1150))
    settings.setOutputDpi(120)
    settings.setExtent(project.viewSettings().defaultViewExtent())
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(str(picture))
    yield from (error.message for error in job.errors())
    if len({image.pixel(x, y) for x in range(0, image.width(), 4) for y in range(0, image.height(), 4)}) < 3:
        yield f"{picture.name} is blank"


def check(export: Path, pictures: Path) -> Iterator[str]:
    project = QgsProject.instance()
    if not project.read(str(export / "plan.qgz")) or project.crs().authid() != "EPSG:3857":
        yield "the project cannot be read"
        return
    *nodes, tiles = project.layerTreeRoot().findLayers()
    if tiles.isVisible() or tiles.layer().providerType() != "wms" or not tiles.layer().isValid():
        yield "the tile layer is not ready, or not switched off"
    (layout,) = project.layoutManager().printLayouts()
    if not all(layout.itemById(name) for name in ("Map", "Title", "Legend", "Scale", "Credits")):
        yield "the layout lacks an item"
    exporter, settings = QgsLayoutExporter(layout), QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 130
    if exporter.exportToImage(str(pictures / "layout.png"), settings) != QgsLayoutExporter.Success:
        yield "the layout cannot be printed"
    base = [
        node.layer()
        for node in nodes
        if node.isVisible() and ("layername=base_" in node.layer().source() or node.name() == "Network")
    ]
    for node in nodes:
        yield from (f"{node.name()} {fault}" for fault in faults_of(node.layer()))
    yield from draw(project, [node.layer() for node in nodes if node.isVisible()], pictures / "plan.png")
    for node in (node for node in nodes if not node.isVisible()):
        name = "".join(letter if letter.isalnum() else "_" for letter in node.name().lower())
        yield from draw(project, [node.layer(), *base], pictures / f"{name}.png")


def main() -> None:
    export, pictures = (Path(argument) for argument in sys.argv[1:])
    pictures.mkdir(parents=True, exist_ok=True)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    # A copy elsewhere shows that paths are relative, and keeps QGIS from touching the original.
    with tempfile.TemporaryDirectory() as elsewhere:
        for name in ("plan.qgz", "plan.gpkg"):
            shutil.copy(export / name, elsewhere)
        faults = list(check(Path(elsewhere), pictures))
        QgsProject.instance().clear()
    print("\n".join(faults) or f"every layer is valid; pictures are in {pictures}", flush=True)
    # QGIS can crash while Python shuts down, which would hide the result.
    os._exit(bool(faults))


if __name__ == "__main__":
    main()
