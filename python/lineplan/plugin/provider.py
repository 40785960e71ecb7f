"""Puts the algorithms into the toolbox, and the program's path into its settings."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsProcessingProvider

from .plan import PlanNetwork
from .program import PATH_SETTING
from .studies import RunStudy, ScoreNetwork


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "lineplan"

    def name(self) -> str:
        return "lineplan"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        label = "The lineplan program (empty: look for it)"
        ProcessingConfig.addSetting(Setting(self.name(), PATH_SETTING, label, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PATH_SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (PlanNetwork, RunStudy, ScoreNetwork):
            self.addAlgorithm(algorithm())
