"""The [solver] keys of the embedded solver."""

from typing import Annotated, Literal

from pydantic import Field

from sqa.equations.flow import Flow

MOST_CELLS = 500_000
MeshStyle = Literal["smooth", "stretched", "jittered", "triangles"]


class Options(Flow):
    case: str | None = Field(None, description="A shipped case, which makes its own mesh.")
    cells: list[Annotated[int, Field(ge=4)]] | None = Field(
        None, min_length=1, max_length=2, description="A shipped case's cells along each grid direction."
    )
    mesh_style: MeshStyle = Field("smooth", description="How a shipped case spaces and shapes its cells.")
    mesh: str | None = Field(None, description="Your own mesh: SU2, Gmsh or PLOT3D.")
    ramp_angle: float | None = Field(None, gt=0, le=30, description="Of the shipped ramp, in degrees.")
