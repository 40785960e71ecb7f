"""The table of each line's span and headways on one day."""

from __future__ import annotations

import math
import re

from qgis.core import QgsFeatureRequest
from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from ..features import plain
from . import fields
from .routes import Routes


def _heading(field: str) -> str:
    if fields.is_a_headway(field):
        return f"{field[3:5]}:{field[5:]}"
    return {"name": "Route", "frequency": "Headway"}.get(field, field[3:].capitalize())


def _shown(field: str, value: str | float | None) -> str:
    if not value:
        return ""
    if isinstance(value, str):
        return value if field == "name" else value.replace("h", ":")
    return f"{60 / value if field == 'frequency' else value:.3g}"


def _parsed(field: str, text: str) -> str | float | None:
    """Raises a ValueError with the advice."""
    if field == "name":
        return text or None
    if not fields.is_a_number(field):
        if text and not re.fullmatch(r"[0-4]?\d[:h][0-5]\d", text):
            raise ValueError(f"“{text}” is no time such as 06:30, or 24:30 after midnight.")
        return text.replace(":", "h") or None
    minutes = float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else math.nan
    if text and not (minutes >= 1 or minutes == 0):
        raise ValueError(f"“{text}” is no headway. Give the minutes between trips, or nothing for no service.")
    if field == "frequency":
        return 60 / minutes if minutes > 0 else 0
    return minutes if minutes > 0 else None


def _in_natural_order(text: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text)]


class Headways(QTableWidget):
    """Its rows are the layer's features, and are selected with them."""

    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.routes: Routes | None = None
        self.columns: list[str] = []
        self.fids: list[int] = []
        self._is_following = False
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setToolTip("The minutes between trips, from each time of day on. An empty cell has no service.")
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.itemChanged.connect(self._write)
        self.itemSelectionChanged.connect(self._select_in_the_layer)

    def show_lines(self, routes: Routes | None, day: str | None) -> None:
        if self.state() == QAbstractItemView.State.EditingState and routes is self.routes:
            return
        self.routes, self._is_following = routes, True
        own = [name for name in routes.names if name[:2] == fields.PREFIXES.get(day or "")] if routes else []
        self.columns = ["name", *([name for name in own if not name.endswith("times")] or ["frequency"])]
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.NoGeometry)
        lines = routes.layer.getFeatures(request) if routes else []
        lines = sorted(lines, key=lambda line: _in_natural_order(f"{line['name']} {line['line_id']}"))
        self.fids = [line.id() for line in lines]
        self.setRowCount(len(lines))
        self.setColumnCount(len(self.columns) if routes else 0)
        self.setHorizontalHeaderLabels([_heading(field) for field in self.columns][: self.columnCount()])
        self.setVerticalHeaderLabels([str(plain(line["line_id"]) or "") for line in lines])
        for row, line in enumerate(lines):
            for column, field in enumerate(self.columns):
                item = QTableWidgetItem(_shown(field, plain(line[field])))
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setToolTip(f"{plain(line['from_name'])} to {plain(line['to_name'])}" if column == 0 else "")
                self.setItem(row, column, item)
        self.resizeColumnsToContents()
        self.follow_the_selection()

    def follow_the_selection(self) -> None:
        chosen = set(self.routes.layer.selectedFeatureIds()) if self.routes else set()
        rows = [row for row, fid in enumerate(self.fids) if fid in chosen]
        self._is_following = True
        if rows != sorted(index.row() for index in self.selectionModel().selectedRows()):
            selection, cell = QItemSelection(), self.model().index
            for row in rows:
                selection.select(cell(row, 0), cell(row, self.columnCount() - 1))
            self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            if rows:
                self.scrollTo(cell(rows[0], 0))
        self._is_following = False

    def _select_in_the_layer(self) -> None:
        if self.routes and not self._is_following:
            self.routes.layer.selectByIds([self.fids[index.row()] for index in self.selectionModel().selectedRows()])

    def _write(self, item: QTableWidgetItem) -> None:
        if self._is_following or self.routes is None:
            return
        fid, field = self.fids[item.row()], self.columns[item.column()]
        try:
            value = _parsed(field, item.text().strip())
        except ValueError as advice:
            self._is_following = True
            item.setText(_shown(field, plain(self.routes.layer.getFeature(fid)[field])))
            self._is_following = False
            self.refused.emit(str(advice))
            return
        with self.routes.command("Change a route's service"):
            self.routes.set_fields(fid, {field: value})
