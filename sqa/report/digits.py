"""Numbers with only the digits that their band supports."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from math import isfinite

MISSING = "-"
ROUND_OFF = 1e-6
"""Of its band; a smaller value is shown as 0."""
FINEST = 1e-4
"""Of its ends: a narrower interval is shown to no more digits, as nobody would use them."""


def band_text(band: float) -> str:
    """Two significant digits, rounded up so that the printed band is never the narrower."""
    if not isfinite(band) or band == 0:
        return "0" if band == 0 else MISSING
    return _text(_ceiling(band))


def value_text(value: float, band: float) -> str:
    """A value rounded to the last digit that `band_text` shows of its band, unless that would erase it."""
    if not isfinite(value):
        return MISSING
    if not isfinite(band) or band == 0:
        return f"{value:.7g}"
    exact = Decimal(repr(float(value)))
    last = max(_ceiling(band).adjusted() - 1, exact.adjusted() - 15 if value else -400)
    if last >= exact.adjusted() and abs(value) > ROUND_OFF * band:
        last = exact.adjusted() - 2
    rounded = exact.quantize(Decimal(1).scaleb(last))
    return _text(rounded) if rounded else "0"


def estimate_text(best: float, low: float, high: float) -> str:
    """A best estimate, to the last digit that `interval_text` shows."""
    half = _half_width(low, high)
    if not (isfinite(half) and isfinite(best) and half > 0):
        return value_text(best, 0)
    rounded = Decimal(f"{best:.12g}").quantize(Decimal(1).scaleb(_ceiling(half).adjusted() - 1))
    return _text(rounded) if rounded else "0"


def interval_text(low: float, high: float) -> str:
    """Two digits of its half-width, rounded outwards so that the printed interval is never the narrower."""
    half = _half_width(low, high)
    if not isfinite(half) or low == high:
        return MISSING
    last = Decimal(1).scaleb(_ceiling(half).adjusted() - 1)
    ends = (
        Decimal(f"{end:.12g}").quantize(last, way) for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    return " to ".join(_text(end) if end else "0" for end in ends)


def share_text(band: float, value: float) -> str:
    """The band as a percentage, unless the value is lost inside it."""
    return f"{band_text(100 * band / abs(value))}%" if 0 < band < abs(value) else MISSING


def _half_width(low: float, high: float) -> float:
    return max((high - low) / 2, FINEST * max(abs(low), abs(high))) if high != low else 0.0


def _ceiling(band: float) -> Decimal:
    exact = Decimal(f"{band:.12g}")
    raised = exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), ROUND_CEILING)
    return raised.quantize(Decimal(1).scaleb(raised.adjusted() - 1))


def _text(number: Decimal) -> str:
    return format(number, "f" if -5 <= number.adjusted() <= 6 else "e")
