"""QGIS's own dialog for an algorithm, in which Cancel ends the run with the best plan so far."""

from __future__ import annotations

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsProcessingFeedback

from .program import ASKED_TO_STOP


class Dialog(AlgorithmDialog):
    def createFeedback(self) -> QgsProcessingFeedback:
        feedback, cancel = super().createFeedback(), self.cancelButton()
        cancel.clicked.disconnect()
        cancel.clicked.connect(lambda: feedback.setProperty(ASKED_TO_STOP, True))
        return feedback
