"""What all algorithms share: they run a study, and hand back its report and its layers."""

from __future__ import annotations

import inspect
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
)

from ..program import Error
from ..results import Results
from . import features, layers, program

Values = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's docstring is its help."""

    key = ""
    title = ""

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(part.split()) for part in (inspect.getdoc(self) or "").split("\n\n"))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: object = None) -> object:
        """None gives the usual dialog, in a QGIS that has none to build on."""
        try:
            from .dialog import Dialog
        except ImportError:
            return None
        return Dialog(self.create(), parent=parent)

    @staticmethod
    def save(source: QgsProcessingFeatureSource, path: Path, context: QgsProcessingContext) -> None:
        try:
            features.save(source, path, context.transformContext())
        except (Error, OSError) as error:
            raise QgsProcessingException(str(error)) from error

    def add_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project with every layer"))
        self.addOutput(QgsProcessingOutputVectorLayer("LINES", "Planned lines"))
        self.addOutput(QgsProcessingOutputNumber("SAVED_PERCENT", "Felt minutes saved, in percent"))

    def finish(
        self,
        words: Sequence[object],
        study: Sequence[object],
        out: Path,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Values:
        """Runs the command in `words` on the `study` with its flags. After Cancel, exports the best plan so far."""
        result = program.run([*words, *study, "--out", out], feedback)
        if result is None:
            record = out / "plan/record.json"
            if not (record.exists() and json.loads(record.read_text(encoding="utf-8"))["interrupted"]):
                raise QgsProcessingException("Cancelled before there was a plan to keep.")
            feedback.pushInfo("Cancelled: keeping the best plan so far.")
            program.run(["export", *study, "--out", out], feedback, may_cancel=False)
        for line in (result or {}).get("text", "").splitlines():
            # The log is HTML, in which the spaces that align a table would collapse.
            feedback.pushConsoleInfo(line.replace("  ", "\N{NO-BREAK SPACE}" * 2))
        results, title = Results(out), "Scored network" if words[0] == "evaluate" else "Line plan"
        if context.project() is not None:
            layers.Group(out, title, context.project()).load_on_completion(context, feedback)
        export = results.folder
        return {
            "REPORT": str(results.report),
            "PROJECT": str(export / "plan.qgz"),
            "LINES": f"{export / 'plan.gpkg'}|layername=lines",
            "SAVED_PERCENT": results.saved_percent,
        }
