"""Reads the files of a finished study."""

from __future__ import annotations

import csv
import importlib.util
import json
import os
from pathlib import Path
from typing import Any

from .program import Error, Json


def _has(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


class Results:
    """The `export` folder within an output folder."""

    def __init__(self, out: str | os.PathLike[str]) -> None:
        self.folder = Path(out).absolute() / "export"
        if not (self.folder / "summary.json").exists():
            raise Error(f"{out} has no results; run the study first")

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def summary(self) -> Json:
        summary: Json = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
        return summary

    @property
    def saved_percent(self) -> float | None:
        """None in the paper's model."""
        saved: float | None = (self.summary.get("passengers") or {}).get("saved_percent")
        return saved

    def layer(self, name: str) -> Any:
        """Such as `lines` or `places`: a GeoDataFrame where GeoPandas is installed, and else a GeoJSON dictionary."""
        path = self._file(name, ".geojson")
        if _has("geopandas"):
            return importlib.import_module("geopandas").read_file(path)
        return json.loads(path.read_text(encoding="utf-8"))

    def table(self, name: str) -> Any:
        """Such as `routes` or `line_loads`: a DataFrame where pandas is installed, and else the rows of a CSV file."""
        path = self._file(name, ".parquet", ".csv")
        if _has("pandas"):
            pandas = importlib.import_module("pandas")
            if path.suffix == ".parquet":
                return pandas.read_parquet(path)
            # A route called 07 or NA must keep its name.
            names = {
                column: str for column in pandas.read_csv(path, nrows=0) if column.endswith(("route", "_id", "name"))
            }
            return pandas.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
        if path.suffix == ".parquet":
            raise Error(f"reading {path.name} needs pandas and pyarrow")
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def _file(self, name: str, *suffixes: str) -> Path:
        known = {path.stem: path for path in self.folder.iterdir() if path.suffix in suffixes}
        if name not in known:
            raise Error(f"the results have no `{name}`, but {', '.join(sorted(known))}")
        return known[name]
