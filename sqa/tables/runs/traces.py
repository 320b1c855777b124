"""Read one history file as a trace for each quantity of each patch or field that has rows in it."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sqa.arrays import Flags, Floats
from sqa.errors import InputError
from sqa.tables.cells import is_value, one_spelling
from sqa.tables.formats.files import Limits, read_tables
from sqa.tables.remarks import Remarks, line_spans, quoted
from sqa.tables.runs.clocks import find_clocks, latest_rows, reason_aside
from sqa.tables.series import MOST_QUANTITIES, too_many_quantities
from sqa.tables.table import Row, Table

LIMITS = Limits(64, 3_000_000, "Keep the header and the end of the run.")
_NOT_FOUND = 1e299  # OpenFOAM writes -1e300 for a probe outside the mesh
_EXPONENT_FORM = re.compile(r"-?(\d\.\d+[eE][-+]\d\d)")


@dataclass(frozen=True)
class Trace:
    """One quantity through a run. `time` is None where the rows are iterations."""

    values: Floats
    time: Floats | None
    aside: str | None = None  # why it is studied only if the user names it

    def continued(self, later: "Trace") -> "Trace":
        """With a restart, which replaces the times that it overlaps."""
        if self.time is None or later.time is None:
            return later
        before = self.time < later.time[0]
        return Trace(
            np.r_[self.values[before], later.values], np.r_[self.time[before], later.time], self.aside
        )


Traces = dict[str, Trace]


def continued(earlier: Traces, later: Traces) -> Traces:
    return earlier | {name: earlier[name].continued(t) if name in earlier else t for name, t in later.items()}


def read_traces(path: Path, decimal: str | None, remarks: Remarks) -> Traces:
    *others, last = read_tables(path, LIMITS, remarks)
    if others:
        skipped = (f"{t.zone or ', '.join(t.header[:12])} from line {t.rows[0].line}" for t in others[:20])
        remarks.warn(f"{path}: only the last of its {len(others) + 1} tables is read, not {quoted(skipped)}.")
    table = _whole_rows(last, remarks).with_decimal(decimal)
    clocks = find_clocks(table, remarks)
    keys = _key_columns(table, clocks)
    groups: defaultdict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row, *labels in zip(table.rows, *keys.values(), strict=True) if keys else ():
        groups[tuple(labels)].append(row)
    if len(groups) * len(table.header) > 2 * MOST_QUANTITIES:
        raise too_many_quantities(str(path))
    traces: Traces = {}
    for key, rows in groups.items() or [((), table.rows)]:
        parts = (
            f"{table.header[c]}_{cell}" if is_value(cell) else cell for c, cell in zip(keys, key, strict=True)
        )
        prefix, own = "".join(f"{part}_" for part in parts), replace(table, rows=rows)
        current, time = latest_rows(own, clocks, remarks)
        found = _traces(own, {*keys, *clocks}, current, time, remarks)
        traces |= {prefix + name: trace for name, trace in found.items()}
    return traces


def _whole_rows(table: Table, remarks: Remarks) -> Table:
    """Without footers, and without a last line that the solver was still writing."""
    rows, width = list(table.rows), len(table.header)
    footers = []
    while len(rows) > 1 and rows[-1].cell(0)[:1].isalpha() and is_value(rows[0].cell(0)):
        footers.append(rows.pop().line)
    if footers:
        remarks.warn(f"{table.source}, {line_spans(footers)}: skipped, as no step of the run.")
    if len(rows) > 1 and _is_cut_short(rows[-4:]):
        remarks.warn(f"{table.source}, line {rows.pop().line}: skipped, as the line is cut short.")
    for row in rows:
        if any(row.cells[width:]) or (table.separator == " " and len(row.cells) < width):
            raise InputError(
                f"{table.source}, line {row.line}: {len(row.cells)} values stand under {width} names. "
                "Mend it."
            )
    return replace(table, rows=rows)


def _is_cut_short(rows: list[Row]) -> bool:
    """Whether the last row lacks cells, or its last number lacks its end, as `2.35` does of `2.35e-02`."""
    *above, last = rows
    if len(last.cells) != len(above[-1].cells):
        return len(last.cells) < len(above[-1].cells)
    forms = [_EXPONENT_FORM.fullmatch(row.cells[-1]) for row in above]
    lengths = {len(form[1]) if form else 0 for form in forms}
    stump = re.fullmatch(r"-?([1-9]\.\d*(?:[eE][-+]?\d?)?)|-", last.cells[-1])
    return len(above) == 3 and len(lengths) == 1 and bool(stump and len(stump[1] or "") < min(lengths))


def _key_columns(table: Table, clocks: list[int]) -> dict[int, list[str]]:
    """The columns, with their cells, that tell apart one step's rows, as `patch` or a probe's number do."""
    if any((np.diff(table.numbers(column)) > 0).all() for column in clocks):
        return {}
    steps = list(zip(*map(table.cells, clocks), strict=True)) if clocks else [()] * len(table.rows)
    keys, distinct = {}, len(set(steps))
    others = [column for column in range(len(table.header)) if column not in clocks]
    for column in sorted(others, key=lambda column: is_value(table.rows[0].cell(column))):
        if 1.5 * distinct > len(steps):  # what still repeats is a restart
            break
        cells = table.cells(column)
        cells = cells if is_value(cells[0]) else one_spelling(cells, steps)
        finer, labels = list(zip(steps, cells, strict=True)), set(cells)
        pairs, numeric = len(set(finer)), any(map(is_value, labels))
        # A key's labels come back at every step, where a quantity's values are new each time.
        recurs = 2 * len(labels) <= len(cells) and (clocks or cells[0] != cells[1])
        regular = bool(clocks) and distinct > 1 and pairs >= 0.8 * distinct * len(labels)
        if pairs >= 1.5 * distinct and (regular if numeric else recurs or (clocks and distinct == 1)):
            keys[column] = cells
            steps, distinct = finer, pairs
    return dict(sorted(keys.items()))


def _traces(table: Table, used: set[int], current: Flags, time: Floats | None, remarks: Remarks) -> Traces:
    traces: Traces = {}
    for column, name in enumerate(table.distinct_names()):
        if column in used:
            continue
        cells = table.cells(column)
        values = table.numbers(column)[current]
        written = np.array(list(map(bool, cells)))[current]  # monitors may be sampled at different steps
        if not any(map(is_value, set(cells[:1000] + cells[-1000:]))) and not np.isfinite(values).any():
            if failed := next((cell for cell in cells if re.match(r"(?i)\W*(\d|nan|inf)", cell)), None):
                remarks.warn(f"{table.source}, '{name}': not studied, as '{failed[:40]}' is not a number.")
            elif any(cells):
                remarks.note(f"'{name}': not studied, as text.")
        elif (np.abs(values) > _NOT_FOUND).all():
            remarks.warn(f"{table.source}, '{name}': not studied, as the probe lies outside the mesh.")
        elif written.any():
            if not written[-1]:
                remarks.warn(f"{table.source}, '{name}': its last rows are blank, so earlier ones are used.")
            own_time = None if time is None else time[written]
            traces[name] = Trace(values[written], own_time, reason_aside(table.header[column], table.header))
    return _totals(traces) | traces


def _totals(traces: Traces) -> Traces:
    """OpenFOAM's older layout gives only the parts of each force and moment."""
    totals: Traces = {}
    for name, trace in traces.items():
        if part := re.fullmatch(r"(forces?|moments?)_(?:pressure|viscous|porous)_([xyz])", name.lower()):
            total = f"{part[1]}_total_{part[2]}"
            if total not in totals:
                totals[total] = trace
            elif len(trace.values) == len(totals[total].values):
                totals[total] = replace(trace, values=totals[total].values + trace.values)
    return totals
