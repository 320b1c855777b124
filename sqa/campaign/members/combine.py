"""One result from a study's members: that of the first, and all of them along `member`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from sqa.campaign.members.loading import Member
from sqa.config import Config
from sqa.findings import doubt, doubt_if, note
from sqa.results.naming import avoiding, key_of, name_of
from sqa.results.studies import OWN
from sqa.study import compare
from sqa.study.transfer import Transfer, spacings
from sqa.verdict.judge import Verdict

VALUES, WIDTHS = ("base", "corrected", "exact"), ("uncertainty", "ensemble_std")
APART = "sources/discretization_uncertainty"
COORDINATES = ("member", "trust", "h", "parameter", "method")
"""Of the study's groups, in which no quantity can be stored under the same key."""


def combine(
    config: Config, members: Sequence[Member], results: Sequence[xr.DataTree], family: bool
) -> xr.DataTree:
    study = config.study
    assert study is not None
    results = [avoiding(result, COORDINATES) for result in results]
    shown = partial(name_of, results[0])
    stacks = _stack(members, results, family)
    coords: dict[str, tuple] = {
        "member": ("member", [member.number for member in members], {"long_name": "folder in members/"}),
        "trust": ("member", np.array([result.attrs["trust"] for result in results], dtype=str)),
    }
    if family:
        h = spacings([member.adapter.mesh for member in members])
        coords["h"] = ("member", h, {"long_name": "spacing over that of the finest mesh", "units": "1"})
    else:
        numeric = all(isinstance(member.value, int | float) for member in members)
        values = [float(member.value) if numeric else str(member.value) for member in members]
        coords["parameter"] = ("member", np.array(values), {"long_name": study.vary})
    stacks = {name: stack.assign_coords(coords) for name, stack in stacks.items()}
    groups = {node.path: node.to_dataset(inherit=False) for node in results[0].subtree}
    groups |= {f"/study/{name}": stack for name, stack in stacks.items()}

    verdicts, of_study = [Verdict.of(result.attrs) for result in results], []
    for member, verdict in zip(members[1:], verdicts[1:], strict=True):
        if verdict.doubts:
            message = f"With {study.vary} = {member.value!r}: {verdict.doubts[0]}"
            of_study.append(doubt_if(not family, "member-doubted", message))
    notes: list[str] = []
    if family:
        # A grid study knows nothing of the model's error, so it meets the discretization band alone.
        apart = "/sources" in groups
        base, band = groups["/base"], groups.get(f"/{APART}" if apart else "/uncertainty")
        outputs = [str(name) for name, variable in base.items() if variable.ndim == 0]
        if band is not None:
            stack = stacks["discretization_uncertainty" if apart else "uncertainty"]
            sentences = compare.contradictions(stacks["base"], stack, outputs, shown)
            of_study += [doubt("contradicted", sentence) for sentence in sentences]
        richardson = compare.richardson_groups(stacks["base"], h, study.formal_order)
        groups |= {
            f"/richardson/{m}/{key}": group for m, found in richardson.items() for key, group in found.items()
        }
        if richardson and band is not None:
            groups["/study/disagreement"] = compare.disagreement(base, band, richardson)
            notes += compare.disagreements_in_words(groups["/study/disagreement"], outputs, shown)
            if "gci" in richardson:
                notes += compare.divergences(stacks["base"], band, richardson["gci"]["order"], outputs, shown)
        if study.experiment:
            bands = {
                **({} if band is None else {OWN: band}),
                **{method: found["uncertainty"] for method, found in richardson.items()},
            }
            measured = {key_of(results[0], name): each for name, each in study.experiment.items()}
            groups["/validation"], unknown = compare.validation(base, bands, measured, outputs)
            notes += unknown

    findings = [*of_study, *verdicts[0].findings, *(note("study", sentence) for sentence in notes)]
    groups["/"] = groups["/"].assign_attrs(
        config=config.to_toml(), **replace(verdicts[0], findings=findings).attributes()
    )
    if any(finding.is_doubt for finding in of_study):
        groups["/verdict"] = groups["/verdict"].map(lambda each: each.copy(data="doubtful"))
    return xr.DataTree.from_dict(groups)


def _stack(members: Sequence[Member], results: Sequence[xr.DataTree], family: bool) -> dict[str, xr.Dataset]:
    """Each statistic of all the members, along `member`.

    A family's fields are moved to its finest mesh. A sweep keeps its fields if it keeps its mesh.
    """
    first = members[0].adapter
    same_mesh = all(np.array_equal(member.adapter.mesh.centroids, first.mesh.centroids) for member in members)
    moves = [Transfer(m.adapter.mesh, first.mesh, m.adapter.wall_faces, first.wall_faces) for m in members]
    stacks = {}
    for path in (*VALUES, *WIDTHS, APART, "sources/model_uncertainty"):
        if not all(f"/{path}" in result.groups for result in results):
            continue
        group, datasets = path.split("/")[-1], [_own(result, path) for result in results]
        stack = xr.Dataset(coords=datasets[0].coords)
        for name, variable in datasets[0].items():
            if not all(name in dataset for dataset in datasets) or (
                variable.ndim and not (family or same_mesh)
            ):
                continue
            rows = [dataset[name].values for dataset in datasets]
            if variable.ndim and family:
                place = str(variable.dims[0])
                rows[1:] = [
                    move.by_difference(place, row, rows[0]) if group in VALUES else move.nearest(place, row)
                    for move, row in zip(moves[1:], rows[1:], strict=True)
                ]
            stack[name] = (("member", *variable.dims), np.stack(rows), variable.attrs)
        stacks[group] = stack
    return stacks


def _own(result: xr.DataTree, path: str) -> xr.Dataset:
    node = result[path]
    assert isinstance(node, xr.DataTree)
    return node.to_dataset(inherit=False)
