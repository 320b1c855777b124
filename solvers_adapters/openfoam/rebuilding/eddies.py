"""The turbulence variables between the cells' centres.

A polynomial is fitted to the power of each variable that is smooth at a wall. So a cell's value stands for
the mean of that power, and an offset turns it back into the variable's own mean.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solvers_adapters.openfoam.closures import Closure, Point
from solvers_adapters.openfoam.rebuilding.flow import Flow
from sqa.arrays import Flags, Floats

Trace = tuple[Floats, Floats]
"""Values (points, components) and gradients (points, components, axes)."""
LEAST_SHARE = 0.9
"""Of the least value around a cell, below which the fit of a negative power is cut off and taken as flat.
An undershoot there is a far larger overshoot of omega."""


def in_powers(closure: Closure, flow: Flow, resolved: Flags) -> Flow:
    """With each turbulence variable raised to its power, which vanishes on the `resolved` boundary faces."""
    fields = dict(flow.fields)
    for name, power in closure.powers.items():
        field = fields[name]
        given = (field.fixed > 0) & ~resolved & (field.reference[:, 0] > 0)
        reference = np.power(field.reference, power, out=np.zeros_like(field.reference), where=given[:, None])
        fields[name] = replace(
            field,
            cells=np.maximum(field.cells, 0) ** power,
            fixed=np.maximum(field.fixed, resolved),
            reference=reference,
        )
    return Flow(fields, flow.flux)


def from_powers(
    closure: Closure,
    trace: Trace,
    columns: Mapping[str, slice],
    nearby: Mapping[str, Floats],
    distance: Floats,
) -> Point:
    """The flow that a trace of the fit stands for. `nearby` is each power's least value around each point."""
    values, slopes = {}, {"U": trace[1][:, columns["U"]]}
    for name, power in closure.powers.items():
        column, exponent = columns[name].start, 1 / power
        fitted = np.maximum(trace[0][:, column], LEAST_SHARE * nearby[name] if power < 0 else 0)
        values[name] = fitted**exponent
        slopes[name] = (exponent * fitted ** (exponent - 1))[:, None] * trace[1][:, column]
        slopes[name][fitted > trace[0][:, column]] = 0
    return Point(values, slopes, distance)
