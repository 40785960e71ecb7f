"""The layer that the planner edits with QGIS's own tools."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qgis.core import QgsEditFormConfig, QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...program import Json
from ..features import DEGREES, as_geojson, collection, lines_of, plain, shape_of
from . import fields, styles

SNAPPING, IMPROVING = "Snap to the network", "Improve routes"


class Drawing(NamedTuple):
    """A feature that does not yet follow the network."""

    fid: int
    feature: Json


class Routes(QObject):
    edited = pyqtSignal()

    def __init__(self, routes: Json, today: Json, system: str) -> None:
        """A line that is drawn is of that `system`, unless its field says another."""
        super().__init__()
        self.system, self.first_service = system, fields.first_service(today)
        self.names = fields.to_edit(routes["features"][0]["properties"])
        columns = "&".join(
            f"field={name}:{'double' if fields.is_a_number(name) else 'string(0)'}" for name in self.names
        )
        self.layer = QgsVectorLayer(f"MultiLineString?crs={DEGREES}&{columns}", "Routes to edit", "memory")
        self.on_the_network: set[tuple[object, bytes]] = set()
        self._shapes: dict[bytes, Json | None] = {}
        self.layer.dataProvider().addFeatures([self._feature(feature) for feature in routes["features"]])
        self.layer.updateExtents()
        styles.style_routes(self.layer)
        form = self.layer.editFormConfig()
        form.setSuppress(QgsEditFormConfig.SuppressOn)
        self.layer.setEditFormConfig(form)

        self.commands = self.layer.undoStack()
        self._last_command = 0
        self.commands.indexChanged.connect(self._step_over_snapping)
        for signal in ("geometryChanged", "featureAdded", "featureDeleted", "attributeValueChanged", "afterRollBack"):
            getattr(self.layer, signal).connect(self._tell)

    def _tell(self, *_what: object) -> None:
        self.edited.emit()

    def _feature(self, given: Json) -> QgsFeature:
        feature = QgsFeature(self.layer.fields())
        feature.setAttributes([given["properties"].get(name) for name in self.layer.fields().names()])
        feature.setGeometry(lines_of(given["geometry"]))
        self.on_the_network.add(self._course(feature))
        self._shapes[bytes(feature.geometry().asWkb())] = given["geometry"]
        return feature

    @staticmethod
    def _course(feature: QgsFeature) -> tuple[object, bytes]:
        return plain(feature["stop_ids"]), bytes(feature.geometry().asWkb())

    def _step_over_snapping(self, index: int) -> None:
        """An edit and its snapping are undone and redone together. Otherwise each undo would be snapped again."""
        went_back, self._last_command = index < self._last_command, index
        if self.commands.redoText() == SNAPPING:
            QTimer.singleShot(0, self.commands.undo if went_back else self.commands.redo)

    @contextmanager
    def command(self, text: str) -> Iterator[None]:
        """One step for QGIS's undo."""
        self.layer.startEditing()
        self.layer.beginEditCommand(text)
        try:
            yield
        finally:
            self.layer.endEditCommand()
            self.layer.triggerRepaint()

    def set_fields(self, fid: int, values: Json) -> None:
        for name, value in values.items():
            if name in self.names:
                self.layer.changeAttributeValue(fid, self.layer.fields().indexOf(name), value)

    def geojson(self) -> Json:
        return collection(self._by_fid().values())

    def _by_fid(self) -> dict[int, Json]:
        return {feature.id(): as_geojson(feature, self._converted) for feature in self.layer.getFeatures()}

    def _converted(self, geometry: QgsGeometry) -> Json | None:
        """Converting all of a city's drawings after each edit would hold QGIS up."""
        key = bytes(geometry.asWkb())
        if key not in self._shapes:
            self._shapes[key] = shape_of(geometry)
        return self._shapes[key]

    def drawings(self) -> list[Drawing]:
        """Also the copies of a line, which need an id of their own."""
        found, ids = [], set()
        for feature in sorted(self.layer.getFeatures(), key=self._age):
            key = (plain(feature["system"]), plain(feature["line_id"]))
            if feature.hasGeometry() and (self._course(feature) not in self.on_the_network or key in ids):
                drawn = as_geojson(feature)
                drawn["properties"] |= {"system": key[0] or self.system, "line_id": None if key in ids else key[1]}
                found.append(Drawing(feature.id(), drawn))
            ids.add(key)
        return found

    @staticmethod
    def _age(feature: QgsFeature) -> tuple[bool, int]:
        """Features that are not yet saved count down from zero."""
        return feature.id() < 0, abs(feature.id())

    def put_on_the_network(self, snapped: list[tuple[Drawing, Json]]) -> None:
        with self.command(SNAPPING):
            for (fid, drawn), feature in snapped:
                own, values = drawn["properties"], dict(feature["properties"])
                values["line_id"] = own["line_id"] or self._free_id()
                values["name"] = own["name"] or values["line_id"]
                if not any(own[name] for name in self.names if fields.is_a_number(name)) and not own["stop_ids"]:
                    values |= self.first_service
                if values["stop_ids"] != own["stop_ids"]:
                    values |= dict.fromkeys(fields.FIRST_DEPARTURES)
                self.layer.changeGeometry(fid, lines_of(feature["geometry"]))
                self.set_fields(fid, values)
                self.on_the_network.add(self._course(self.layer.getFeature(fid)))

    def _free_id(self) -> str:
        taken = self.layer.uniqueValues(self.layer.fields().indexOf("line_id"))
        return next(name for number in itertools.count(1) if (name := f"new {number}") not in taken)

    def adopt(self, improved: Json) -> None:
        """Replaces the features that the `improved` routes do not have, and selects the new ones."""
        old = self._by_fid()
        with self.command(IMPROVING):
            self.layer.deleteFeatures([fid for fid, feature in old.items() if feature not in improved["features"]])
            self.layer.addFeatures([self._feature(new) for new in improved["features"] if new not in old.values()])
        self.layer.selectByIds([fid for fid in self.layer.allFeatureIds() if fid not in old])

    def was_just_improved(self) -> bool:
        return bool(self.commands.undoText() == IMPROVING)
