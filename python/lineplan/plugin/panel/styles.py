"""How the panel's layers look."""

from __future__ import annotations

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

# By the felt minutes that a place's mean trip saves. Blue and orange can be told apart with any colour vision.
CHANGES = (
    ("Gain over 2 minutes", "mean_minutes_saved > 2", "#0b5cad"),
    ("Gain ½ to 2", "mean_minutes_saved > 0.5 AND mean_minutes_saved <= 2", "#7fb6e6"),
    ("Lose ½ to 2", "mean_minutes_saved < -0.5 AND mean_minutes_saved >= -2", "#f5b56b"),
    ("Lose over 2 minutes", "mean_minutes_saved < -2", "#c2480a"),
)


def style_routes(layer: QgsVectorLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": "#222222", "width": "0.7", "capstyle": "round", "joinstyle": "round"})
    # Some feeds have white routes.
    own_colour = QgsProperty.fromExpression(
        "if(color_part(coalesce(colour, 'white'), 'lightness') < 85, colour, '#222')"
    )
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.PropertyStrokeColor, own_colour)
    # QGIS draws new features first, and so under the others.
    width = QgsProperty.fromExpression("if(line_id LIKE 'new %', 1.8, 0.7)")
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.PropertyStrokeWidth, width)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.placement = "name", QgsPalLayerSettings.Line
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_in_grey(layer: QgsVectorLayer, millimetres: float) -> None:
    symbol = QgsLineSymbol.createSimple({"color": "#d0d0d0", "width": str(millimetres)})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def style_places(layer: QgsVectorLayer, most_trips: float) -> None:
    """A dot's area is its trips."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, colour in CHANGES:
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "outline_color": "white", "size": "3"})
        symbol.setDataDefinedSize(
            QgsProperty.fromExpression(f"1.5 + 5 * sqrt(trips_starting / {max(most_trips, 1e-9)})")
        )
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
