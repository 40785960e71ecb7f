"""The layers under the routes: who gains and who loses, and where routes run today and could run."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

from ...program import Json
from ..features import DEGREES, lines_of
from . import styles

FIGURES = ("trips_starting", "mean_minutes_saved", "trips_gaining_5_minutes", "trips_losing_5_minutes")


def _read_only(kind: str, name: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(kind, name, "memory")
    layer.setReadOnly(True)
    # It holds nothing of the planner's, so QGIS need not warn that it will be lost.
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    return layer


def _fill(layer: QgsVectorLayer, rows: list[tuple[QgsGeometry, list[object]]]) -> None:
    features = [QgsFeature(layer.fields()) for _ in rows]
    for feature, (geometry, values) in zip(features, rows):
        feature.setGeometry(geometry)
        feature.setAttributes(values)
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.triggerRepaint()


def in_grey(lines: Json, name: str, millimetres: float) -> QgsVectorLayer:
    layer = _read_only(f"MultiLineString?crs={DEGREES}", name)
    _fill(layer, [(lines_of(line["geometry"]), []) for line in lines["features"]])
    styles.style_in_grey(layer, millimetres)
    return layer


def places() -> QgsVectorLayer:
    columns = "&".join(f"field={name}:double" for name in FIGURES)
    layer = _read_only(f"Point?crs={DEGREES}&{columns}", "Who gains and who loses")
    styles.style_places(layer, 1)
    return layer


def show_places(layer: QgsVectorLayer, found: Json) -> None:
    def row(place: Json) -> tuple[QgsGeometry, list[object]]:
        point = QgsGeometry.fromPointXY(QgsPointXY(*place["geometry"]["coordinates"]))
        return point, [place["properties"][name] for name in FIGURES]

    if not layer.featureCount():
        styles.style_places(
            layer, max((place["properties"]["trips_starting"] for place in found["features"]), default=1)
        )
    _fill(layer, list(map(row, found["features"])))
