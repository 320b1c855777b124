"""The flows with known answers, as suite.toml lists them."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from sqa.config import Config
from sqa.settings import Settings

DEFAULT = "calibrated"
COARSER_GRIDS = 3
"""The least-squares estimators need four grids."""
MOST_CELLS_TO_REFINE = 600
"""Larger meshes would take most of the suite's time, and tell little more."""


class Flow(Settings):
    name: str
    family: str
    regime: Literal["smooth", "shock", "turbulent"] = "smooth"
    tuning: bool = False
    fair: bool = False
    """Whether its meshes are the family that a grid study would choose."""
    solver: dict[str, Any]
    aspect: list[float] = [1, 1]  # noqa: RUF012
    meshes: list[str]
    sizes: list[int] | None = None
    coarsest: bool = True
    """Whether the trust warning is tested on the meshes that have no three coarser ones too."""
    settings: list[str] = ["calibrated", "childs-reisenthel", "refinement"]  # noqa: RUF012

    @property
    def part(self) -> str:
        return "tuning" if self.tuning else "fair" if self.fair else "held-out"


class Suite(Settings):
    sizes: list[int]
    settings: dict[str, dict[str, Any]]
    flows: list[Flow]


@dataclass(frozen=True)
class Ladder:
    """One flow on ever finer meshes of one style."""

    flow: Flow
    mesh: str
    sizes: list[int]
    settings: dict[str, dict[str, Any]]

    @property
    def name(self) -> str:
        return f"{self.flow.name}, {self.mesh}"

    def config(self, size: int, setting: str = "") -> Config:
        cells = [round(size * count) for count in self.flow.aspect]
        solver = {**self.flow.solver, "cells": cells, "mesh_style": self.mesh}
        tables = self.settings.get(setting, {})
        model = {"estimator": "reconstruction", **tables.get("model", {})}  # `auto` would hide doubted runs
        return Config.from_tables({**tables, "model": model, "solver": solver}, Path.cwd())

    def settings_at(self, cells: int) -> list[str]:
        return [name for name in self.settings if name != "refinement" or cells <= MOST_CELLS_TO_REFINE]


def ladders(largest: int | None = None) -> list[Ladder]:
    """All that have a run to score, among the sizes up to `largest`."""
    suite = Suite.parse(tomllib.loads(files("sqa.assess").joinpath("suite.toml").read_text("utf-8")))
    found = []
    for flow in suite.flows:
        sizes = [size for size in flow.sizes or suite.sizes if largest is None or size <= largest]
        settings = {name: suite.settings[name] for name in flow.settings}
        found += [Ladder(flow, mesh, sizes, settings) for mesh in flow.meshes if len(sizes) > COARSER_GRIDS]
    return found
