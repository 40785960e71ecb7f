"""Features of QGIS as GeoJSON, and back."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..program import Error, Json

DEGREES = "EPSG:4326"


def plain(value: object) -> Any:
    """None for a null, and for what JSON cannot hold."""
    if isinstance(value, (QDate, QTime, QDateTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    is_finite = not isinstance(value, float) or math.isfinite(value)
    return value if isinstance(value, (str, int, float)) and is_finite else None


def shape_of(geometry: QgsGeometry) -> Json | None:
    geometry.convertToStraightSegment()
    return None if geometry.isEmpty() else dict(json.loads(geometry.asJson(7)))


def as_geojson(feature: QgsFeature, shape: Callable[[QgsGeometry], Json | None] = shape_of) -> Json:
    properties = dict(zip(feature.fields().names(), map(plain, feature.attributes())))
    # Until a new feature is saved, a GeoPackage has a word in place of its number.
    if isinstance(properties.get("fid"), str):
        properties["fid"] = None
    return {"type": "Feature", "geometry": shape(feature.geometry()), "properties": properties}


def collection(features: Iterable[Json]) -> Json:
    return {"type": "FeatureCollection", "features": list(features)}


def in_degrees(source: Any, transforms: Any) -> Json:
    """Of a layer or a feature source, with any edits that are not yet saved."""
    if not source.sourceCrs().isValid():
        raise Error(f"The layer {source.sourceName()} has no CRS; set one in its properties.")
    request = QgsFeatureRequest().setDestinationCrs(QgsCoordinateReferenceSystem(DEGREES), transforms)
    unchecked = [QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks]
    features = source.getFeatures(request, *unchecked if isinstance(source, QgsProcessingFeatureSource) else ())
    return collection(map(as_geojson, features))


def save(source: Any, path: Path, transforms: Any) -> None:
    path.write_text(json.dumps(in_degrees(source, transforms), ensure_ascii=False), encoding="utf-8")


def lines_of(geometry: Json | None) -> QgsGeometry:
    """Always with parts."""
    if geometry is None:
        return QgsGeometry()
    parts = geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
    return QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*point[:2]) for point in part] for part in parts])
