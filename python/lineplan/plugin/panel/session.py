"""One study while it is edited: each edit is snapped and then scored."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...program import Cancelled, Error, Json
from ...results import Results
from ...study import Score, Study
from .. import layers, program
from . import maps
from .routes import Drawing, Routes
from .worker import Worker

# One action of the planner's can be many signals.
PAUSE_MILLISECONDS = 100


class Session(QObject):
    loaded = pyqtSignal()
    # With None when the figures are not those of the layer.
    scored = pyqtSignal(object)
    # With the message, and whether it is of a failure.
    said = pyqtSignal(str, bool)
    changed = pyqtSignal()
    _heard = pyqtSignal(object)

    def __init__(self, path: Path, start: str | Json) -> None:
        """It starts from "today", from the "plan", or from some routes."""
        super().__init__()
        self.study = Study(path, program=program.find(), listener=self._heard.emit)
        self.about: Json = {}
        self.day: str | None = None
        self.both_ways = True
        # On the last edit.
        self.remark = ""
        self.routes: Routes | None = None
        self.places: QgsVectorLayer | None = None
        self._places_id = ""
        # What is under way, and the edits so far. A result for fewer edits is dropped.
        self.task, self._edits, self._answered, self._tries = "", 0, 0, 0
        self._worker, self._pause = Worker(), QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._catch_up)
        self._worker.ended.connect(self._catch_up)
        self._worker.failed.connect(self._fail)
        self._heard.connect(self._hear)
        self._start("Loading the study", lambda: self._load(start), self._show)

    @property
    def is_idle(self) -> bool:
        return not self._worker.is_busy and self._answered == self._edits

    def close(self) -> None:
        """The layers stay."""
        self._worker.is_dismissed, self.routes = True, None
        self.study.cancel()
        self.study.close()

    def choose_day(self, day: str) -> None:
        self.day = day
        self._note_an_edit()

    def _start(self, task: str, job: Callable[[], Any], then: Callable[[Any], None]) -> None:
        self.task = task
        self._worker.start(job, then)
        self.changed.emit()

    def _start_for_this_edit(self, task: str, job: Callable[[], Any], then: Callable[[Any], None]) -> None:
        edits = self._edits
        self._start(task, job, lambda result: then(result) if edits == self._edits else None)

    def _hear(self, event: Json) -> None:
        if event["event"] == "progress" and self.task.startswith(("Loading", "Exporting")):
            self.task = f"{self.task.split(':')[0]}: {event['task'].split(',')[0]}"
            self.changed.emit()

    def _fail(self, error: Exception) -> None:
        is_cancelled = isinstance(error, Cancelled)
        self.said.emit("Cancelled." if is_cancelled else str(error), not is_cancelled)

    def _load(self, start: str | Json) -> tuple[Json, Json, Json, Json]:
        about, today = self.study.about(), self.study.today()
        routes = today if start == "today" else self.study.plan() if isinstance(start, str) else start
        if not (today["features"] and routes["features"]):
            raise Error("There is no route to start from.")
        return about, today, routes, json.loads((self.study.out / "network/links.geojson").read_text(encoding="utf-8"))

    def _show(self, found: tuple[Json, Json, Json, Json]) -> None:
        self.about, today, routes, links = found
        system = max(self.about["systems"], key=lambda system: (system["planned"], system["name"] == "bus"))["name"]
        self.routes, self.places = Routes(routes, today, system), maps.places()
        self.day, self._places_id = next(iter(self.about["days"]), None), self.places.id()
        project = QgsProject.instance()
        group = project.layerTreeRoot().insertGroup(0, f"Editing {self.study.path.parent.name}")
        if not project.count():
            # In degrees, a city far from the equator would look squashed. QGIS first takes the CRS of the new layers.
            QTimer.singleShot(PAUSE_MILLISECONDS, lambda: project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857")))
        backdrop = [maps.in_grey(today, "Today's routes", 1.6), maps.in_grey(links, "Links that routes can use", 0.3)]
        for layer in (self.routes.layer, self.places, *backdrop):
            group.addLayer(project.addMapLayer(layer, False))
        self.routes.layer.startEditing()
        self.routes.edited.connect(self._note_an_edit)
        self.loaded.emit()
        self._note_an_edit()

    def _note_an_edit(self) -> None:
        if self._worker.is_busy and self.task.startswith("Improving"):
            self.study.cancel()
        if self._answered == self._edits:
            self.scored.emit(None)
        self._edits, self.remark = self._edits + 1, ""
        self._pause.start(PAUSE_MILLISECONDS)

    def _catch_up(self) -> None:
        routes = self.routes
        if routes and not (self._worker.is_busy or self._pause.isActive() or self._answered == self._edits):
            if routes.layer.isEditCommandActive():
                self._pause.start(PAUSE_MILLISECONDS)
                return
            self._answered = self._edits
            if drawings := routes.drawings():
                self._start_for_this_edit("Snapping", lambda: list(map(self._snap, drawings)), self._put_on_the_network)
            else:
                lines, day = routes.geojson(), self.day
                self._start_for_this_edit("Scoring", lambda: self.study.score(lines, day=day, places=True), self._tell)
        self.changed.emit()

    def _snap(self, drawing: Drawing) -> tuple[Drawing, Json]:
        own = drawing.feature["properties"]
        keys = {"system": own["system"], "stop_ids": own["stop_ids"], "both_ways": self.both_ways}
        try:
            return drawing, self.study.snap(drawing.feature["geometry"], **keys)
        except Cancelled:
            raise
        except Error as error:
            raise Error(f"Route {own['name'] or 'without a name'}: {error}. Move it, or undo the edit.") from error

    def _put_on_the_network(self, snapped: list[tuple[Drawing, Json]]) -> None:
        if self.routes:
            self.routes.put_on_the_network(snapped)
        for (_, drawn), feature in snapped:
            own = drawn["properties"]
            if own["line_id"] and own["stop_ids"] == feature["properties"]["stop_ids"]:
                self.remark = f"Route {own['name']} stays as it was: the network has no way nearer to that drawing."

    def _tell(self, score: Score) -> None:
        if score["places"] and QgsProject.instance().mapLayer(self._places_id):
            maps.show_places(self.places, score["places"])
        self.scored.emit(score)

    def improve(self, seconds: float) -> None:
        """The routes that have a selected line."""
        routes = self.routes
        if routes is None:
            return
        selected, lines = routes.layer.selectedFeatures(), routes.geojson()
        names, systems = (sorted({str(line[field]) for line in selected}) for field in ("name", "system"))
        # Another try takes another path.
        self._tries += 1
        keys: Json = {"system": systems[0] if len(systems) == 1 else None, "seconds": seconds, "seed": self._tries}

        def adopt(improved: Json) -> None:
            if improved == lines:
                self.said.emit("Nothing better was found within the budget and the rules.", False)
            else:
                routes.adopt(improved)

        self._start_for_this_edit(
            f"Improving {', '.join(names)}", lambda: self.study.improve(lines, names, **keys), adopt
        )

    def export(self, out: Path) -> None:
        def load(results: Results) -> None:
            layers.Group(out, "Edited plan", QgsProject.instance()).load()
            self.said.emit(f"Exported. The report is {results.report}", False)

        if self.routes is not None:
            lines = self.routes.geojson()
            self._start("Exporting", lambda: self.study.export(lines, out), load)
