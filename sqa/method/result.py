"""A concluded run as the tree that result.nc stores: a group is a statistic, a variable is a quantity."""

import json
import logging
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from sqa import __version__
from sqa.adapter import Label
from sqa.adapter.abilities import DescribesCase
from sqa.adapter.description import Description
from sqa.band import terms
from sqa.band.budget import Budget
from sqa.band.constants import TAILS
from sqa.band.estimate import iterative_error
from sqa.band.evidence import Evidence
from sqa.findings import Finding
from sqa.method.comparison import comparisons
from sqa.method.conclude import conclude
from sqa.method.draws import Draws, draws_of
from sqa.method.spool import streamed
from sqa.model_error.effects import shares
from sqa.results import FORMAT_VERSION
from sqa.results.geometry import geometry_groups, root_variables
from sqa.results.intervals import DRAWN, FREEDOM, SCALES
from sqa.results.lines import with_profiles
from sqa.results.naming import keys_for, names_attribute, record_key
from sqa.results.record import with_record
from sqa.verdict.judge import Verdict

logger = logging.getLogger(__name__)
LIBRARIES = ("numpy", "scipy", "numba", "dask", "xarray")


def assemble(evidence: Evidence, further: Sequence[Finding] = ()) -> xr.DataTree:
    """Conclude a run, with any `further` findings of the caller's, and lay the answer out."""
    adapter, layout, conclusion = evidence.adapter, evidence.layout, conclude(evidence, further)
    draws = draws_of(evidence)
    moments = draws.moments if draws else evidence.ensemble.unwidened or evidence.ensemble.moments
    budget, corrected, keys = conclusion.budget, conclusion.corrected, _keys(evidence)
    vectors = {
        "base": evidence.base_values,
        "corrected": corrected,
        "ensemble_mean": corrected + (moments.mean if moments.count else np.nan),
        "ensemble_std": np.zeros(layout.size) + moments.std,
        "uncertainty": conclusion.uncertainty,
        "iterative_error": iterative_error(evidence.base) + layout.pack(evidence.base.shortfall),
        **{f"terms/{keys[term]}": change for term, change in evidence.estimate.terms.items()},
    }
    groups = {name: quantities(evidence, layout.unpack(vector)) for name, vector in vectors.items()}
    groups["samples"] = _samples(evidence, corrected, draws)
    groups |= _error_model(evidence, budget, is_drawn=draws is not None)
    groups["verdict"] = verdict_group(conclusion.verdict, {name: keys[name] for name in layout.quantities})
    groups |= comparisons(evidence, lambda vectors, lead: quantities(evidence, layout.unpack(vectors), lead))
    exact = {name: value for name, value in adapter.exact().items() if name in layout.quantities}
    if exact:
        whole = layout.unpack(layout.pack(exact))
        groups["exact"] = quantities(evidence, {name: whole[name] for name in exact})
    groups |= _diagnostics(evidence) | _propagation(evidence) | (_sources(budget) if budget else {})
    groups |= geometry_groups(adapter.mesh, adapter.wall_faces)
    root = xr.Dataset(
        root_variables(adapter.mesh, adapter.wall_faces), attrs=_attributes(evidence, conclusion.verdict)
    )
    result = with_profiles(xr.DataTree.from_dict({"/": root, **groups}), adapter.lines)
    return with_record(result, _description(evidence), adapter.mesh)


def quantities(evidence: Evidence, values: Mapping[str, Any], leading: tuple[str, ...] = ()) -> xr.Dataset:
    described, keys = evidence.layout.quantities, _keys(evidence)
    widths = [q.shape[1] for q in described.values() if len(q.shape) == 2 and q.shape[1] <= 3]
    group = xr.Dataset()
    for name, value in values.items():
        place, shape, _ = described[name]
        dims: tuple[str, ...] = () if place == "output" else (place,)
        if len(shape) == 2:
            dims += ("component" if widths and shape[1] == widths[0] else f"{keys[name]}_component",)
        label = _label(evidence, name)
        group[keys[name]] = ((*leading, *dims), value, label._asdict())
    return group.assign_coords(component=list("xyz"[: widths[0]])) if "component" in group.dims else group


def verdict_group(verdict: Verdict, variables: Mapping[str, str]) -> xr.Dataset:
    """`variables` has each quantity's name in the file."""
    return xr.Dataset({variable: ((), verdict.on(name)) for name, variable in variables.items()})


def _description(evidence: Evidence) -> Description:
    adapter = evidence.adapter
    try:
        return adapter.describe_case(evidence.base) if isinstance(adapter, DescribesCase) else Description()
    except Exception as error:  # no band is lost for want of its record
        logger.warning(
            "%s could not describe its case, so the result does not: %r", type(adapter).__name__, error
        )
        return Description()


def _label(evidence: Evidence, name: str) -> Label:
    return Label(*{**evidence.adapter.labels, **evidence.base.labels}.get(name, Label(name)))


def _samples(evidence: Evidence, corrected: np.ndarray, draws: Draws | None) -> xr.Dataset:
    ensemble = evidence.ensemble
    departures = streamed(ensemble.samples, draws.rows) if draws else streamed(ensemble.samples)
    values = evidence.layout.unpack(corrected[: ensemble.samples.shape[1]] + departures)
    failures = [ensemble.failures.get(index) for index in range(len(ensemble.samples))]
    status = np.array(["failed" if failure else "ok" for failure in failures], dtype=str)
    reason = np.array([failure.reason if failure else "" for failure in failures], dtype=str)
    about = {
        "status": ("realization", status, {"long_name": "whether the solve succeeded"}),
        "reason": ("realization", reason, {"long_name": "why it failed"}),
        "forcing": ("realization", ensemble.forcings, {"long_name": "share of the source that was applied"}),
    }
    about = {record_key(word, evidence.layout.quantities): record for word, record in about.items()}
    group = quantities(evidence, values, ("realization",))
    return group.assign_coords(realization=np.arange(len(failures))).assign(about)


def _error_model(evidence: Evidence, budget: Budget | None, is_drawn: bool) -> dict[str, xr.Dataset]:
    """The scale of the corrected solution's error, and the parts of each output's band."""
    layout, scale = evidence.layout, evidence.estimate.error_scale
    outputs, parts = layout.size_through("output"), budget.parts if budget else terms.parts(evidence)
    groups = {
        f"band/{cause}": quantities(evidence, {n: layout.unpack(part)[n] for n in layout.names("output")})
        for cause, part in parts.items()
        if part[:outputs].any()
    }
    if scale is not None:
        about = {FREEDOM: TAILS, DRAWN: int(is_drawn)}
        groups[SCALES] = quantities(evidence, layout.unpack(scale)).assign_attrs(about)
    return groups


def _diagnostics(evidence: Evidence) -> dict[str, xr.Dataset]:
    estimate, keys = evidence.estimate, _keys(evidence)
    by_term = {
        keys[term]: (("cell", "equation"), error, Label(f"{term} truncation error", "source")._asdict())
        for term, error in estimate.truncation.terms.items()
    }
    masks = {
        keys[reason]: ("cell", np.asarray(cells, dtype=bool), Label(f"masked: {reason}")._asdict())
        for reason, cells in estimate.truncation.masks.items()
    }
    hidden = [
        np.abs(s) for s in (estimate.truncation.unresolved, estimate.truncation.singular) if s is not None
    ]
    size = ("cell", "equation"), sum(hidden), Label("error that the masks hide", "source")._asdict()
    steps = ("iteration", estimate.steps, Label("step of the iteration over the correction")._asdict())
    return {
        "truncation": xr.Dataset(by_term, {"equation": list(evidence.adapter.equations)}),
        "masks": xr.Dataset(masks),
        **({"masked_error": xr.Dataset({"size": size})} if hidden else {}),
        "iteration": xr.Dataset({"step": steps}, attrs={"forcing": estimate.forcing}),
    }


def _propagation(evidence: Evidence) -> dict[str, xr.Dataset]:
    route, maps, keys = evidence.ensemble.route, xr.Dataset(), _keys(evidence)
    for name, effects in route.sensitivity.items():
        what, units = _label(evidence, name)
        maps[keys[name]] = ("cell", effects, Label(f"effect of a cell's sources on {what}", units)._asdict())
    errors = {
        f"propagation/{cause}": quantities(evidence, evidence.layout.unpack(error))
        for cause, error in route.errors.items()
    }
    return errors | ({"sensitivity": maps} if maps else {})


def _sources(budget: Budget) -> dict[str, xr.Dataset]:
    evidence, layout, names = budget.evidence, budget.evidence.layout, list(budget.corrections)
    corrections, deviations = (np.array([*v.values()]) for v in (budget.corrections, budget.deviations))
    outputs = layout.size_through("output")
    by_source = {
        "correction": corrections,
        "std": deviations,
        "correction_share": shares(corrections[:, :outputs]),
        "variance_share": shares(deviations[:, :outputs] ** 2),
    }
    groups = {key: quantities(evidence, layout.unpack(rows), ("source",)) for key, rows in by_source.items()}
    for key in ("correction_share", "variance_share"):
        for variable in groups[key].values():
            variable.attrs["units"] = "1"
    whole = {
        "interaction": budget.interaction,
        "model_uncertainty": budget.model,
        "discretization_uncertainty": budget.discretization,
    }
    groups |= {key: quantities(evidence, layout.unpack(v)) for key, v in whole.items() if v is not None}
    means, spreads = np.array([budget.effects.weights.get(name, (1.0, np.nan)) for name in names]).T
    weights = {
        "mean_weight": ("source", means, Label("mean weight")._asdict()),
        "spread": ("source", spreads, Label("standard deviation of the weight")._asdict()),
    }
    head = xr.Dataset(weights, {"source": np.array(names, dtype=str)})
    return {"sources": head} | {f"sources/{key}": group for key, group in groups.items()}


def _attributes(evidence: Evidence, verdict: Verdict) -> dict[str, Any]:
    versions = {"sqa": __version__, "python": platform.python_version(), **{n: version(n) for n in LIBRARIES}}
    return {
        "format_version": FORMAT_VERSION,
        "config": evidence.config.to_toml(),
        "versions": json.dumps(versions),
        "complete": 1,
        "realizations": len(evidence.ensemble.samples),
        "failed_realizations": len(evidence.ensemble.failures),
        "precision": evidence.ensemble.precision,
        "estimator": evidence.estimate.estimator,
        "propagation": evidence.ensemble.route.method,
        **names_attribute(_keys(evidence)),
        **verdict.attributes(),
    }


def _keys(evidence: Evidence) -> dict[str, str]:
    """By name, the key under which each quantity, term and mask is stored."""
    estimate, taken = evidence.estimate, ["source"] if evidence.model_error else []
    parts = [*estimate.terms, *estimate.truncation.terms, *estimate.truncation.masks]
    taken += ["equation"] if "equation" in parts else []
    return keys_for(dict.fromkeys([*evidence.layout.quantities, *parts]), taken)
