"""A score in a few lines."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any

from ...study import Score

GOOD, BAD = "#0b5cad", "#c2480a"
DAYS = {"weekday": " on a weekday", "saturday": " on a Saturday", "sunday": " on a Sunday"}
COSTS = (
    ("running_hours", "Running hours", 1),
    ("vehicle_hours", "Vehicle hours", 1),
    ("vehicles", "Vehicles", 0),
    ("cost", "Cost", 0),
)


def _signed(number: float, decimals: int) -> str:
    return f"{number:+,.{decimals}f}" if round(number, decimals) else ""


def _rows(sides: Mapping[str, Any], suffix: str, keys: tuple[str, ...]) -> list[str]:
    rows = []
    for key, label, decimals in COSTS:
        today, plan, decimals = sides["today"][key], sides["plan"][key], 0 if suffix else decimals
        if key in keys and today is not None:
            cells = (f"{today:,.{decimals}f}", f"{plan:,.{decimals}f}", _signed(plan - today, decimals))
            rows.append(f"<td>{label}{suffix}</td>" + "".join(f"<td align=right>{cell}</td>" for cell in cells))
    return rows


def as_html(score: Score) -> str:
    saved, when = round(score["saved_percent"], 2), DAYS.get(score["day"] or "", "")
    verb, colour = ("save", GOOD) if saved >= 0 else ("lose", BAD)
    rows = ["<td></td>" + "".join(f"<th align=right>{side}</th>" for side in ("Today", "Edited", "Change"))]
    rows += _rows(score, "", ("running_hours", "vehicle_hours", "vehicles"))
    rows += _rows(score["year"], " a year", ("vehicle_hours", "cost")) if score["year"] else []
    notes = [f"<font color={BAD}><b>Breaks</b> {escape(rule)}</font>" for rule in score["broken_rules"]]
    notes = (notes or ["It keeps to all rules."]) + [f"Warning: {escape(warning)}" for warning in score["warnings"]]
    return (
        f"<big><b><font color={colour}>Passengers {verb} {abs(saved):.2f}%</font></b></big> "
        f"of their felt minutes{when}.<br>{score['gain_5_minutes_percent']:.1f}% of trips gain over 5 minutes, "
        f"and {score['lose_5_minutes_percent']:.1f}% lose as much."
        f"<table width=100% style='margin: 4px 0'>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
        + "<br>".join(notes).replace("`", "")
    )
