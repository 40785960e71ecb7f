"""Routes on their way to the program."""

from __future__ import annotations

import json
import pickle
from typing import Any, Iterable

from .program import Json


def as_geojson(shapes: Any) -> Any:
    """Of a dictionary, a GeoDataFrame or a Shapely geometry."""
    if hasattr(shapes, "to_crs"):
        return json.loads((shapes.to_crs(4326) if shapes.crs else shapes).to_json(drop_id=True))
    return getattr(shapes, "__geo_interface__", shapes)


def _stops(feature: Json) -> str:
    return repr([feature["properties"].get(field) for field in ("system", "stop_ids")])


class KnownShapes:
    """The drawings that the program has given out. They are most of a request, and `stop_ids` say the same."""

    def __init__(self) -> None:
        self._by_stops: dict[str, object] = {}

    def note(self, features: Iterable[Json]) -> None:
        # Copies, since the caller may edit them in place.
        self._by_stops.update(pickle.loads(pickle.dumps({_stops(one): one["geometry"] for one in features})))

    def left_out_of(self, routes: Any) -> Any:
        def without(feature: Json) -> Json:
            is_known = feature["geometry"] == self._by_stops.get(_stops(feature))
            return {**feature, "geometry": None} if is_known else feature

        try:
            return {**routes, "features": list(map(without, routes["features"]))}
        except (AttributeError, KeyError, TypeError):
            # The program says what is wrong with them.
            return routes
