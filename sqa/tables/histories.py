"""Read one solver history for each grid, and reduce each quantity to a value and its uncertainty."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.tables.remarks import Remarks, quoted
from sqa.tables.runs.folders import read_folder
from sqa.tables.runs.settling import Settled, Window, settle
from sqa.tables.runs.traces import Traces, read_traces
from sqa.tables.series import MOST_QUANTITIES, Selection, Series, kept_grids, too_many_quantities
from sqa.tables.table import match_name

# Shares of the difference from a neighbouring grid. Under the first, a run counts as converged: iterative
# error is customarily neglected when two orders below the discretization error. Over the second, we warn.
_NEGLIGIBLE, _LARGE = 0.01, 0.1


def read_histories(
    paths: Sequence[Path], h: Floats, cells: Floats | None, selection: Selection, window: Window | None = None
) -> Series:
    """The final value of each quantity that all the histories share, or its mean over `window`."""
    if len(paths) != len(h):
        raise InputError(f"There are {len(paths)} histories and {len(h)} grid sizes. Give one size for each.")
    kept = kept_grids(h, [str(path) for path in paths], selection.omitted, "the histories")
    paths, remarks = [paths[grid] for grid in kept], Remarks()
    quantities, iterative = {}, {}
    with np.errstate(all="ignore"):  # a run that diverged is refused by its values
        runs = [read_history(path, selection.decimal, remarks) for path in paths]
        for name in selection.quantities or _shared_names(runs, remarks):
            ends = [_settle(path, run, name, window) for path, run in zip(paths, runs, strict=True)]
            name = _spelling(name, paths[0], runs[0])
            quantities[name] = np.array([end.value for end in ends])
            iterative[name] = _uncertainties(name, paths, ends, window, remarks)
    counts = None if cells is None else cells[kept]
    warnings, notes = (tuple(dict.fromkeys(each)) for each in (remarks.warnings, remarks.notes))
    return Series(None, h[kept], counts, selection.dimension, quantities, {}, warnings, notes, iterative)


def read_history(path: Path, decimal: str | None, remarks: Remarks) -> Traces:
    """A file's quantities, or those of an OpenFOAM function object's folder."""
    return (read_folder if path.is_dir() else read_traces)(path, decimal, remarks)


def _shared_names(runs: list[Traces], remarks: Remarks) -> list[str]:
    """In the finest grid's spelling. The others are named, each with its reason."""
    if max(map(len, runs)) > MOST_QUANTITIES:
        raise too_many_quantities("the histories")
    folded = [{name.casefold() for name in run} for run in runs]
    shared, aside, partial = [], defaultdict(list), []
    for grid, run in enumerate(runs):
        for name, trace in run.items():
            if trace.aside:
                aside[trace.aside].append(name)
            elif not all(name.casefold() in names for names in folded):
                partial.append(name)
            elif grid == 0:
                shared.append(name)
    for reason, names in aside.items():
        remarks.note(f"{quoted(names)}: not studied, {reason}.")
    if not shared and not partial:
        found = f", only {quoted(name for names in aside.values() for name in names[:12])}" if aside else ""
        raise InputError(
            f"The histories hold no result{found}. Add a monitor, or name a column with --quantity."
        )
    if not shared:
        raise InputError(
            f"The histories have no quantity in common: each of {quoted(partial[:12])} is missing from some. "
            "Give the same kind of file for each grid."
        )
    if partial:
        remarks.warn(f"{quoted(partial)}: not studied, as missing from some of the histories.")
    return shared


def _spelling(name: str, path: Path, run: Traces) -> str:
    if name in run:
        return name
    if (found := match_name(name, list(run))) is None:
        raise InputError(f"{path}: there is no quantity '{name}'. {suggest(name, run)}")
    return list(run)[found]


def _settle(path: Path, run: Traces, name: str, window: Window | None) -> Settled:
    trace = run[_spelling(name, path, run)]
    total = len(trace.values)
    rows = window.rows(total) if window else 1
    if rows > total:
        raise InputError(f"{path}: the window has {rows} rows and the history {total}. Shorten --window.")
    if not (np.abs(trace.values[-rows:]) < 1e150).all():  # larger ones overflow when squared
        raise InputError(
            f"{path}, column '{name}': the history ends in values that are not usable numbers. "
            "Check that the run converged, or choose others with --quantity."
        )
    return settle(trace.values, trace.time, rows)


def _uncertainties(
    name: str, paths: Sequence[Path], ends: list[Settled], window: Window | None, remarks: Remarks
) -> Floats:
    """Each run's uncertainty, with a warning where it blurs the difference between grids."""
    gaps = np.abs(np.diff([end.value for end in ends]))
    nearest = np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps])
    for path, end, gap in zip(paths, ends, nearest, strict=True):
        if end.uncertainty > _LARGE * gap:
            if end.oscillates and window:
                fault, remedy = "has a mean that is uncertain by", "Run it longer, and widen --window."
            elif end.oscillates:
                fault, remedy = "swings by", "Average with --window."
            else:
                fault, remedy = "still drifts by", "Run it longer."
            remarks.warn(
                f"{name} in {path} {fault} {end.uncertainty:.2g}, which is not small beside the {gap:.2g} "
                f"between grids, so the order is weak evidence. {remedy}"
            )
    uncertainties = np.array([end.uncertainty for end in ends])
    return np.where(uncertainties > _NEGLIGIBLE * nearest, uncertainties, 0.0)
