"""The panel's controls."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings, QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDockWidget,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...program import Error, Json
from ...study import Score
from ..features import in_degrees
from . import figures
from .headways import Headways
from .routes import Routes
from .session import Session

LAST_STUDY = "lineplan/last_study"
STARTS = {"today": "From today's routes", "plan": "From the study's plan", "layer": "From the selected layer"}
FIRST_STEP = "Choose a study.toml, such as one that “Plan a network” wrote, and open it."
HOW_TO_EDIT = "Drag a route with the Vertex Tool, draw one with Add Line Feature, or type a headway."


def _button(text: str, action: Callable[[], None]) -> QPushButton:
    button = QPushButton(text)
    button.clicked.connect(lambda: action())
    return button


def _label(kind: Any) -> QLabel:
    label = QLabel()
    label.setWordWrap(True)
    label.setTextFormat(kind)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def _of_fixed_height(label: QLabel, lines: int) -> QScrollArea:
    """Otherwise the table below would move under the pointer whenever a rule is broken."""
    area = QScrollArea()
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    area.setWidget(label)
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFixedHeight(lines * label.fontMetrics().lineSpacing())
    return area


def _row(first: QWidget, *others: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(first, 1)
    for widget in others:
        row.addWidget(widget)
    return row


class Panel(QDockWidget):
    def __init__(self, interface: Any) -> None:
        super().__init__("lineplan")
        self.setObjectName("lineplan")
        self.interface = interface
        self.session: Session | None = None
        self.score: Score | None = None

        self.study, self.start = QgsFileWidget(), QComboBox()
        self.study.setFilter("Studies (*.toml)")
        self.study.setFilePath(QgsSettings().value(LAST_STUDY, ""))
        for key, text in STARTS.items():
            self.start.addItem(text, key)
        self.open, self.cancel = _button("Open", self._open), _button("Cancel", self._cancel)
        self.status, self.figures = _label(Qt.TextFormat.PlainText), _label(Qt.TextFormat.RichText)
        self.day, self.both_ways, self.headways = QComboBox(), QCheckBox("Move both directions"), Headways()
        self.both_ways.setChecked(True)
        self.improve, self.seconds = _button("Improve selected", self._improve), QSpinBox()
        self.seconds.setRange(1, 600)
        self.seconds.setValue(5)
        self.seconds.setSuffix(" s")
        self.undo, self.export = _button("Undo that", self._undo), _button("Export as a plan…", self._export)

        self.status.setMinimumHeight(3 * self.status.fontMetrics().lineSpacing())
        self.day.activated.connect(self._choose_day)
        self.both_ways.toggled.connect(self._refresh)
        self.headways.refused.connect(lambda advice: self._say(advice, True))
        self.setWidget(self._layout())
        self._say(FIRST_STEP, False)

    def _layout(self) -> QWidget:
        page = QWidget()
        page.setMinimumWidth(page.fontMetrics().averageCharWidth() * 60)
        column = QVBoxLayout(page)
        column.addWidget(self.study)
        column.addLayout(_row(self.start, self.open))
        column.addLayout(_row(self.status, self.cancel))
        column.addWidget(_of_fixed_height(self.figures, lines=14))
        column.addLayout(_row(self.day, self.both_ways))
        column.addWidget(self.headways, 1)
        column.addLayout(_row(self.improve, self.seconds, self.undo))
        column.addWidget(self.export)
        return page

    def end_session(self) -> None:
        session, self.session, self.score = self.session, None, None
        if session:
            session.close()
        self.headways.show_lines(None, None)
        self.figures.clear()
        self.day.clear()
        self._say(FIRST_STEP, False)

    def _routes_to_start_from(self) -> str | Json:
        if self.start.currentData() != "layer":
            return str(self.start.currentData())
        layer = self.interface.activeLayer()
        if not isinstance(layer, QgsVectorLayer) or "stop_ids" not in layer.fields().names():
            raise Error("Select a layer of lines that lineplan has written, in the Layers panel.")
        return in_degrees(layer, QgsProject.instance().transformContext())

    def _open(self) -> None:
        try:
            if not Path(self.study.filePath()).is_file():
                raise Error(FIRST_STEP)
            start = self._routes_to_start_from()
            self.end_session()
            self.session = Session(Path(self.study.filePath()), start)
        except Error as error:
            return self._say(str(error), True)
        QgsSettings().setValue(LAST_STUDY, self.study.filePath())
        self.session.loaded.connect(self._begin)
        self.session.scored.connect(self._show)
        self.session.said.connect(self._say)
        self.session.changed.connect(self._refresh)
        self._refresh()

    def _begin(self) -> None:
        if self.session and self.session.routes:
            routes, canvas = self.session.routes, self.interface.mapCanvas()
            for day in self.session.about["days"]:
                self.day.addItem(day.capitalize(), day)
            routes.layer.willBeDeleted.connect(lambda: self._end_with(routes))
            routes.layer.selectionChanged.connect(self._follow_the_selection)
            self.interface.setActiveLayer(routes.layer)
            self.interface.zoomToActiveLayer()
            canvas.refresh()

    def _end_with(self, routes: Routes) -> None:
        if self.session and self.session.routes is routes:
            self.end_session()

    def _show(self, score: Score | None) -> None:
        """Figures that are out of date stay, in grey."""
        self.score = score
        self.figures.setEnabled(score is not None)
        if score is not None:
            self.figures.setText(figures.as_html(score))
            self._say((self.session and self.session.remark) or HOW_TO_EDIT, False)

    def _say(self, message: str, is_a_failure: bool) -> None:
        self.message = (message, is_a_failure)
        if self.session:
            self.headways.show_lines(self.session.routes, self.session.day)
        self._refresh()

    def _follow_the_selection(self, *_changes: object) -> None:
        self.headways.follow_the_selection()
        self._refresh()

    def _refresh(self, *_changes: object) -> None:
        session = self.session
        routes, is_busy = session.routes if session else None, session is not None and not session.is_idle
        text, is_a_failure = (f"{session.task}…", False) if session and is_busy else self.message
        self.status.setText(text)
        self.status.setStyleSheet(f"color: {figures.BAD}" if is_a_failure else "")
        is_ready = routes is not None and not is_busy and self.score is not None
        self.cancel.setEnabled(is_busy)
        self.day.setEnabled(self.day.count() > 1)
        self.improve.setEnabled(bool(is_ready and routes and routes.layer.selectedFeatureCount()))
        self.undo.setEnabled(bool(routes and routes.was_just_improved()))
        self.export.setEnabled(is_ready)
        if session:
            session.both_ways = self.both_ways.isChecked()

    def _choose_day(self, _index: int) -> None:
        if self.session:
            self.session.choose_day(self.day.currentData())

    def _cancel(self) -> None:
        if self.session:
            self.session.study.cancel()

    def _improve(self) -> None:
        if self.session:
            self.session.improve(self.seconds.value())

    def _undo(self) -> None:
        if self.session and self.session.routes:
            self.session.routes.commands.undo()
            self.session.routes.layer.triggerRepaint()

    def _export(self) -> None:
        if self.session:
            usual = str(self.session.study.path.with_name("out-edited"))
            folder, _ = QFileDialog.getSaveFileName(self, "A new folder for the plan", usual)
            if folder:
                self.session.export(Path(folder))
