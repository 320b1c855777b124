"""The [sampling] table."""

from typing import Literal

from pydantic import Field

from sqa.settings import Settings


class Sampling(Settings):
    realizations: int = Field(48, ge=0, le=1_000_000, description="Solutions under random sources.")
    precision: float | None = Field(
        None, gt=0, lt=1, description="Stop sooner, once each output's deviation is known to this share."
    )
    max_failed: float = Field(0.1, ge=0, le=1, description="The share of the realizations that may fail.")
    seed: int = Field(1, ge=0, description="Fixes the answer, whatever the number of workers.")
    propagation: Literal["auto", "nonlinear", "linear", "adjoint", "chaos"] = Field(
        "auto",
        description="How a source becomes a solution. `auto` takes the cheapest way that the adapter offers, "
        "if a few full solves agree with it.",
    )
    chaos_solves: int = Field(40, ge=20, le=400, description="The most solves to which `chaos` is fitted.")
    keep_fields: bool = Field(False, description="Store each realization's fields too.")
