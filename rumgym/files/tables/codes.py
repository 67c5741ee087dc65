"""The user's codes for a missing value."""

from collections.abc import Iterable
from dataclasses import dataclass

from .grid import option
from .layout import text_of
from .selection import says_none
from .spelling import number


@dataclass(frozen=True)
class Codes:
    """The user's codes for a missing value."""

    words: frozenset[str]
    numbers: tuple[float, ...]
    trusting: bool  # the user says that no other number is a code

    def adding(self, *codes: str | float) -> str:
        """Spell the option that keeps these codes and adds others, since a second option would replace the first."""
        every = [*sorted(self.words), *self.numbers, *["none"] * self.trusting, *codes]
        return option("missing", ", ".join(dict.fromkeys(map(text_of, every))))


def read_codes(missing: object) -> Codes:
    """Read the `missing` option: one code, a list, or a string of codes with commas between them."""
    items: list[object]
    if isinstance(missing, str):
        items = list(missing.split(","))
    else:
        items = [] if missing is None else list(missing) if isinstance(missing, Iterable) else [missing]
    texts = [str(item).strip().lower() for item in items if not says_none(item)]
    read = {text: None if text in ("true", "false") else number(text, ".") for text in texts}
    words = {text for text, value in read.items() if value is None}
    if isinstance(missing, str) and len(items) > 1 and number(missing.strip(), ",") is not None:
        raise ValueError(
            f"missing={missing!r} may be one code or two. Write a decimal point in a code, and a space after the "
            "comma between two codes."
        )
    return Codes(frozenset(words), tuple(v for v in read.values() if v is not None), len(texts) < len(items))
