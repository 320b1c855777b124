"""A Study as a table for the terminal, and as records for programs."""

from dataclasses import asdict
from math import isfinite
from typing import Any

from sqa.richardson.study import Finding, QuantityStudy, Study


def printable(name: str) -> str:
    """A user's name on one line, without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in name)


def number(value: float, style: str = ".7g") -> str:
    return format(value, style) if isfinite(value) else "-"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%" if isfinite(fraction) else "-"


def value_style(quantity: QuantityStudy) -> str:
    """A format with enough digits to tell the grids apart, even under a large offset."""
    size, change = abs(quantity.values[0]), abs(quantity.values[1] - quantity.values[0])
    digits = next((n for n in range(7, 16) if change == 0 or change * 10 ** (n - 3) >= size), 16)
    return f".{digits}g"


def verdict(validated: bool | None) -> str:
    return {True: "validated", False: "not validated", None: "no verdict"}[validated]


def recommendation(quantity: QuantityStudy) -> str:
    """A sentence on which method to quote, and why."""
    advice = quantity.advice
    if advice.method is None:
        return f"Quote no uncertainty: {advice.reason}."
    for finding in quantity.findings:
        if finding.method == advice.method:
            band = f"{number(finding.centre, value_style(quantity))} +/- {number(finding.uncertainty, '.3g')}"
            added = (
                f" Of that, {finding.iterative:.3g} is for unsettled histories." if finding.iterative else ""
            )
            return f"Quote {advice.method}, {band}: {advice.reason}.{added}"
    return f"Consider --method {advice.method}: {advice.reason}."


def records(study: Study) -> list[dict[str, Any]]:
    """A record for each zone, quantity and method, with None for what is undefined."""
    return [_record(quantity, finding) for quantity in study.quantities for finding in quantity.findings]


def _record(quantity: QuantityStudy, finding: Finding) -> dict[str, Any]:
    record: dict[str, Any] = {"zone": quantity.zone, "quantity": quantity.name, "method": finding.method}
    record["value"] = float(quantity.values[0])
    for key in ("convergence", "order", "extrapolated", "uncertainty", "relative_uncertainty"):
        record[key] = getattr(finding, key)
    if finding.iterative is not None:
        record["iterative_uncertainty"] = finding.iterative
    if finding.variation is not None:
        record["variation"] = finding.variation
    for extra in (finding.refinement, finding.comparison):
        record |= asdict(extra) if extra else {}
    return {key: None if isinstance(x, float) and not isfinite(x) else x for key, x in record.items()}


def as_text(study: Study) -> str:
    return "\n\n".join(_quantity_text(quantity) for quantity in study.quantities)


def grid_rows(quantity: QuantityStudy) -> list[dict[str, str]]:
    style, h, spreads = value_style(quantity), quantity.h, quantity.spreads
    return [
        {"grid": str(grid + 1), "h": number(h[grid], ".6g")}
        | ({} if quantity.cells is None else {"cells": f"{quantity.cells[grid]:,.10g}"})
        | {"ratio": number(h[grid] / h[grid - 1], ".4g") if grid else "", "value": number(value, style)}
        | ({"unsettled by": number(spreads[grid], ".2g")} if spreads is not None and spreads.any() else {})
        for grid, value in enumerate(quantity.values)
    ]


def method_rows(quantity: QuantityStudy) -> list[dict[str, str]]:
    return [_method_row(finding, value_style(quantity)) for finding in quantity.findings]


def _quantity_text(quantity: QuantityStudy) -> str:
    grids, methods = grid_rows(quantity), method_rows(quantity)
    notes = [recommendation(quantity)]
    if any(finding.method == "cf-corrected" for finding in quantity.findings):
        notes.insert(0, "The cf-corrected band lies about its extrapolated value; the others about grid 1.")
    title = printable(quantity.title)
    return "\n".join([title, "=" * len(title), _aligned(grids, 1), "", _aligned(methods, 2), "", *notes])


def _method_row(finding: Finding, style: str) -> dict[str, str]:
    row = {
        "method": finding.method,
        "convergence": finding.convergence,
        "order": number(finding.order, ".3f"),
        "extrapolated": number(finding.extrapolated, style),
        "uncertainty": number(finding.uncertainty, ".4g"),
        "relative": percent(finding.relative_uncertainty),
    }
    if finding.variation is not None:
        row["CV"] = number(finding.variation, ".2g")
    if needed := finding.refinement:
        row["h needed"] = number(needed.target_spacing, ".4g")
        row["cells needed"] = number(needed.target_cells, ",.10g")
    if compared := finding.comparison:
        row["E"] = number(compared.comparison_error, ".4g")
        row["U_V"] = number(compared.validation_uncertainty, ".4g")
        row["verdict"] = verdict(compared.validated)
    return row


def _aligned(rows: list[dict[str, str]], text_columns: int) -> str:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
