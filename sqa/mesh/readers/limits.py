"""The largest mesh that sqa reads."""

from pathlib import Path

from sqa.errors import InputError

MOST_BYTES = 2 * 10**9
MOST_CELLS = 10**7
MOST_BOUNDARIES = 2**16 - 1  # as many as SU2 can number


def check_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError("This is a folder. Name a mesh file in it.")
        with path.open("rb") as file:
            size = file.seek(0, 2)
    except FileNotFoundError:
        raise InputError("No such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"The file cannot be read ({error.strerror}). Check the path and access.") from None
    if not size:
        raise InputError("The file is empty. Copy or export it again.")
    if size > MOST_BYTES:
        raise InputError(
            f"The file has {size / 1e9:.1f} GB, and the limit is {MOST_BYTES / 1e9:g} GB. Use a coarser mesh."
        )


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"The mesh has {count:,} cells, and the limit is {MOST_CELLS:,}. Use a coarser mesh."
        )


def check_boundaries(count: int) -> None:
    if count > MOST_BOUNDARIES:
        raise InputError(
            f"The mesh has {count:,} boundaries, and the limit is {MOST_BOUNDARIES:,}. Merge some of them."
        )
