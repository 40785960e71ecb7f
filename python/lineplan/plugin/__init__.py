"""lineplan in QGIS: algorithms in the Processing toolbox, and a panel for editing routes."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt

from .panel import Panel
from .provider import Provider

MENU = "&lineplan"


class Plugin:
    def __init__(self, interface: Any) -> None:
        self.interface = interface
        self.provider: Provider | None = None
        self.panel: Panel | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.panel = Panel(self.interface)
        self.interface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.panel.toggleViewAction().setText("Edit routes")
        self.interface.addPluginToMenu(MENU, self.panel.toggleViewAction())

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.end_session()
            self.interface.removePluginMenu(MENU, self.panel.toggleViewAction())
            self.interface.removeDockWidget(self.panel)
            self.panel.deleteLater()
            self.panel = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
