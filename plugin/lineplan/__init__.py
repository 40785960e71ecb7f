"""lineplan in the Processing toolbox of QGIS. All planning is done by the lineplan program."""

from .provider import Plugin


def classFactory(_interface: object) -> Plugin:
    return Plugin()
