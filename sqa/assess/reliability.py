"""Whether the intervals hold the exact values as often as they claim."""

from collections.abc import Iterator, Sequence

import pandas as pd

ESTIMATORS = {"calibrated": "reconstruction", "reconstruction": "reconstruction", "refinement": "refinement"}
"""By the name of a method in the scores."""
QUOTED = (50, 80, 95)


def with_intervals(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows that count: each estimator's, with no domain mean, and no family that set a constant."""
    rows = scores[scores.compared & scores.method.isin(list(ESTIMATORS)) & ~scores.is_mean]
    is_tuning = rows.part.str.contains("tuning")
    rows = rows if is_tuning.all() else rows[rows.whole_family_held_out & (rows.part != "fair")]
    return rows.assign(estimator=rows.method.map(ESTIMATORS))


def coverage(rows: pd.DataFrame, by: list[str], percents: Sequence[int] = QUOTED) -> pd.DataFrame:
    """The share of the values within each interval. Each variable of each run counts alike."""
    shares = {f"{n}% holds": rows[f"within_{n}"] / rows.points for n in percents}
    groups = rows.assign(**shares).groupby(by)
    table = groups[list(shares)].mean()
    return table.assign(variables=groups.size(), **{"95% half-width over error": groups.reach.median()})


def sections(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    rows = with_intervals(scores)
    if rows.empty:
        return
    fields = rows[rows.kind == "field"]
    yield "Intervals", coverage(rows, ["estimator", "kind"])
    if len(fields):
        yield "Intervals of fields, by regime", coverage(fields, ["estimator", "regime"])
        yield "Intervals of fields, by family", coverage(fields, ["estimator", "family"])
