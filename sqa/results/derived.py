"""A new output, computed from the stored solutions."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import xarray as xr

from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.findings import doubt
from sqa.results.formula_band import margin_of
from sqa.results.intervals import SCALES, are_draws
from sqa.results.naming import TAKEN, keys_for, name_of, with_names
from sqa.results.quantities import group, quantity
from sqa.results.responses import Values
from sqa.results.samples import statistics, succeeded

Formula = Callable[[xr.Dataset], float | xr.DataArray]
SIGMAS = 3.0
CONFIDENCE = 0.8  # two-sided, so the upper end holds nine times in ten


def derive(result: xr.DataTree, name: str, formula: Formula, units: str = "1") -> xr.DataTree:
    """A copy of the result with one more output. The formula gets each solution with its geometry."""
    base, stored = group(result, "base"), group(result, "samples")
    if not name or name in [*base.data_vars, *(name_of(result, key) for key in base.data_vars)]:
        raise InputError(f"An output cannot be named '{name}'. Choose a new name.")
    key = keys_for([name], [*map(str, base.variables), *map(str, stored.variables)])[name]
    call = _Call(result, name, formula)
    inputs = call.inputs(base)
    values = {path: call(group(result, path)) for path in ("base", "corrected")}
    if not np.isfinite([*values.values()]).all():
        raise InputError(
            f"The formula for '{name}' is not finite on the base or the corrected solution. Give one that is."
        )

    extended, label = with_names(result.copy(), {name: key}), {"long_name": name, "units": units}
    extended["base"][key] = values["base"]
    values |= {"ensemble_mean": np.nan, "ensemble_std": np.nan}
    deviation = np.nan
    if set(inputs) <= set(stored) and "realization" in stored.dims:
        extended["samples"][key] = xr.DataArray(call.on_realizations(), dims="realization", attrs=label)
        if len(succeeded(result)):
            found = statistics(extended, key, CONFIDENCE)
            values |= {"ensemble_mean": float(found["mean"]), "ensemble_std": float(found["std"])}
            deviation = float(found["std_high"])
    margin = margin_of(result, call.near("corrected", inputs), inputs, deviation)
    if not are_draws(result):  # draws take their size from the margins, and so cannot widen one
        margin = np.fmax(SIGMAS * deviation, margin)
    if "sources" not in result.children and set(inputs) <= set(group(result, SCALES)):
        values[SCALES] = margin * _scale_over_margin(result, inputs)
    values["uncertainty"] = abs(values["corrected"] - values["base"]) + margin
    if "exact" in result.children and set(inputs) <= set(group(result, "exact")):
        values["exact"] = call(base.assign(group(result, "exact").data_vars))
    for path in (path for path in values if path in result.children):
        extended[path][key] = xr.DataArray(values[path], attrs=label)
    if "verdict" in result.children:
        _judge(extended, key, inputs, is_bounded=bool(np.isfinite(margin)))
    return extended


def _scale_over_margin(result: xr.DataTree, inputs: Sequence[str]) -> float:
    """The largest of the inputs' ratios."""
    ratios = [0.0]
    for name in inputs:
        margin = quantity(result, name, "uncertainty") - abs(quantity(result, name, "correction"))
        if total := float(margin.sum()):
            ratios.append(float(group(result, SCALES)[name].sum()) / total)
    return float(np.nanmax(ratios))


@dataclass(frozen=True, eq=False)
class _Call:
    """The user's formula, given a solution with its geometry and under the names that they typed."""

    result: xr.DataTree
    name: str
    formula: Formula

    def __call__(self, solution: xr.Dataset) -> float:
        return self._value(self._placed(solution))

    def inputs(self, base: xr.Dataset) -> list[str]:
        """The quantities without which it fails, or gives another value."""
        placed = self._placed(base)
        try:
            whole = self._value(placed)
        except KeyError as error:
            known = [name_of(self.result, key) for key in base.data_vars]
            asked = str(error.args[0]).split("'")[1] if "'" in str(error.args[0]) else str(error.args[0])
            message = f"The formula for '{self.name}' asks for '{asked}', which the result lacks."
            raise InputError(f"{message} {suggest(asked, known)}") from error

        def needs(key: str) -> bool:
            try:
                return self._value(placed.drop_vars(key)) != whole
            except (KeyError, AttributeError):
                return True

        return [str(key) for key in base.data_vars if needs(str(key))]

    def near(self, path: str, inputs: Sequence[str]) -> Callable[[Values], float]:
        """As a function of its inputs' values, with every other quantity as this group has it."""
        solution = self._placed(group(self.result, path))
        variables = {key: solution[key].variable for key in inputs}

        def evaluate(values: Values) -> float:
            changed = {
                key: each.copy(data=values[key].reshape(each.shape)) for key, each in variables.items()
            }
            try:
                return self._value(solution.assign(changed))
            except ZeroDivisionError:
                return np.inf
            except ValueError:  # as from math.sqrt, where NumPy would give NaN
                return np.nan

        return evaluate

    def on_realizations(self) -> Floats:
        stored, rows = group(self.result, "samples"), succeeded(self.result)
        series = np.full(stored.sizes["realization"], np.nan)
        series[rows] = [self(stored.isel(realization=row)) for row in rows]
        return series

    def _placed(self, solution: xr.Dataset) -> xr.Dataset:
        geometry = self.result.to_dataset().data_vars
        return solution.assign_coords({key: each for key, each in geometry.items() if key not in solution})

    def _value(self, solution: xr.Dataset) -> float:
        typed = {name_of(self.result, key): key for key in solution.data_vars}
        aliases = {name: solution[key] for name, key in typed.items() if name != key and name not in TAKEN}
        with np.errstate(all="ignore"):
            value = self.formula(solution.assign(aliases) if aliases else solution)
        if np.size(value) != 1:
            raise InputError(
                f"The formula for '{self.name}' gives {np.size(value)} values. Reduce them to one."
            )
        return float(np.asarray(value).item())


def _judge(extended: xr.DataTree, key: str, inputs: Sequence[str], is_bounded: bool) -> None:
    """The worst of the inputs' verdicts. Each finding on an input now concerns the new output too."""
    name, verdicts = name_of(extended, key), group(extended, "verdict")
    findings, used = json.loads(extended.attrs["findings"]), {name_of(extended, each) for each in inputs}
    for finding in (finding for finding in findings if used & set(finding["quantities"])):
        finding["quantities"].append(name)
    warnings = json.loads(extended.attrs["warnings"])
    if not is_bounded:
        message = f"{name} has no finite band: an input has none, or a divisor may be zero within its band."
        unbounded = doubt("unbounded", message, "Refine the mesh, or turn the ratio over.", [name])
        findings, warnings = [asdict(unbounded), *findings], [str(unbounded), *warnings]
    is_trusted = is_bounded and all(verdicts[each].item() == "trusted" for each in inputs if each in verdicts)
    extended["verdict"][key] = "trusted" if is_trusted else "doubtful"
    extended.attrs = {**extended.attrs, "findings": json.dumps(findings), "warnings": json.dumps(warnings)}
    if not is_trusted:
        extended.attrs["trust"] = "doubtful"
