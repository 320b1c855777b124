"""Numbers as advice gives them: roughly, and in the output's units."""

from sqa.advice.facts import Facts
from sqa.results.quantities import quantity

BEYOND_COUNTING = 1e12


def rough(value: float) -> str:
    """Two significant digits."""
    return f"{float(f'{value:.2g}'):g}"


def count(cells: float) -> str:
    """Two significant digits of a number of cells.

    Examples:
        >>> count(12345.0), count(3.21e7)
        ('12,000', '32 million')
    """
    if cells >= BEYOND_COUNTING:
        return f"{cells:.0e}"
    rounded = float(f"{cells:.2g}")
    return f"{rounded:,.0f}" if rounded < 1e6 else f"{rounded / 1e6:,g} million"


def amount(facts: Facts, key: str, width: float) -> str:
    """A half-width with its units, and as a share of the output unless that is lost within it."""
    best = quantity(facts.result, key, "corrected")
    units, size = str(best.attrs.get("units", "1")), abs(float(best))
    share = f" ({rough(100 * width / size)}%)" if width < size else ""
    return f"± {rough(width)}{'' if units in ('', '1') else f' {units}'}{share}"
