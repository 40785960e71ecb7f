"""The fields of the lines layer that hold a route's service."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...program import Json

PREFIXES = {"weekday": "wk", "saturday": "sa", "sunday": "su"}
OF_ALL = ("system", "line_id", "name", "colour", "from_name", "to_name", "stop_ids")
FIRST_DEPARTURES = ("first_departure", "first_return")

# A new route comes so often, in the periods in which the network has at least this share of its most lines.
FIRST_HEADWAY_MINUTES, USUAL_SHARE = 30.0, 0.5


def is_a_headway(name: str) -> bool:
    return re.fullmatch(r"(wk|sa|su)_\d{4}", name) is not None


def is_a_number(name: str) -> bool:
    return name == "frequency" or is_a_headway(name)


def to_edit(names: Iterable[str]) -> list[str]:
    """The other fields follow from these, and would be out of date after the first edit."""
    service = [name for name in names if re.fullmatch(r"(wk|sa|su)_(\d{4}|first|last|times)", name)]
    return [*OF_ALL, *(service or ["frequency", *FIRST_DEPARTURES])]


def first_service(routes: Json) -> Json:
    """The fields of a route that has just been drawn."""
    rows = [feature["properties"] for feature in routes["features"]]
    running = {name: sum(bool(row.get(name)) for row in rows) for name in rows[0] if is_a_headway(name)}
    most = {
        prefix: max((running[name] for name in running if name[:2] == prefix), default=0)
        for prefix in PREFIXES.values()
    }
    usual = [name for name, count in running.items() if count and count >= USUAL_SHARE * most[name[:2]]]
    return dict.fromkeys(usual, FIRST_HEADWAY_MINUTES) or {"frequency": 60 / FIRST_HEADWAY_MINUTES}
