"""The names of the fields of a market quote: open, high, low, close, adjusted close and volume."""

import re
from collections.abc import Iterable

_SPELLINGS = {
    "adjusted": r"adj(?:usted)?[ _.]{0,2}close|close[ _.]adj(?:usted)?|adjusted",
    "close": r"close|close/last|last|price|(?:close|closing|last)[ _.]?price",
    "open": r"open(?:[ _.]?price)?",
    "high": r"high(?:[ _.]?price)?",
    "low": r"low(?:[ _.]?price)?",
    "volume": r"volume|vol\.?",
}
_ANY = "|".join(f"(?P<{name}>{spelling})" for name, spelling in _SPELLINGS.items())
_FIELD = re.compile(rf"(?:\d\. )?(?:{_ANY})\**")
_AFFIXED = [re.compile(rf"(?:{_ANY})[ _.:-]+(?P<asset>.+)"), re.compile(rf"(?P<asset>.+?)[ _.:-]+(?:{_ANY})")]


def field_of(title: str) -> str | None:
    """Return the field that a name in lower case spells, such as "adjusted" for "adj close"."""
    match = _FIELD.fullmatch(title)
    return match and match.lastgroup


def usual_field(names: Iterable[str]) -> str | None:
    """Return the name of the adjusted close, or else of the close."""
    fields = {field_of(name.lower()): name for name in reversed(list(names))}
    return fields.get("adjusted") or fields.get("close")


def are_quotes(names: Iterable[str]) -> bool:
    """Tell whether names, taken together, are the fields of a quote: OPEN and LOW alone are tickers."""
    fields = {field_of(name.lower()) for name in names} - {None}
    return {"open", "high", "low"} <= fields or (len(fields) > 1 and bool(fields & {"adjusted", "close"}))


def split_field(title: str) -> tuple[str, str] | None:
    """Return the asset and the field in a name such as "close", "aapl.close" or "close_aapl"."""
    if field := field_of(title):
        return "", field
    for match in filter(None, (pattern.fullmatch(title) for pattern in _AFFIXED)):
        return match["asset"], next(name for name in _SPELLINGS if match[name])
    return None
