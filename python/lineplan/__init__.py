"""The client of the lineplan program, which does all the planning.

import lineplan

with lineplan.Study("study.toml") as study:
    routes = study.today()
    del routes["features"][0]
    print(study.score(routes)["saved_percent"])
"""

from __future__ import annotations

from .program import Cancelled, Error
from .results import Results
from .study import Costs, Score, Study

__all__ = ["Cancelled", "Costs", "Error", "Results", "Score", "Study"]


def classFactory(interface: object) -> object:
    """QGIS calls this. The plugin and the client are one package, since QGIS could import only one of that name."""
    from .plugin import Plugin

    return Plugin(interface)
