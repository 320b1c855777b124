"""The [model] table: how the error is estimated and how its random part is drawn."""

from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from sqa.adapter import Scheme
from sqa.model_error.settings import TRUNCATION, Weight, check_sources, check_weights
from sqa.settings import Settings

# The defaults below are the `calibrated` preset.
PRESETS: dict[str, dict[str, Any]] = {
    "calibrated": {},
    "childs-reisenthel": {
        "degree": 2,
        "flux": "averaged",
        "correction": "frozen",
        "amplitude": "magnitude",
        "beta": 1 / 3,
        "distribution": "gaussian",
        "by_term": True,
    },
}


class Model(Settings):
    preset: Literal["calibrated", "childs-reisenthel"] = Field(
        "calibrated", description="A value for each key below. Keys that you give override it."
    )
    estimator: Literal["auto", "reconstruction", "refinement", "both"] = Field(
        "auto",
        description="Our higher-order residual on your mesh, or your solver on a subdivided one. `auto` "
        "takes `reconstruction` where it covers every equation and output, and `refinement` elsewhere.",
    )
    levels: int = Field(
        1, ge=1, le=2, description="Subdivisions. 2 gives an observed order, and the Richardson estimators."
    )
    sources: list[str] = Field(
        [TRUNCATION],
        min_length=1,
        description='Of error: `truncation`, `rotation-curvature`, `compressibility`, or "file.py:function".',
    )
    weights: dict[str, Weight] = Field({}, description="By model source, its `mean` weight and `spread`.")
    scheme: Literal["least-squares", "central"] = Field(
        "least-squares", description="The high-order scheme. The 4-point central one needs a structured grid."
    )
    degree: int = Field(3, ge=2, le=4, description="Of the reconstruction.")
    flux: Literal["upwind", "averaged"] = Field("upwind", description="The high-order flux between cells.")
    terms: list[str] | None = Field(None, min_length=1, description="The terms to correct; all by default.")
    by_term: bool = Field(False, description="Also find each term's own correction, for one more solve each.")
    masks: list[Literal["shocks", "corners", "metric-jumps"]] = Field(
        ["shocks", "corners", "metric-jumps"], description="Where to switch the estimate off."
    )
    correction: Literal["frozen", "iterated"] = Field(
        "iterated",
        description="One solve under the base solution's truncation error, or as many as it takes.",
    )
    iterations: int = Field(30, ge=2, le=1000, description="The most solves of an iterated correction.")
    tolerance: float = Field(
        1e-3,
        gt=0,
        lt=1,
        description="The iteration's last step over the correction. In OpenFOAM the default means 0.005.",
    )
    forcing: float = Field(1.0, gt=0, le=1, description="Scale the sources by this, and the responses back.")
    amplitude: Literal["higher-order", "signed", "magnitude"] = Field(
        "higher-order",
        description="Of the random source: beta times the truncation error (`signed`) or its `magnitude`; "
        "or `signed` plus the gap to a reconstruction of another degree.",
    )
    beta: float = Field(0.1 / 3, ge=0, description="The random source's deviation over the truncation error.")
    distribution: Literal["smooth", "flat", "bimodal", "gaussian"] = Field(
        "smooth", description="Of the random fields."
    )
    correlation_length: float = Field(
        0.25, ge=0, le=1, description="As a share of the cells across the mesh."
    )
    fields: Literal["shared", "independent"] = Field(
        "shared", description="One random field for all equations, or one each."
    )

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, table: Any) -> Any:
        return {**PRESETS.get(str(table.get("preset")), {}), **table} if isinstance(table, dict) else table

    @field_validator("sources")
    @classmethod
    def _distinct(cls, sources: list[str]) -> list[str]:
        check_sources(sources)
        return sources

    @field_validator("weights")
    @classmethod
    def _of_sources(cls, weights: dict[str, Weight], info: ValidationInfo) -> dict[str, Weight]:
        check_weights(weights, info.data.get("sources", list(weights)))
        return weights

    @property
    def solves(self) -> int:
        """The most that one correction takes."""
        return self.iterations if self.correction == "iterated" else 1

    def high_order(self) -> Scheme:
        return Scheme(self.degree, self.scheme, self.flux == "upwind", self.terms, self.masks)

    def second_opinion(self) -> Scheme:
        """The scheme whose disagreement with the first measures the estimate's own error."""
        return Scheme(
            4 if self.degree == 3 else 3, "least-squares", self.flux == "upwind", self.terms, self.masks
        )
