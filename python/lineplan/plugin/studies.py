"""The dialogs for a study that exists."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from .algorithm import Algorithm, Values


class OnStudy(Algorithm):
    def add_study(self) -> None:
        self.addParameter(QgsProcessingParameterFile("STUDY", "Study file", fileFilter="Studies (*.toml)"))

    def add_out(self, default: str) -> None:
        self.addParameter(QgsProcessingParameterString("OUT", "Output folder, beside the study", default))
        self.add_outputs()

    def paths(self, values: Values, context: QgsProcessingContext) -> tuple[Path, Path]:
        """The study, and its output folder."""
        study = Path(self.parameterAsFile(values, "STUDY", context)).absolute()
        return study, study.parent / self.parameterAsString(values, "OUT", context)


class RunStudy(OnStudy):
    """Runs a study.toml, such as one that “Plan a network” wrote. Only what has changed is worked out again.

    To try an idea, give some keys other values, one on each line, such as system.bus.budget_share=0.9, and choose
    another output folder. Cancel keeps the best plan so far.
    """

    key = "run"
    title = "Run a study"

    def initAlgorithm(self, _config: Values | None = None) -> None:
        self.add_study()
        self.addParameter(
            QgsProcessingParameterString("KEYS", "Other values, as KEY=VALUE", multiLine=True, optional=True)
        )
        self.add_out("out")

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        study, out = self.paths(values, context)
        keys = [
            f"--set={line}" for line in self.parameterAsString(values, "KEYS", context).splitlines() if line.strip()
        ]
        return self.finish(["run"], [study, *keys], out, context, feedback)


class ScoreNetwork(OnStudy):
    """Compares your own lines, or another GTFS feed, with today's network, for the passengers of a study.

    Start from the layer “Planned lines, to edit and score” or “Today's lines”. Move, add or delete lines, or change
    their frequency: in a week also for one period, in fields such as wk_0600. Edits count before they are saved.
    The lines get a timetable, and a feed keeps its own.
    """

    key = "score"
    title = "Score lines or a feed"

    def initAlgorithm(self, _config: Values | None = None) -> None:
        self.add_study()
        kinds = [QgsProcessing.TypeVectorLine]
        self.addParameter(
            QgsProcessingParameterFeatureSource("LAYER", "Lines, with a field `frequency`", kinds, optional=True)
        )
        self.addParameter(
            QgsProcessingParameterFile(
                "FEED", "Or a GTFS feed", optional=True, fileFilter="GTFS (*.zip);;All files (*)"
            )
        )
        self.addParameter(QgsProcessingParameterString("DATE", "The feed's date, as 2024-01-31", optional=True))
        self.add_out("out-scored")

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        (study, out), lines = self.paths(values, context), self.parameterAsSource(values, "LAYER", context)
        feed, date = self.parameterAsFile(values, "FEED", context), self.parameterAsString(values, "DATE", context)
        if (lines is None) == (not feed):
            raise QgsProcessingException("Choose either a layer of lines or a feed.")
        given = [f"--feed={feed}", *([f"--date={date}"] if date else [])]
        if lines is not None:
            out.mkdir(parents=True, exist_ok=True)
            self.save(lines, out / "scored_lines.geojson", context)
            given = [f"--lines={out / 'scored_lines.geojson'}"]
        return self.finish(["evaluate", *given], [study], out, context, feedback)
