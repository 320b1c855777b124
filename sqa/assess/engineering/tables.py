"""The engineering part's scores as tables."""

from collections.abc import Iterator

import pandas as pd

from sqa.assess.engineering.scoring import AUTO


def of_outputs(rows: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """`reach` is the narrowest 95% claim over the base's error: our interval, or a study's finest band."""
    groups, trusted = rows.groupby(by, sort=False), rows[rows.trusted.astype(bool)].groupby(by)
    return pd.DataFrame(
        {
            "outputs": groups.size(),
            "trusted": groups.trusted.sum().astype(int),
            "held": trusted.held.mean(),
            "effectivity": trusted.effectivity.median(),
            "held, whatever the verdict": groups.held.mean(),
            "reach": groups.reach.median(),
            "cost": groups.cost.median(),
        }
    )


def of_fields(rows: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """Whatever their verdict."""
    groups = rows.assign(share=rows.held / rows.points).groupby(by, sort=False)
    return pd.DataFrame(
        {
            "variables": groups.size(),
            "held": groups.share.mean(),
            "pooled": groups.held.sum() / groups.points.sum(),
            "effectivity": groups.effectivity.median(),
            "error left": groups.error_left.median(),
        }
    )


def sections(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    ours, is_output = scores.grids == 1, scores.kind == "output"
    quoted, fields = scores[is_output & ~scores.is_mean], scores[scores.kind == "field"]
    default = quoted[quoted.method == AUTO]
    hard = default[(default.regime == "shock") | default.family.str.contains("airfoil")]
    missed = scores[ours & is_output & (scores.held == 0)].set_index(["flow", "variable", "method"])
    found = {
        "Outputs: the bands of those that are trusted": (of_outputs, quoted, "method"),
        "Fields": (of_fields, fields, "method"),
        "Outputs by flow, with default settings": (of_outputs, default, "flow"),
        "Fields by flow, with default settings": (of_fields, fields[fields.method == AUTO], "flow"),
        "Outputs of airfoils and of flows with shocks": (of_outputs, hard, "method"),
        "Domain means": (of_outputs, scores[ours & scores.is_mean], "method"),
    }
    yield from ((title, table(rows, by)) for title, (table, rows, by) in found.items() if len(rows))
    if len(missed):
        yield "The outputs that are missed", missed[["effectivity", "truth_uncertainty", "trusted"]]
