"""A temperature or another passive scalar, which a scalarTransport function object carries with the flow."""

from collections.abc import Mapping
from dataclasses import dataclass

from solvers_adapters.openfoam.dictionaries import Dictionaries
from solvers_adapters.openfoam.files import is_on, number

OTHER_FORMS = {"phi": "phi", "phase": "none", "nut": "none"}
"""With any other value of these entries, it solves another equation."""


@dataclass(frozen=True)
class Scalar:
    """Its diffusivity is `molecular + turbulent * nut`."""

    function: str
    """The function object's name."""
    molecular: float
    turbulent: float
    schemes_field: str
    """The field whose schemes it takes."""
    has_sources: bool
    """Whether it has fvOptions of its own."""


def read_scalars(found: Dictionaries, fields: Mapping[str, bytes], nu: float) -> dict[str, Scalar]:
    """By field, those that have a steady solution in the flow's own flux."""
    scalars = {}
    for function, entries in found.functions.items():
        name = str(entries.get("field", "s"))
        if entries.get("type") != "scalarTransport" or not is_on(entries.get("enabled", True)):
            continue
        is_plain = all(entries.get(key, usual) == usual for key, usual in OTHER_FORMS.items())
        if name not in fields or not is_plain or is_on(entries.get("resetOnStartUp", False)):
            continue
        if "D" in entries:
            diffusivity = number(entries["D"]), 0.0
        else:
            diffusivity = nu * number(entries.get("alphaD", 1)), number(entries.get("alphaDt", 1))
        schemes_field = str(entries.get("schemesField", name))
        scalars[name] = Scalar(function, *diffusivity, schemes_field, bool(entries.get("fvOptions")))
    return scalars
