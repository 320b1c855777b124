"""The [solver] keys of the SU2 adapter."""

from pydantic import Field

from sqa.settings import Settings


class Options(Settings):
    case: str = Field(description="The `.cfg` file. It and its folder are only read.")
    mesh: str | None = Field(None, description="A mesh in place of MESH_FILENAME, as for a study.")
    outputs: list[str] | None = Field(None, min_length=1, description="Only these, by their history names.")
    processes: int = Field(1, ge=1, description="MPI ranks for each solve.")
    launcher: list[str] = Field(["mpirun", "-np", "{processes}"], min_length=1, description="Starts them.")
    python: str | None = Field(None, description="The Python for which `pysu2` was built.")
    iterations: int = Field(50_000, ge=20, description="The most iterations of one solve.")
    time_limit: float | None = Field(None, gt=0, description="Seconds for each launch of SU2.")
    keep_folders: bool = Field(False, description="Keep the folder of every solve, not only a failed one.")
