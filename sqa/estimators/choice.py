"""Which estimator a run takes, and whether a subdivided mesh will fit. No solve comes before this."""

from collections.abc import Callable
from dataclasses import dataclass

from sqa.adapter import Adapter
from sqa.adapter.abilities import Offer, offer_of
from sqa.band.constants import FIRST_RELEASE_BAND
from sqa.config import Config
from sqa.config.model import Model
from sqa.errors import InputError
from sqa.estimators.combined import Both, RefinementOnDoubt
from sqa.estimators.interface import Estimator
from sqa.estimators.memory import DRIVER_BYTES, WORKER_BYTES, in_gigabytes, memory_for_a_solve
from sqa.estimators.reconstruction import Reconstruction
from sqa.estimators.refinement import Refinement
from sqa.findings import Finding, note
from sqa.model_error.settings import TRUNCATION

ESTIMATORS: dict[str, Estimator] = {
    each.name: each for each in (Reconstruction(), Refinement(), Both(), RefinementOnDoubt())
}
RECONSTRUCTION_KEYS = (
    "preset",
    "sources",
    "scheme",
    "degree",
    "flux",
    "terms",
    "by_term",
    "masks",
    "correction",
    "amplitude",
)
"""A config that changes one of these asks for reconstruction."""


@dataclass(frozen=True)
class Choice:
    estimator: Estimator
    findings: tuple[Finding, ...] = ()
    thrifty: bool = False
    """Whether reconstruction, like refinement, may take its realizations from a few solves."""
    is_former: bool = False
    """Whether the first release began the run, which then goes on with that release's error model."""


def choose(
    adapter: Adapter, config: Config, pinned: Callable[[str], str | None] = lambda name: name
) -> Choice:
    """The config's estimator. `pinned` turns a name into that of the estimator which began the run folder."""
    offer, findings = offer_of(adapter), []
    if TRUNCATION not in config.model.sources:
        return Choice(Reconstruction())
    name = _by_ability(offer, config.model)
    shortage = _shortage(adapter, offer, config) if name != Reconstruction.name else ""
    if shortage:
        if config.model.estimator != "auto" or config.model.levels > 1 or offer.cannot_reconstruct:
            raise InputError(f"{shortage} {_remedy(offer, config)}")
        if name == Refinement.name:
            findings.append(note("no-room-to-refine", f"{shortage} So the estimate is by reconstruction."))
        name = Reconstruction.name
    began = pinned(name)
    estimator = ESTIMATORS[began] if began else Reconstruction(FIRST_RELEASE_BAND)
    if estimator.name != name:
        message = f"This run folder was begun with {estimator.name}, and goes on with it."
        findings = [note("estimator-kept", message, f"For {name}, name another folder.")]
    thrifty = offer.refines_on_doubt and began not in (None, Refinement.name)
    return Choice(estimator, tuple(findings), thrifty, is_former=not began)


def expectation(adapter: Adapter, config: Config) -> str:
    """What a refinement will take, in a sentence."""
    offer, levels = offer_of(adapter), config.model.levels
    # A finer mesh costs more for each iteration, and takes from a third to twice as many of them.
    growth = offer.growth**levels
    fewest, most = round(2 + growth / 3), round(4 + 2 * growth)
    clock = f", and at most about {_duration(most * offer.solve_seconds)}" if offer.solve_seconds else ""
    return (
        f"Refinement solves on about {round(growth * adapter.mesh.n_cells):,} cells. Expect "
        f"{in_gigabytes(_bytes(adapter, offer, levels))} of memory, and {fewest} to {most} times the time of "
        f"your own solve{clock}."
    )


def _by_ability(offer: Offer, model: Model) -> str:
    asked = model.estimator
    if offer.cannot_reconstruct and offer.cannot_refine:
        raise InputError(
            f"No estimator can take this case. Reconstruction cannot, as {offer.cannot_reconstruct}. "
            f"Refinement cannot, as {offer.cannot_refine}. Remove one of these causes."
        )
    if asked in ("reconstruction", "both") and offer.cannot_reconstruct:
        raise InputError(
            f'model.estimator cannot be "{asked}": {offer.cannot_reconstruct}. Use "refinement".'
        )
    if asked in ("refinement", "both") and offer.cannot_refine:
        raise InputError(f'model.estimator cannot be "{asked}": {offer.cannot_refine}. Use "reconstruction".')
    if model.levels > 1 and (asked == "reconstruction" or offer.cannot_refine):
        cause = offer.cannot_refine or "reconstruction does not subdivide the mesh"
        raise InputError(f"model.levels cannot be {model.levels}: {cause}. Remove the key.")
    if asked != "auto":
        return asked
    if offer.cannot_reconstruct or model.levels > 1:
        return Refinement.name
    default = Model()
    if offer.cannot_refine or any(
        getattr(model, key) != getattr(default, key) for key in RECONSTRUCTION_KEYS
    ):
        return Reconstruction.name
    if offer.prefers_refinement:
        return Refinement.name
    return RefinementOnDoubt.name if offer.refines_on_doubt else Reconstruction.name


def _bytes(adapter: Adapter, offer: Offer, levels: int) -> float:
    return DRIVER_BYTES + WORKER_BYTES + offer.bytes_per_cell * offer.growth**levels * adapter.mesh.n_cells


def _shortage(adapter: Adapter, offer: Offer, config: Config) -> str:
    """A sentence, if the subdivided mesh would not fit."""
    needed, room = _bytes(adapter, offer, config.model.levels), memory_for_a_solve(config.cluster)
    if needed <= room:
        return ""
    cells = round(offer.growth**config.model.levels * adapter.mesh.n_cells)
    return (
        f"The subdivided mesh of {cells:,} cells needs about {in_gigabytes(needed)} of memory, "
        f"and there is {in_gigabytes(room)}."
    )


def _remedy(offer: Offer, config: Config) -> str:
    ways = [
        *["set model.levels = 1"] * (config.model.levels > 1),
        *['set model.estimator = "reconstruction", which needs no finer mesh']
        * (not offer.cannot_reconstruct),
        "give a coarser mesh",
    ]
    return f"Run on a larger machine, or on a cluster with more cluster.memory; or {'; or '.join(ways)}."


def _duration(seconds: float) -> str:
    minutes = max(1, round(seconds / 60))
    return f"{minutes} min" if minutes < 120 else f"{round(minutes / 60)} h"
