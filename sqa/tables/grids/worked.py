"""Recognize the user's own working beside the data: ratios, changes and orders."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from sqa.arrays import Floats
from sqa.tables.headers import role_of
from sqa.tables.units import normalized

# Each of these names a result in some tables: `p` a pressure, `r` a radius, `error` the norm under study.
_DOUBTFUL = re.compile(
    r"(r|p|q|s|fs|e|ea|eext|eps|epsilon|ε|δ|rate|slope|re?f(inement)?|%)(21|32|43|12|23)?"
    r"|.*(%|ratio|change|diff|dev|err|delta|δ|order|ext$|rate|uncertaint).*"
)
_ROUNDING = 0.05  # people round their working to two digits


@lru_cache(maxsize=8192)
def may_be_worked(name: str) -> bool:
    squeezed = re.sub(r"[\s_^$\\{}:=]|[\[(]-[\])]", "", normalized(name[:80]).casefold())
    return role_of(name) == "worked" or bool(_DOUBTFUL.fullmatch(squeezed))


def is_worked_from(values: Floats, h: Floats, others: Sequence[Floats]) -> bool:
    """Whether the values follow from the spacings or from another column. Grids run from the finest.

    Working is shorter than the data, so a gap, or a 0 or a 1 in its place, may stand at either end.
    """
    given = np.abs(values[np.isfinite(values)])
    ends = [given, *(given[1:] for end in given[:1] if end in (0, 1))]
    ends += [given[:-1] for end in given[-1:] if end in (0, 1)]
    with np.errstate(all="ignore"):
        return any(
            len(part) == len(derived) > 1 and np.allclose(part, scale * np.abs(derived), _ROUNDING, 0)
            for derived in _working(h, others)
            for part in ends
            for scale in (1, 100)
        )


def _working(h: Floats, others: Sequence[Floats]) -> Iterator[Floats]:
    ratios = h[1:] / h[:-1]
    yield from (ratios, ratios**2, ratios**3)
    for values in others:
        steps, from_finest = np.diff(values), values[1:] - values[0]
        yield from (steps, steps / values[1:], steps / values[:-1], from_finest, from_finest / values[0])
        yield from (steps[1:] / steps[:-1], steps[:-1] / steps[1:])
        yield np.log(np.abs(steps[1:] / steps[:-1])) / np.log(ratios[1:])  # the order of a value
        yield np.log(np.abs(values[1:] / values[:-1])) / np.log(ratios)  # and that of an error
