"""The scores as tables. A row of `scores` is one method's estimate of one variable in one run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sqa.assess import reliability
from sqa.assess.engineering import tables as engineering
from sqa.assess.suite import DEFAULT

RUN = ["flow", "mesh", "cells"]
# Phillips & Roy's Table 2.
THEIRS = ("lsq-09", "fs", "lsq-10", "gci-or", "gci-2g", "gci-glb", "cf", "richardson")
POOR = 0.9
"""A run whose bands hold less than this share of the points should have carried a warning."""
REGIMES = {"smooth": "Smooth flows", "shock": "Flows with shocks", "turbulent": "Turbulent flows"}


def summary(scores: pd.DataFrame, by: str = "method") -> pd.DataFrame:
    """The scores summed up for each value of a column.

    `held` counts each variable of each run alike; `pooled` counts points, and favours fine meshes.
    """
    groups = scores.assign(share=scores.held / scores.points).groupby(by, sort=False)
    return pd.DataFrame(
        {
            "runs": groups[RUN].apply(lambda rows: len(rows.drop_duplicates())),
            "points": groups.points.sum(),
            "grids": groups.grids.max(),
            "held": groups.share.mean(),
            "pooled": groups.held.sum() / groups.points.sum(),
            "effectivity": groups.effectivity.median(),
            "error left": groups.error_left.median(),
            "cost": groups.cost.median(),
        }
    )


def by_method(scores: pd.DataFrame) -> pd.DataFrame:
    """The summary by method, of only those methods that were scored at all of these points."""
    table = summary(scores)
    return table[table.points == table.points.max()].sort_values("held", ascending=False)


def by_run(scores: pd.DataFrame) -> pd.DataFrame:
    """How the default band did on each run's fields, or on its outputs if it has only those."""
    ours = scores[scores.method == DEFAULT]
    ours = ours.assign(share=ours.held / ours.points, warned=ours.doubt.fillna("") != "")
    has_fields = ours.groupby(RUN).kind.transform(lambda kinds: (kinds == "field").any())
    runs = ours[(ours.kind == "field") | ~has_fields].groupby(RUN)
    found = {"held": runs.share.mean(), "effectivity": runs.effectivity.median(), "warned": runs.warned.any()}
    return pd.DataFrame(found).sort_values("held")


def trust(scores: pd.DataFrame) -> pd.DataFrame:
    runs = by_run(scores)
    groups = {f"under {POOR:.0%}": runs[runs.held < POOR], f"{POOR:.0%} or more": runs[runs.held >= POOR]}
    rows = {name: {"runs": len(group), "warned": int(group.warned.sum())} for name, group in groups.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("the band holds")


def breakdown(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    """Held and effectivity, for the one-mesh settings and Phillips & Roy's two best."""
    methods = [*scores.method[scores.grids == 1].unique(), "fs", "lsq-10"]
    columns = {"runs": summary(scores[scores.method == DEFAULT], by).runs.astype(str)}
    for method in methods:
        table = summary(scores[scores.method == method], by)
        columns[method] = table.held.map("{:.1%}".format) + " at " + table.effectivity.map(_digits)
    return pd.DataFrame(columns).fillna("")


def sections(every: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    scores, coarsest = every[every.compared], every[~every.compared]
    fields, outputs = scores[scores.kind == "field"], scores[scores.kind == "output"]
    for regime, title in REGIMES.items():
        if len(chosen := fields[fields.regime == regime]):
            yield f"{title}: fields and wall distributions", by_method(chosen)
    if len(smooth := fields[fields.regime == "smooth"]):
        finest = smooth.cells == smooth.groupby(["flow", "mesh"]).cells.transform("max")
        yield "Smooth flows, on the finest mesh of each", by_method(smooth[finest])
    if len(outputs):
        yield "Outputs", by_method(outputs)
    if len(quoted := outputs[~outputs.is_mean]):
        yield "Outputs that are no domain mean", by_method(quoted)
    if len(refined := scores[scores.method == "refinement"]):
        yield "Refinement, on the smaller meshes", summary(refined, "kind")
    if len(fields):
        yield "Fields by family: held, at effectivity", breakdown(fields, "family")
    if len(smooth):
        yield "Smooth fields by mesh: held, at effectivity", breakdown(smooth, "mesh")
    if len(outputs):
        yield "Outputs by family: held, at effectivity", breakdown(outputs, "family")
    if len(quick := scores.merge(scores.loc[scores.method == "quick", RUN].drop_duplicates())):
        for kind, rows in quick[quick.grids == 1].groupby("kind"):
            yield f"The runs that also have the quick setting: {kind}s", by_method(rows)
    yield "The trust warning", trust(scores)
    if len(coarsest):
        yield "The trust warning on the coarsest meshes, which are in no other table", trust(coarsest)
    yield "The worst runs", by_run(scores).head(5)


def markdown(scores: pd.DataFrame) -> str:
    """Each part of the suite apart, and then the intervals of all that set no constant."""
    chapters = {
        f"The {part} part of the suite": (engineering.sections if "engineering" in str(part) else sections)(
            rows
        )
        for part, rows in scores.groupby("part")
    }
    chapters["Probabilities"] = reliability.sections(scores)
    lines = []
    for heading, found in chapters.items():
        tables = [
            line for title, table in found for line in (f"## {title}", "", *_rows(table.reset_index()), "")
        ]
        lines += [f"# {heading}", "", *tables] if tables else []
    return "\n".join(lines)


def _rows(table: pd.DataFrame) -> list[str]:
    cells = [[str(name), *(_text(str(name), value) for value in table[name])] for name in table]
    widths = [max(3, *map(len, column)) for column in cells]
    head, *body = zip(*cells, strict=True)
    rows = [head, tuple("-" * width for width in widths), *body]
    return ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]


def _text(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return (
            f"{value:.1%}"
            if column.startswith(("held", "pooled")) or column.endswith("holds")
            else _digits(value)
        )
    return f"{value:,}" if isinstance(value, int) else str(value)


def _digits(value: float) -> str:
    return "none" if np.isnan(value) else f"{value:.2f}" if value < 10 else f"{value:.0f}"
