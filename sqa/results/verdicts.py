"""A stored result's verdict on each quantity, and which quantities the user asked for."""

import json

import xarray as xr

from sqa.results.naming import name_of
from sqa.results.quantities import Place, group, names


def trust_in(result: xr.DataTree, key: str) -> str:
    """The word trusted or doubtful. A result of release 0.1.0 has one verdict for all its quantities."""
    verdicts = group(result, "verdict")
    return str(verdicts[key].item() if key in verdicts else result.attrs.get("trust", "unknown"))


def asked_for(result: xr.DataTree, place: Place) -> list[str]:
    """The quantities of this place that are not secondary; or all, if there are no others."""
    secondary, every = set(json.loads(result.attrs.get("secondary", "[]"))), names(result, place)
    return [key for key in every if name_of(result, key) not in secondary] or every
