"""The [solver] keys of the command adapter."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from solvers_adapters.command.formulas import Formula
from sqa.equations.flow import Boundary
from sqa.errors import InputError, suggest
from sqa.truncation.named import Physics

MESH, RANKS = "{mesh}", "{ranks}"
"""In a command, these stand for the mesh file to solve on and the number of MPI ranks."""
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
NAME_RULE = "Start with a letter, and use up to 64 letters, digits, _ and -"


def _argument_list(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError('no shell reads a command. Make it a list, such as ["./solver", "input.nml"].')
    if not isinstance(value, list):
        return value
    words = [str(word) if type(word) in (int, float) else word for word in value]
    if words[:1] == [""] or any("\0" in word for word in words if isinstance(word, str)):
        raise ValueError("this is no command. Name a program first, and use no NUL character.")
    return words


def _names(names: list[str]) -> list[str]:
    for name in names:
        if not NAME.fullmatch(name):
            raise ValueError(f"{name!r} cannot name a variable. {NAME_RULE}.")
        if names.count(name) > 1:
            raise ValueError(f"'{name}' stands twice. Give each variable its own name.")
    return names


def _variables(environment: dict[str, str | int]) -> dict[str, str]:
    for name, value in environment.items():
        if not name or "=" in name or "\0" in f"{name}{value}":
            raise ValueError(f"{name!r} cannot be set. Use no = in a name, and no NUL character.")
    return {name: str(value) for name, value in environment.items()}


def _kinds_or_formulas(boundaries: dict[str, str | float]) -> dict[str, str | float]:
    for name, kind in boundaries.items():
        if isinstance(kind, str) and kind not in get_args(Boundary) and not re.search(r"\b[xyz]\b", kind):
            raise ValueError(f"{name} cannot be {kind!r}. {suggest(kind, get_args(Boundary))}")
    return boundaries


Command = Annotated[list[str], BeforeValidator(_argument_list), Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]


class Options(Physics):
    boundaries: Annotated[dict[str, str | float], AfterValidator(_kinds_or_formulas)] = Field(  # type: ignore[assignment]
        {},
        description="The kind of each boundary, as for the embedded solver; for a scalar, a number or a "
        "formula of x, y and z fixes its value.",
    )
    protocol: Literal[1] = Field(1, description="The version of the file protocol that the code speaks.")
    solve: Command = Field(
        description="Converges under source.txt, on any `{mesh}`. ./ starts at the config."
    )
    truncation: Command | None = Field(None, description="Writes the code's own truncation error.")
    variables: Annotated[list[str], AfterValidator(_names), Field(min_length=1)] | None = Field(
        None, description="Without `equations`: a name for each column of the solution."
    )
    mesh: str | None = Field(None, description="SU2, Gmsh or PLOT3D, with the cells in the code's order.")
    cells: str | None = Field(None, description="With `truncation`, for `mesh`: rows of centroid and volume.")
    curved: list[str] = Field([], description="Boundaries that are smooth, which subdivision then follows.")
    files: list[str] = Field([], description="Files and folders to copy into each command's folder.")
    environment: Annotated[dict[str, str | int], AfterValidator(_variables)] = Field(
        {}, description="Variables to set for the commands."
    )
    time_limit: Positive | None = Field(None, description="Of each command, in seconds.")
    keep: bool = Field(False, description="Keep the folders of commands that succeed too.")
    exact: dict[str, float | str] = Field({}, description="By quantity, its exact value or a file of them.")

    @classmethod
    def checked(cls, table: Mapping[str, Any]) -> Self:
        """Parse, and see that the keys describe a route to an estimate."""
        options = cls.parse(table, "solver")
        if options.truncation and options.equations:
            raise InputError("[solver] needs either `truncation` or `equations`, and has both. Give one.")
        if not (options.truncation or options.equations or options.takes_mesh):
            raise InputError(
                "[solver] needs either `truncation` (a command that gives the code's truncation error), "
                f"`equations` (for sqa to estimate it on your `mesh`), or {MESH} in `solve` (for the code to "
                "solve on a subdivided mesh). Give one."
            )
        route = "beside solver.equations" if options.equations else "without solver.equations"
        for key in ("variables", "cells") if options.equations else Physics.model_fields:
            if key in options.model_fields_set:
                raise InputError(f"solver.{key} has no use {route}. Remove it.")
        if options.mesh is None and (options.equations or options.takes_mesh):
            user = "solver.equations" if options.equations else MESH
            raise InputError(f"solver.mesh is missing, and {user} needs it. Name the mesh file.")
        if (options.mesh is None) == (options.cells is None):
            raise InputError("[solver] needs either `mesh` or `cells` (centroids and volumes). Give one.")
        if options.curved and not options.takes_mesh:
            raise InputError(f"solver.curved has no use without {MESH} in solver.solve. Remove it.")
        if not options.equations and options.variables is None:
            raise InputError('solver.variables is missing. Name the columns, as in variables = ["T"].')
        return options

    @property
    def takes_mesh(self) -> bool:
        return any(MESH in word for word in self.solve)

    @property
    def physics(self) -> dict[str, Any]:
        """The keys of NamedEquations."""
        boundaries = {
            name: Formula(kind) if isinstance(kind, str) and kind not in get_args(Boundary) else kind
            for name, kind in self.boundaries.items()
        }
        keys = self.model_dump(include=set(Physics.model_fields), exclude_none=True)
        return {**keys, "boundaries": boundaries}
