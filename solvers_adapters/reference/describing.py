"""A case's record for the report."""

import re

import numpy as np

from solvers_adapters.reference.case import Case
from sqa import __version__
from sqa.adapter import Solution
from sqa.adapter.description import Description, in_words, spread_over
from sqa.equations import Compressible, SpalartAllmaras
from sqa.mesh.ragged import dot


def describe(case: Case, base: Solution) -> Description:
    problem, gas = case.problem, case.problem.equations
    models, flux = {"equations": "convection and diffusion of a scalar"}, "upwind"
    if isinstance(gas, Compressible):
        models = {"equations": "Navier-Stokes" if gas.viscosity else "Euler", "gamma": in_words(gas.gamma)}
        models |= (
            {"viscosity": "Sutherland's law", "Prandtl number": in_words(gas.prandtl)}
            if gas.viscosity
            else {}
        )
        models |= {"turbulence": "RANS, Spalart-Allmaras"} if isinstance(gas, SpalartAllmaras) else {}
        flux = "Roe"
    return Description(
        solver="sqa's embedded solver",
        version=f"sqa {__version__}",
        models=models,
        schemes={"flux": flux, "reconstruction": "linear (MUSCL)", "iteration": "implicit, to round-off"},
        boundaries={name: {"type": _kind(condition)} for name, condition in problem.conditions.items()},
        reference=_reference(case),
        order=2.0,
        y_plus=_y_plus(case, base),
        history=base.restart.get("history", {}),
    )


def _kind(condition: object) -> str:
    """NoSlipWall becomes no-slip-wall, as a config has it."""
    words = re.findall("[A-Z][a-z]*", type(condition).__name__)
    return "extrapolated" if words == ["Condition"] else "-".join(words).lower()


def _reference(case: Case) -> dict[str, str]:
    loads, gas = case.loads, case.problem.equations
    if loads is None or not isinstance(gas, Compressible):
        return {}
    mach = float(np.hypot(*loads.velocity))
    return {
        "Mach number": in_words(mach),
        "angle of attack": in_words(np.degrees(np.arctan2(*loads.velocity[::-1])), "degrees"),
        **({"Reynolds number per unit length": in_words(mach / gas.viscosity)} if gas.viscosity else {}),
        "area": in_words(loads.area),
        "length": in_words(loads.length),
    }


def _y_plus(case: Case, base: Solution) -> dict[str, list[float]]:
    """Of the wall cells' centres, whose own density and viscosity stand for the wall's."""
    problem, gas = case.problem, case.problem.equations
    if not isinstance(gas, SpalartAllmaras) or case.loads is None or "skin_friction" not in base.walls:
        return {}
    mesh, start, found = problem.mesh, 0, {}
    stress = np.abs(base.walls["skin_friction"]) * (case.loads.velocity @ case.loads.velocity) / 2
    for name in problem.walls:
        faces = mesh.faces_of(name)
        cells, on_wall, start = mesh.owner[faces], stress[start : start + len(faces)], start + len(faces)
        values = gas.primitive(base.state[cells])
        height = dot(mesh.face_centres[faces] - mesh.centroids[cells], mesh.face_normals[faces])
        y_plus = height / mesh.areas[faces] * np.sqrt(values[:, 0] * on_wall) / gas.laminar_viscosity(values)
        if name in problem.no_slip_walls:
            found[name] = spread_over(y_plus, mesh.areas[faces])
    return found
