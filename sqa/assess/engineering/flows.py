"""The engineering flows, as flows.toml lists them."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Literal

from sqa.config import Config
from sqa.settings import Settings

CELLS = 16
"""About as many lie across the mesh on which each flow is scored."""


class EngineeringFlow(Settings):
    name: str
    family: str
    adapter: str = "openfoam-example"
    regime: Literal["smooth", "shock", "turbulent"] = "smooth"
    tuning: bool = False
    exact: dict[str, float] = {}  # noqa: RUF012
    outputs: list[str] = []  # noqa: RUF012
    means: list[str] = []  # noqa: RUF012
    fields: list[str] = []  # noqa: RUF012
    floating: list[str] = []  # noqa: RUF012
    """Fields that are known only up to a constant, which the solver fixes in the first cell."""
    unbounded: list[str] = []  # noqa: RUF012
    """Fields that grow without limit at a wall, so that a wall cell's average has no right value."""

    @property
    def part(self) -> str:
        return "engineering tuning" if self.tuning else "engineering"

    @property
    def numbers(self) -> list[str]:
        """All its outputs that are scored."""
        return [*self.exact, *self.outputs, *self.means]

    def config(self, cells: int = CELLS, estimator: str = "auto") -> Config:
        """With no realizations, which neither the band nor the interval needs."""
        solver = {"adapter": self.adapter, "case": self.name, "cells": cells}
        tables = {"solver": solver, "model": {"estimator": estimator}, "sampling": {"realizations": 0}}
        return Config.from_tables(tables, Path.cwd())


def engineering_flows() -> list[EngineeringFlow]:
    text = files("sqa.assess.engineering").joinpath("flows.toml").read_text("utf-8")
    return [EngineeringFlow.parse(table) for table in tomllib.loads(text)["flows"]]
