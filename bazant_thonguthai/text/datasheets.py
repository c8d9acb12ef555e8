"""Normalise numbers and units as data sheets and drawings print them."""

import re
import unicodedata

_TON = re.compile(r"(?<![a-z_])(?:k|kilo|m|mega)?(?:force_)?tons?(?:f|_force)?(?![a-z_])", re.I)
_COMMON_FRACTION = re.compile(r"(?:([0-9]{1,6})[ -])?([0-9]{1,2})[/⁄]([2348]|16|32|64)(?![0-9.])")
_FEET_AND_INCHES = re.compile(
    r"""(?P<feet>[0-9]{1,6}) ?(?:ft\.?|feet|foot|['′’])"""
    r"""(?:[ -]*(?P<inches>[0-9¼-¾⅛-⅞][0-9./⁄ ¼-¾⅛-⅞-]*?) ?(?:in\.?|inch(?:es)?|["″”]|''))?"""
)
_ABBREVIATIONS = {
    r"\bpcf\b": "lb/ft^3",
    r"\bpcy\b": "lb/yd^3",
    r"\bpsf\b": "lbf/ft^2",
    r"\bsq\.? ?(ft|in|m)\b": r"\1^2",
    r"\bcu\.? ?(ft|in|yd|m)\b": r"\1^3",
    r'^["″]$': "in",
    r" per ": "/",
    # In a compound unit, a degree is a temperature difference. Pint reads C and F as coulomb
    # and farad.
    r"(?:°|deg\.?|o)? ?[CK](?![a-z])(?=.*/)|(?<=/)(.*?)(?:°|deg\.?|o)? ?[CK](?![a-z])": r"\1 K",
    r"(?:°|deg\.?|o)? ?F(?![a-z])(?=.*/)|(?<=/)(.*?)(?:°|deg\.?|o)? ?F(?![a-z])": r"\1 degR",
    r"\bmh\b": "m h",
    r"\b(hr?)(ft|m)\b|\b(ft|m)(hr)\b": r"\1\3 \2\4",
    r"(?<=[0-9])(?=[A-Za-z])|[*×()]|[.-](?![0-9])": " ",
}


def names_a_ton(unit: str) -> bool:
    """Whether the unit contains "ton", which is 907, 1000 or 1016 kg depending on the country."""
    return _TON.search(unit) is not None


def spelled_out(unit: str) -> str:
    """Rewrite a unit with explicit operators. Every factor after a slash is in the denominator."""
    if re.search(r"^[-.*/]|[-*/(]$|[-*/] ?[*/]|%", unit) or unit.count("(") != unit.count(")"):
        return unit  # the unit is malformed, so do not guess what was meant
    for printed, meant in _ABBREVIATIONS.items():
        unit = re.sub(printed, meant, unit)
    above, *below = (part.split() for part in unit.split("/"))
    return "/".join(["*".join(above), *(factor for part in below for factor in part)])


def in_inches(text: str) -> str:
    """Convert feet and inches, as in 11 ft 6 in or 11'-6", to inches. Other text is unchanged."""
    match = _FEET_AND_INCHES.fullmatch(text.strip())
    if not match:
        return text
    inches = with_decimal(match["inches"] or "0")
    if not re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", inches) or float(inches) >= 12:
        return text
    return f"{12 * int(match['feet']) + float(inches)!r} in"


def with_decimal(text: str) -> str:
    """Replace a leading fraction, such as 4 1/2, 4-1/2 or 4½, by its decimal value."""
    figures = re.sub("[¼-¾⅓⅔⅛-⅞]", lambda m: " " + unicodedata.normalize("NFKC", m[0]), text)
    figures = " ".join(figures.split())
    match = _COMMON_FRACTION.match(figures)
    if not match or int(match[2]) >= int(match[3]):
        return text
    return f"{int(match[1] or 0) + int(match[2]) / int(match[3])!r}{figures[match.end() :]}"
