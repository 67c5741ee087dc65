"""Short specs such as `ssa(model=nested, lam=0.3)`, parsed without `eval`.

spec  = word [ "(" [ argument { "," argument } ] ")" ]
argument = [ word "=" ] value
value = number | true | false | none | word | "quoted text" | spec | "[" values "]" | "(" values ")"
"""

import importlib
import inspect
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NoReturn

from .._checks import unknown_name

MAX_SPEC_LENGTH = 100_000
MAX_SPEC_DEPTH = 8

_TOKEN = re.compile(r"""[()\[\],=]|"[^"]*"|'[^']*'|["']|[^\s()\[\],="'][^()\[\],="']*""")
_NUMBER = re.compile(r"[+-]?(?:\d[\d_]*+\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
_IMPORT = re.compile(r"[^\W\d]\w*(\.\w+)*:\w+(\.\w+)*")
_CONSTANTS = {"true": True, "false": False, "none": None}


@dataclass(frozen=True)
class Spec:
    """A name with arguments. At most one argument comes without a name, and it is kept under the key ""."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def is_import(self) -> bool:
        """Whether the name is `module:attribute`."""
        return bool(_IMPORT.fullmatch(self.name))


def as_spec(value: Any, what: str) -> Spec:
    """An argument's value as a spec: a bare word is one without arguments."""
    if not isinstance(value, Spec | str):
        raise ValueError(f"{what} must be a name, with or without arguments, got {value!r}.")
    return value if isinstance(value, Spec) else Spec(value)


def parse_spec(text: str) -> Spec:
    return as_spec(parse_value(text), "A spec")


def parse_value(text: str) -> Any:
    if len(text) > MAX_SPEC_LENGTH:
        raise ValueError(f"A spec is limited to {MAX_SPEC_LENGTH:,} characters. Build larger things in Python.")
    parser = _Parser(text)
    value = parser.value(0)
    if parser.peek():
        parser.fail("the end")
    return value


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._index = text, 0
        self._tokens = [(match[0].rstrip(), match.start()) for match in _TOKEN.finditer(text)] + [("", len(text))] * 2

    def peek(self, ahead: int = 0) -> str:
        return self._tokens[self._index + ahead][0]

    def skip(self, token: str) -> bool:
        found = self.peek() == token
        self._index += found
        return found

    def fail(self, wanted: str) -> NoReturn:
        token, position = self._tokens[self._index]
        raise ValueError(
            f"Cannot read the spec {self._text[:200]!r}: expected {wanted} at character {position + 1}, found "
            f"{repr(token[:40]) if token else 'the end'}. A spec looks like ssa(model=nested, lam=0.3)."
        )

    def value(self, depth: int) -> Any:
        if depth > MAX_SPEC_DEPTH:
            self.fail(f"at most {MAX_SPEC_DEPTH} levels of brackets")
        for opening, closing in ("[]", "()"):
            if self.skip(opening):
                return [self.value(depth + 1) for _ in self._items(closing)]
        token = self.peek()
        if token in ("", ")", "]", ",", "=", '"', "'"):
            self.fail("a value" if token not in ('"', "'") else "a quote that closes")
        if _NUMBER.fullmatch(token):
            return self._number(token)
        self._index += 1
        if token[0] in "\"'":
            return token[1:-1]
        return Spec(token, self._arguments(depth)) if self.skip("(") else _CONSTANTS.get(token.lower(), token)

    def _number(self, token: str) -> float:
        digits = token.replace("_", "")
        if len(digits) > 400 or not math.isfinite(float(digits)):
            self.fail("a finite number")
        self._index += 1
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)

    def _items(self, closing: str) -> Iterable[None]:
        while not self.skip(closing):
            yield
            if not self.skip(",") and self.peek() != closing:
                self.fail(f"a comma or {closing}")

    def _arguments(self, depth: int) -> dict[str, Any]:
        options: dict[str, Any] = {}
        for _ in self._items(")"):
            key = self.peek() if self.peek(1) == "=" else ""
            if key in options or (options and not key) or (key and not key.isidentifier()):
                self.fail("name=value, with each name once")
            self._index += 2 if key else 0
            options[key] = self.value(depth + 1)
        return options


def import_object(name: str) -> Any:
    """What `module:attribute` names."""
    module, _, path = name.partition(":")
    try:
        found = importlib.import_module(module)
        for attribute in path.split("."):
            found = getattr(found, attribute)
    except Exception as error:
        raise ValueError(
            f"Cannot import {name} ({type(error).__name__}: {error}). Name it as module:Class, without .py, and keep "
            "the module in this folder or on PYTHONPATH."
        ) from None
    if not callable(found):
        raise ValueError(f"{name} must be a class or a function, got an object of type {type(found).__name__}.")
    return found


def parameters(function: Callable[..., Any]) -> list[str]:
    """The names that `function` takes as keywords."""
    taken = inspect.signature(function).parameters.values()
    return [p.name for p in taken if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]


def bind(function: Callable[..., Any], spec: Spec, offered: dict[str, Any]) -> dict[str, Any]:
    """The keywords with which to call `function`: the spec's, and those of `offered` that it asks for."""
    signature, names = inspect.signature(function), parameters(function)
    takes_any = any(p.kind == p.VAR_KEYWORD for p in signature.parameters.values())
    for key in spec.options:
        if not key:
            raise ValueError(f"Each argument of {spec.name} needs its name, as in {spec.name}(name=value).")
        if key not in names and not takes_any:
            raise unknown_name(f"argument of {spec.name}", key, names)
    keywords = {key: value for key, value in offered.items() if key in names} | spec.options
    try:
        signature.bind(**keywords)
    except TypeError as error:
        raise ValueError(
            f"Cannot build {spec.name}: {error}. Give it in the spec, as {spec.name}(name=value)."
        ) from None
    return keywords
