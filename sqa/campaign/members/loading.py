"""The runs that a [study] asks for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sqa.adapter import Adapter
from sqa.adapter.loading import load_adapter
from sqa.config import Config
from sqa.errors import InputError
from sqa.study.transfer import spacings

LEAST_RATIO = 1.1
"""The refinement ratio from which meshes count as a family and not as a sweep."""


@dataclass(frozen=True, eq=False)
class Member:
    number: int
    """Its place in `values`, which names its folder."""
    value: Any
    config: Config
    adapter: Adapter


def members_of(config: Config) -> tuple[list[Member], bool]:
    """The members, and whether they are a family of meshes; if so the finest is first.

    All are loaded before any is run, so that a bad one is refused at once.
    """
    study = config.study
    assert study is not None
    members = []
    for number, value in enumerate(study.values):
        own = config.model_copy(update={"study": None, "solver": {**config.solver, study.vary: value}})
        try:
            members.append(Member(number, value, own, load_adapter(own.solver, own.folder)))
        except InputError as error:
            raise InputError(f"[study], with {study.vary} = {value!r}: {error}") from None
    by_size = sorted(members, key=lambda member: -member.adapter.mesh.n_cells)
    h = spacings([member.adapter.mesh for member in by_size])
    ratio = (h[1:] / h[:-1]).min(initial=np.inf)
    if study.kind == "meshes" and ratio <= 1:
        raise InputError(
            'study.kind is "meshes", but two have the same number of cells. Give meshes that differ.'
        )
    family = study.kind == "meshes" or (study.kind == "auto" and ratio >= LEAST_RATIO)
    if study.experiment and not family:
        raise InputError("study.experiment needs a family of meshes, and this is a sweep. Remove it.")
    return (by_size if family else members), family
