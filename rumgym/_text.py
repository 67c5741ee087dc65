"""Users' text, made harmless wherever it is shown."""

import unicodedata


def printable(text: object) -> str:
    """`text` with control characters spelt out as escapes, so that it cannot steer a terminal or reorder a line."""
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in str(text))


def _is_control(char: str) -> bool:
    overrides_direction = "\u202a" <= char <= "\u202e" or "\u2066" <= char <= "\u2069"
    return overrides_direction or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")


def spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell: an apostrophe goes before anything that a spreadsheet would run as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's closing \\, a bracket or a star would be read as its argument
    "]": "{]}",
    "*": "{*}",
}
_GREEK = {
    char: unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA") for char in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_MATHS = {char: name.lower() if char.islower() else name.title() for char, name in _GREEK.items()}
_MATHS |= {"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty", "√": "surd"}
_LATEX |= {char: f"$\\{name}$" for char, name in _MATHS.items()} | {"\u2212": "$-$"}


def latex_text(text: str) -> str:
    """`text` for a LaTeX document. Scripts beyond Latin and Greek need XeLaTeX or LuaLaTeX."""
    return "".join(_LATEX.get(char, char) for char in printable(text))


def plot_text(text: str) -> str:
    """`text` for a Matplotlib label, where dollar signs would start mathematics."""
    return printable(text).replace("$", r"\$")
