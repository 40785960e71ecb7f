"""A study, to be asked and to be run. `docs/serve.md` explains each request's keys and result."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, Mapping, Sequence, TypedDict, cast

from .program import Json, Listener, Process, find, log, settings_flags
from .results import Results
from .server import Server
from .shapes import KnownShapes, as_geojson


class Costs(TypedDict, total=False):
    """Of a day, a year or a window. A year has no felt minutes."""

    felt_minutes: float
    running_hours: float
    vehicles: int
    vehicle_hours: float | None
    kilometres: float | None
    cost: float | None


class Score(TypedDict):
    day: str | None
    saved_percent: float
    gain_5_minutes_percent: float
    lose_5_minutes_percent: float
    lose_20_minutes_percent: float
    today: Costs
    plan: Costs
    year: dict[str, Costs] | None
    broken_rules: list[str]
    warnings: list[str]
    places: Json | None


class Study:
    """The first question loads the study, and it stays loaded until it is closed.

    `settings` give dotted keys of the study other values. The `listener` hears the program's events, on any thread;
    without one, notes and warnings are logged.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        out: str | os.PathLike[str] | None = None,
        *,
        settings: Mapping[str, object] | None = None,
        program: str | os.PathLike[str] | None = None,
        listener: Listener = log,
    ) -> None:
        self.path = Path(path).absolute()
        self.out = self.path.parent / "out" if out is None else Path(out).absolute()
        self._flags, self._program, self._listener = settings_flags(settings or {}), find(program), listener
        self._server: Server | None = None
        self._command: Process | None = None
        self._shapes = KnownShapes()

    def __enter__(self) -> Study:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        server, self._server = self._server, None
        if server:
            server.close()

    def cancel(self) -> None:
        """From another thread: whatever is under way raises `Cancelled`."""
        server, command = self._server, self._command
        if server:
            server.cancel()
        if command:
            command.ask_to_stop()

    def about(self) -> Json:
        """Its `days` and `systems`, and whether it `has_plan`."""
        return self._loaded().greeting()

    def today(self) -> Json:
        """Today's routes, as a GeoJSON dictionary."""
        return self._routes("today")

    def plan(self) -> Json:
        """The same for the plan in the output folder."""
        return self._routes("plan")

    def score(self, routes: Any, *, day: str | None = None, places: bool = False) -> Score:
        """Compares `routes` with today's, on the first day or on another. With `places`, it says who gains where."""
        routes = self._shapes.left_out_of(as_geojson(routes))
        answer = self._loaded().ask({"request": "score", "routes": routes, "day": day, "places": places})
        return cast(Score, {**answer["result"], "warnings": answer["warnings"]})

    def snap(
        self, geometry: Any, *, system: str | None = None, stop_ids: str | None = None, both_ways: bool = True
    ) -> Json:
        """A feature that follows the network along a drawing. `stop_ids` are those of a line that was moved."""
        keys = {"geometry": as_geojson(geometry), "system": system, "stop_ids": stop_ids, "both_ways": both_ways}
        return cast(Json, self._ask("snap", **keys))

    def improve(
        self, routes: Any, names: Sequence[str], *, system: str | None = None, seconds: float = 5, seed: int = 0
    ) -> Json:
        """The `routes`, in which those with these `names` are better. They are the same if nothing better is found."""
        names = [names] if isinstance(names, str) else list(names)
        found = self._ask("improve", routes=as_geojson(routes), names=names, system=system, seconds=seconds, seed=seed)
        return cast(Json, found["routes"])

    def journey(
        self, start: Sequence[float], end: Sequence[float], time: str, *, day: str | None = None, on: Any = "today"
    ) -> Json | None:
        """Between two longitudes and latitudes, `on` "today", "plan" or routes. None if it cannot be made."""
        keys = {"from": list(start), "to": list(end), "time": time, "day": day}
        return cast("Json | None", self._ask("journey", **keys, **self._network(on)))

    def isochrone(
        self, start: Sequence[float], time: str | None = None, *, day: str | None = None, on: Any = "today"
    ) -> Json:
        """The areas within 15, 30, 45 and 60 minutes."""
        keys = {"from": list(start), "time": time, "day": day}
        return cast(Json, self._ask("isochrone", **keys, **self._network(on)))

    def run(self) -> Results:
        """Plans the study, as `lineplan run` does."""
        # The next question loads the new plan.
        self.close()
        return self._finish("run", self.out)

    def export(self, routes: Any, out: str | os.PathLike[str]) -> Results:
        """Writes `routes` as a full plan into another output folder, as `lineplan evaluate` does."""
        lines = Path(out).absolute() / "scored_lines.geojson"
        lines.parent.mkdir(parents=True, exist_ok=True)
        lines.write_text(json.dumps(as_geojson(routes)), encoding="utf-8")
        return self._finish("evaluate", lines.parent, f"--lines={lines}")

    def results(self) -> Results:
        """Those that are in the output folder."""
        return Results(self.out)

    def _routes(self, network: str) -> Json:
        routes: Json = self._ask("routes", network=network)
        self._shapes.note(routes["features"])
        return routes

    @staticmethod
    def _network(on: Any) -> Json:
        return {"network": on} if isinstance(on, str) else {"routes": as_geojson(on)}

    def _loaded(self) -> Server:
        server = self._server
        if server is None or server.has_ended:
            server = self._server = Server(
                self._program, [self.path, f"--out={self.out}", *self._flags], self._listener
            )
        return server

    def _ask(self, request: str, **keys: object) -> Any:
        answer = self._loaded().ask({"request": request, **keys})
        for warning in answer["warnings"]:
            self._listener({"event": "warning", "message": warning})
        return answer["result"]

    def _finish(self, command: str, out: Path, *flags: str) -> Results:
        self._command = Process(
            self._program, [command, self.path, f"--out={out}", *self._flags, *flags], self._listener
        )
        self._command.result()
        return Results(out)
