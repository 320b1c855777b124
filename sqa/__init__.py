"""Error bars on a CFD solution from one mesh, with the solver as a black box."""

from importlib import import_module
from typing import Any

from sqa.errors import InputError, RunError, SqaError
from sqa.findings import Finding
from sqa.log import show_by_default

__version__ = "0.1.0"
show_by_default()

_SUBPACKAGES = ("mesh", "richardson")
_HOMES = {
    "run": "sqa.campaign.run",
    "Config": "sqa.config.config",
    "HighOrderField": "sqa.truncation.field",
    "open_result": "sqa.results.files",
    **dict.fromkeys(("Adapter", "Failure", "Label", "Scheme", "Solution", "Truncation"), "sqa.adapter"),
}
__all__ = ["Finding", "InputError", "RunError", "SqaError", *_HOMES]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `sqa --help` does not wait for numba, dask or matplotlib.
    if name in _SUBPACKAGES:
        return import_module(f"sqa.{name}")
    if name in ("run", "open_result"):
        import_module("sqa.report.accessor")  # gives their results `.sqa`
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sqa' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
