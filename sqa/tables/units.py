"""Units and multipliers, as far as a table needs them: to recognize one, and to convert a prefix."""

import re
import unicodedata
from functools import lru_cache

_PREFIXES = {"": 1.0, "n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2, "k": 1e3}
_PREFIXES |= {"M": 1e6, "G": 1e9}
_PREFIXED = "Pa|Hz|bar|mol|rad|Nm|Wh|[mgsNWJKVLlB]"
_OTHER = (
    "%|‰|°[CF]?|deg(?:rees?| ?[CF])?|[CF]|psi|atm|rpm|pp[mb]v?|lb[fm]?|ft|in|dB|kts?|kn|mph|hp|t"
    "|h|hrs?|hours?|min|secs?|days?|(?:drag )?counts?|cts|microns?"
)
_FACTOR = rf"(?:(?:[{''.join(_PREFIXES)}]?(?:{_PREFIXED})|{_OTHER})(?:\^?-?\d)?)"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:(?:[/·⋅*. -]\(?|(?<=\d)){_FACTOR}K?\)?){{0,4}}")
_LENGTH = re.compile(r"[nμumck]?m|in|inch(es)?|ft|microns?|(milli|centi)?met(re|er)s?", re.IGNORECASE)
_TIME = re.compile(r"[nμum]?s|secs?|seconds?|min|minutes?|h|hrs?|hours?|days?", re.IGNORECASE)
_WORDS = {
    1e3: r"k|thousands?|tsd|'?000s?|1[,.]?000s?",
    1e6: r"m{1,2}|mi[lo]|mill|mln|mn|million(s|en)?|1[,.]?000[,.]?000",
    1e9: r"bn?|billions?",
}
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def normalized(text: str) -> str:
    """One spelling for powers, minus signs and the like: `10⁻³` becomes `10^-3`."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)  # or 1½ would become 11/2
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text).replace("º", "°"))
    return re.sub("[−–‑]", "-", text).replace("⁄", "/").replace("’", "'").replace("\u200b", "")


def is_unit(text: str) -> bool:
    return len(text) <= 20 and bool(_UNIT.fullmatch(text))


def is_length(unit: str) -> bool:
    return bool(_LENGTH.fullmatch(unit))


def is_time(unit: str) -> bool:
    return bool(_TIME.fullmatch(unit))


@lru_cache(maxsize=1024)
def multiplier(text: str) -> float | None:
    """What a count is to be multiplied by, if the text is such as `M`, `in thousands` or `×10^6`.

    `N × 10^-6` and `N [10^6]` both head counts in millions, so the power's sign is ignored.
    """
    text = re.sub(r"(?i)\b(approx|about|ca|total)\b[.,]?|[~≈]", "", text)
    text = re.sub(r"^(in |[x×*/·])|[\s.{}$]|\\times", "", text.casefold().strip()).removeprefix("x")
    if power := re.fullmatch(r"(?:10\^|10\*\*|10?e|e)[-+]?0?(\d)", text):
        return 10.0 ** int(power[1])
    return next((factor for factor, words in _WORDS.items() if re.fullmatch(words, text)), None)


def conversion(unit: str, target: str) -> float | None:
    """The factor from one unit to another that differs by a prefix alone, as from `mm` to `m`."""
    if unit == target:
        return 1.0
    pattern = rf"([{''.join(_PREFIXES)}]?)((?:{_PREFIXED})(?:/.*)?)"  # a power would scale the prefix too
    first, second = re.fullmatch(pattern, unit), re.fullmatch(pattern, target)
    return _PREFIXES[first[1]] / _PREFIXES[second[1]] if first and second and first[2] == second[2] else None
