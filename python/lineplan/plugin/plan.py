"""The dialog that begins a study."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..program import settings_flags
from . import program
from .algorithm import Algorithm, Values

FILES = {"OSM": "network.osm", "OD": "demand.od", "COUNTS": "demand.counts"}
TEXTS = {"DATE": "network.date", "WINDOW": "network.window"}
COLUMNS = {"POPULATION": "demand.population_column", "JOBS": "demand.jobs_column"}
NUMBERS = {"TRIPS": "demand.total_trips", "EFFORT": "solver.effort"}


class PlanNetwork(Algorithm):
    """Designs routes, frequencies and a week's timetable for today's money, and says what passengers gain.

    Only the feed is needed. Without zones or counts the demand is a guess, and the plan only a first look.

    The folder gets a study.toml and a Makefile, so that the study can be edited and repeated, also without QGIS.
    Cancel keeps the best plan so far.
    """

    key = "plan"
    title = "Plan a network"

    def initAlgorithm(self, _config: Values | None = None) -> None:
        def file(name: str, label: str, kinds: str, *, optional: bool = True) -> QgsProcessingParameterDefinition:
            return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=f"{kinds};;All files (*)")

        def number(name: str, label: str, default: float | None, least: float) -> QgsProcessingParameterDefinition:
            kind = (
                QgsProcessingParameterNumber.Integer if isinstance(least, int) else QgsProcessingParameterNumber.Double
            )
            return QgsProcessingParameterNumber(name, label, kind, default, default is None, least)

        def field(name: str, label: str, *, several: bool = False) -> QgsProcessingParameterDefinition:
            return QgsProcessingParameterField(
                name, label, None, "ZONES", QgsProcessingParameterField.Any, several, True
            )

        shapes, tables = (
            [QgsProcessing.TypeVectorPolygon, QgsProcessing.TypeVectorPoint],
            "Tables (*.csv *.xlsx *.parquet *.zip)",
        )
        main = [
            file("FEED", "GTFS feed", "GTFS (*.zip)", optional=False),
            file("OSM", "OpenStreetMap extract, for streets and the base map", "OSM PBF (*.pbf)"),
            QgsProcessingParameterFeatureSource("ZONES", "Zones with residents and jobs", shapes, optional=True),
            field("POPULATION", "Field with residents (empty: the usual names)"),
            field("JOBS", "Field with jobs (empty: the usual names)"),
            number("TRIPS", "Trips in the busiest hour (not set: from counts, or a guess)", None, 1),
            number("BUDGET", "Budget, in percent of today's", 100, 0),
            number("CHANGES", "Most lines to change (not set: any number)", None, 0),
            QgsProcessingParameterBoolean("SERVE_ALL", "No stop may lose its service", False),
        ]
        advanced = [
            QgsProcessingParameterMultipleLayers("MORE_FEEDS", "Further feeds", QgsProcessing.TypeFile, optional=True),
            QgsProcessingParameterString("DATE", "Date, as 2024-01-31 (empty: a typical weekday)", optional=True),
            QgsProcessingParameterString(
                "WINDOW", "Only these hours, as 07:00-09:00 or peak (empty: the whole week)", optional=True
            ),
            file("OD", "Trips between zones or stops", tables),
            file("COUNTS", "Counted boardings", tables),
            field("GROUPS", "Fields with groups of residents, for equity", several=True),
            number("EFFORT", "Effort: more finds better plans, and takes longer", 1, 0.01),
        ]
        for parameter in advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.FlagAdvanced)
        for parameter in [*main, *advanced, QgsProcessingParameterFolderDestination("FOLDER", "Folder for the study")]:
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputFile("STUDY", "Study file"))
        self.add_outputs()

    def keys(self, values: Values, context: QgsProcessingContext) -> Values:
        """The keys of the study that the user has filled in."""

        def is_set(name: str) -> bool:
            return bool(self.parameterAsString(values, name, context))

        keys: Values = {
            key: str(Path(self.parameterAsFile(values, name, context)).absolute())
            for name, key in FILES.items()
            if is_set(name)
        }
        keys |= {
            key: self.parameterAsString(values, name, context)
            for name, key in (TEXTS | COLUMNS).items()
            if is_set(name)
        }
        keys |= {key: self.parameterAsDouble(values, name, context) for name, key in NUMBERS.items() if is_set(name)}
        if groups := self.parameterAsFields(values, "GROUPS", context):
            keys["demand.groups"] = groups
        if is_set("CHANGES"):
            keys["passengers.max_changes"] = self.parameterAsInt(values, "CHANGES", context)
        if (percent := self.parameterAsInt(values, "BUDGET", context)) != 100:
            keys["system.*.budget_share"] = percent / 100
        if self.parameterAsBoolean(values, "SERVE_ALL", context):
            keys["system.*.serve_stops"] = "all"
        return keys

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        folder, keys = Path(self.parameterAsString(values, "FOLDER", context)).absolute(), self.keys(values, context)
        study, zones = folder / "study.toml", self.parameterAsSource(values, "ZONES", context)
        if study.exists():
            raise QgsProcessingException(f"{folder} has a study already. Choose another folder, or use “Run a study”.")
        folder.mkdir(parents=True, exist_ok=True)
        if zones is not None:
            names = (f"zones{number or ''}.geojson" for number in range(10**6))
            keys["demand.zones"] = next(name for name in names if not (folder / name).exists())
            self.save(zones, folder / keys["demand.zones"], context)
        feeds = [
            self.parameterAsFile(values, "FEED", context),
            *filter(None, self.parameterAsFileList(values, "MORE_FEEDS", context)),
        ]
        program.run(["init", "--dir", folder, *settings_flags(keys), "--", *feeds], feedback)
        return {"FOLDER": str(folder), "STUDY": str(study)} | self.finish(
            ["run"], [study], folder / "out", context, feedback
        )
