"""The [solver] keys of the OpenFOAM adapter."""

from typing import Annotated

from pydantic import Field

from sqa.settings import Settings

Point = Annotated[list[float], Field(min_length=3, max_length=3)]
USUAL_ITERATIONS = 20_000


class Options(Settings):
    case: str = Field(description="The case folder. It is only read.")
    force_patches: list[str] | None = Field(None, min_length=1, description="Whose forces are summed.")
    reference_velocity: float | None = Field(None, gt=0, description="Of the force coefficients.")
    reference_area: float | None = Field(None, gt=0, description="In 2D, per unit span.")
    reference_length: float | None = Field(None, gt=0, description="Divides the moment.")
    probes: dict[Annotated[str, Field(pattern=r"^\w+$")], Point] = Field({}, description="Named points.")
    differences: dict[Annotated[str, Field(pattern=r"^\w+$")], tuple[str, str]] = Field(
        {}, description="Further outputs, each one output minus another."
    )
    reattachment: str | None = Field(None, description="A wall along x, whose reattachment point to report.")
    speed_of_sound: float | None = Field(None, gt=0, description="For the `compressibility` source alone.")
    processes: int = Field(1, ge=1, description="MPI ranks for each solve.")
    launcher: list[str] = Field(["mpirun", "-np", "{processes}"], min_length=1, description="Starts them.")
    iterations: int = Field(
        USUAL_ITERATIONS,
        ge=8,
        description="The most iterations of one solve. Any other value also replaces refinement's own "
        "budget.",
    )
    time_limit: float | None = Field(None, gt=0, description="Seconds for each launch of OpenFOAM.")
    keep_folders: bool = Field(False, description="Keep the folder of every solve, not only a failed one.")

    @property
    def limits_iterations(self) -> bool:
        """Whether the user has said how many. A saved config gives the default too, which does not count."""
        return self.iterations != USUAL_ITERATIONS
