"""Work out a Study from the quantities that the readers deliver."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, nan

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.richardson.advice import advise, cautions, spacing_for_target
from sqa.richardson.iterative import iterative_share
from sqa.richardson.methods import METHODS, estimate_arrays, find_method, methods_for, pointwise
from sqa.richardson.result import Convergence, Estimate
from sqa.richardson.study import (
    Amount,
    Amounts,
    Comparison,
    Finding,
    QuantityStudy,
    Refinement,
    Request,
    Study,
)
from sqa.richardson.validation import validate
from sqa.richardson.variation import fit_variation, triplet_variation
from sqa.tables.series import MOST_QUANTITIES, Series, too_many_quantities
from sqa.tables.table import match_name

_OVER_TRIPLETS = ("polynomial", "power-law", "spline", "aes")


def analyse(zones: Sequence[Series], request: Request) -> Study:
    """Apply the requested methods to every quantity of every zone."""
    names = [name for zone in zones for name in zone.quantities]
    if len(names) > MOST_QUANTITIES:
        raise too_many_quantities("all the files")
    request = _with_exact_names(request, list(dict.fromkeys(names)))
    read = [*zones, request.time_study] if request.time_study else zones
    warnings = [warning for zone in read for warning in zone.warnings]
    warnings += [warning for zone in zones for warning in _grid_warnings(zone, request)]
    notes = tuple(dict.fromkeys(note for zone in read for note in zone.notes))
    measured = request.experiment or any(zone.experiment for zone in zones)
    if (request.experiment_uncertainty or request.time_uncertainty or request.time_study) and not measured:
        raise InputError("There are uncertainties to validate with, but no measurement. Give --experiment.")
    quantities = tuple(quantity for zone in zones for quantity in _analyse_zone(zone, request))
    return Study(quantities, request.formal_order, tuple(dict.fromkeys(warnings)), notes)


def _with_exact_names(request: Request, names: list[str]) -> Request:
    def exact(name: str) -> str:
        if (found := match_name(name, names)) is None:
            raise InputError(f"There is no quantity '{name}'. {suggest(name, names)}")
        return names[found]

    if None in request.experiment and len(names) > 1:
        raise InputError(f"--experiment must say which quantity was measured, as in '{names[0]}=VALUE'.")
    for option in ("target", "experiment", "experiment_uncertainty", "time_uncertainty"):
        amounts = {name and exact(name): amount for name, amount in getattr(request, option).items()}
        request = replace(request, **{option: amounts})  # type: ignore[arg-type]
    return request


def _grid_warnings(zone: Series, request: Request) -> list[str]:
    where, grids = f"{zone.zone}: " if zone.zone else "", len(zone.h)
    warnings = [
        f"{where}'{name}' needs {needed} grids and has {grids}, so it is undefined. Add a grid."
        for name in request.methods
        if (needed := find_method(name).fewest_grids) > grids
    ]
    if (ratio := (zone.h[1:3] / zone.h[:-1][:2]).min()) < 1.1 - 1e-9:
        warnings.append(
            f"{where}a refinement ratio of {ratio:.3g} lets noise swamp the order. Aim for 1.3 or more."
        )
    if request.variation and grids < 4:
        warnings.append(f"{where}a coefficient of variation needs four grids, and there are {grids}.")
    return warnings


def _analyse_zone(zone: Series, request: Request) -> list[QuantityStudy]:
    values, formal, grids = np.array(list(zone.quantities.values())).T, request.formal_order, len(zone.h)
    shown = list(dict.fromkeys(request.methods)) or methods_for(grids)
    estimates = {}
    for method in dict.fromkeys([*shown, *methods_for(grids), "gci"]):
        term = find_method(method).order_term  # unrelated quantities must not share an order
        own_order = pointwise(term, zone.h, values, formal) if term else None
        estimates[method] = estimate_arrays(zone.h, values, method, formal, field_order=own_order)
    variations = {method: _variation(zone.h, values, method, formal) for method in shown if request.variation}
    spreads = np.array([zone.iterative.get(name, np.zeros(grids)) for name in zone.quantities]).T
    added = iterative_share(zone.h, values, spreads, estimates["gci"].order, formal)

    studies = []
    for point, (name, series) in enumerate(zone.quantities.items()):
        kind, order = Convergence(estimates["gci"].convergence[point]), float(estimates["gci"].order[point])
        warnings = cautions(series, kind, order, formal)
        findings = []
        for method in shown:
            finding = _finding(
                method, estimates[method], point, float(added[point]) if zone.iterative else None
            )
            finding = replace(
                finding,
                variation=float(variations[method][point]) if variations else None,
                refinement=_refinement(finding, zone, name, request),
                comparison=_comparison(finding, zone, name, request),
            )
            findings.append(finding)
        if findings[0].comparison and not _amount(request.experiment_uncertainty, name):
            warnings.append("the measurement is taken as exact. Give --experiment-uncertainty.")
        bands = {method: float(estimate.uncertainty[point]) for method, estimate in estimates.items()}
        advice = advise(zone.h, kind, order, formal, bands)
        own = zone.iterative.get(name)
        studies.append(
            QuantityStudy(
                zone.zone, name, zone.h, zone.cells, series, tuple(findings), advice, tuple(warnings), own
            )
        )
    return studies


def _finding(method: str, estimate: Estimate, point: int, iterative: float | None) -> Finding:
    value, uncertainty = float(estimate.value[point]), float(estimate.uncertainty[point]) + (iterative or 0)
    return Finding(
        method=method,
        convergence=Convergence(estimate.convergence[point]).label,
        order=float(estimate.order[point]),
        order_used=float(estimate.order_used[point]),
        extrapolated=float(estimate.extrapolated[point]),
        centre=float(estimate.centre[point]),
        uncertainty=uncertainty,
        relative_uncertainty=uncertainty / abs(value) if value else nan,
        iterative=iterative,
    )


def _variation(h: Floats, values: Floats, method: str, formal_order: float) -> Floats:
    if len(h) >= 4 and method == "lsq":
        return fit_variation(h, values).coefficient
    if len(h) >= 4 and method in _OVER_TRIPLETS:
        return triplet_variation(h[:4], values[:4], method, formal_order).coefficient
    return np.full(values.shape[1], nan)


def _amount(amounts: Amounts, name: str) -> Amount | None:
    return amounts.get(name, amounts.get(None))


def _refinement(finding: Finding, zone: Series, name: str, request: Request) -> Refinement | None:
    if not (amount := _amount(request.target, name)):
        return None
    target, formal, h = amount.of(zone.quantities[name][0]), request.formal_order, float(zone.h[0])
    order = formal if len(zone.h) == 2 else finding.order
    # Only a band that shrinks steadily with the spacing can be projected.
    steady = len(zone.h) == 2 or (
        finding.convergence == "monotonic" and not METHODS[finding.method].corrected
    )
    # A finer grid does nothing for the part that unsettled histories add.
    band, room = (whole - (finding.iterative or 0) for whole in (finding.uncertainty, target))
    spacing = float(spacing_for_target(h, band, room, order, formal)) if steady and room > 0 else nan
    if zone.cells is None or not zone.dimension or not isfinite(spacing):
        return Refinement(target, spacing, nan)
    with np.errstate(all="ignore"):
        cells = np.ceil(zone.cells[0] * np.divide(h, spacing) ** zone.dimension * (1 - 1e-12))
    return Refinement(target, spacing, float(cells))


def _comparison(finding: Finding, zone: Series, name: str, request: Request) -> Comparison | None:
    given = _amount(request.experiment, name)
    measured = given.size if given else zone.experiment.get(name)
    if measured is None:
        return None
    test = (_amount(request.experiment_uncertainty, name) or Amount(0)).of(measured)
    time = _time_uncertainty(finding.method, zone, name, request)
    result = validate(finding.centre, measured, finding.uncertainty, test, time)
    # A band on diverging values is no evidence, however wide.
    verdict = bool(result.validated) if result.decided and "divergent" not in finding.convergence else None
    return Comparison(measured, float(result.comparison_error), float(result.uncertainty), verdict)


def _time_uncertainty(method: str, zone: Series, name: str, request: Request) -> float:
    if not (steps := request.time_study):
        return (_amount(request.time_uncertainty, name) or Amount(0)).of(zone.quantities[name][0])
    if (found := match_name(name, list(steps.quantities))) is None:
        raise InputError(f"The time-step study has no quantity '{name}'. {suggest(name, steps.quantities)}")
    estimate = estimate_arrays(steps.h, list(steps.quantities.values())[found], method, request.time_order)
    # The comparison uses the grid's corrected value, in which the time step's error remains.
    uncorrected = abs(estimate.centre - estimate.value)
    return nan if estimate.order <= 0 else float(estimate.uncertainty + uncorrected)
