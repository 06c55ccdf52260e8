"""The author's own symbols: a mapping that is followed everywhere, or refused."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym.errors import RuinsymError, shown
from ruinsym.labels import latex_label

# What math mode would misread or reject: TeX's special characters, anything beyond ASCII, and several words.
_NO_MATH = re.compile(r'(?<!\\)[%#&$]|[^ -~]|\\$|^[^\\{]*([~"`]|[A-Za-z]{2} +\w)')
_GREEK = re.compile(r"\$\\([A-Za-z]+)\$(?=[\d']|\\_|$)")


class UnknownSymbols(RuinsymError):
    """A renaming of which no entry is in the formula."""


@lru_cache(maxsize=1024)
def symbol_latex(name: str) -> str:
    r"""The name of a symbol in LaTeX. One with a backslash or a brace is LaTeX already, and an odd one stays text.

    Examples
    --------
    >>> print(symbol_latex("mu_1"), symbol_latex("rate"))
    \mu_{1} \mathit{rate}
    >>> print(symbol_latex("μ_1"), symbol_latex("a%b"))
    \mu_{1} \text{a\%b}
    """
    if not name.isascii() and (letter := _GREEK.match(latex_label(name))) and name[1:].isascii():
        name = letter[1] + name[1:]
    if _NO_MATH.search(name) or name.count("{") != name.count("}"):
        return rf"\text{{{latex_label(name)}}}"
    if "\\" in name or "{" in name:
        return name
    if name.endswith("'") and len(name) > 1:
        return symbol_latex(name[:-1]) + "'"
    stem, printed = re.split(r"[_^\d]", name)[0], str(sp.latex(sp.Symbol(name)))
    is_word = len(stem) > 1 and stem.isalpha() and printed.startswith(stem)
    return rf"\mathit{{{stem}}}{printed[len(stem) :]}" if is_word else printed


def label_latex(name: str) -> str:
    """The name of a result in LaTeX. One such as W_q stays as it is, so that the printer knows its subscript."""
    return name if re.fullmatch("[A-Za-z](_[A-Za-z0-9])?'*", name) else symbol_latex(name)


def look(latex: str) -> str:
    """What two pieces of LaTeX share if they print alike."""
    return re.sub(r"[{}\s]", "", latex)


def _as_factor(latex: str) -> str:
    """In parentheses if it is more than one symbol, such as 1 + theta."""
    outer, count = latex, 1
    while count:
        outer, count = re.subn(r"\{[^{}]*\}|\([^()]*\)", "#", outer)
    outer = re.sub(r"[_^](\\[A-Za-z]+|.)|'", "", outer).strip()
    is_compound = re.search(r"[-+/*]|^[\d.]|\\frac|^(\\[A-Za-z]+|\w) +\S+ +\S|^\w +\S", outer)
    return f"({latex})" if is_compound else latex


class Renaming(dict):
    """The `symbols` of a call, which notes what it is asked for so that `verify` can tell whether it lied."""

    def __init__(self, symbols: Mapping[Any, str] | None) -> None:
        if symbols is not None and not isinstance(symbols, Mapping):
            raise RuinsymError(f"symbols is {shown(symbols)}; give a dict such as {{'x': 'u'}}")
        super().__init__({getattr(key, "name", str(key)): str(new) for key, new in (symbols or {}).items()})
        for key, new in self.items():
            if new.strip() in ("", "e") or new.count("{") != new.count("}"):
                raise RuinsymError(
                    f"symbols gives {shown(new)} for {key}; give a name other than e, or LaTeX for one symbol"
                )
        self._new = {look(symbol_latex(key)): _as_factor(symbol_latex(new)) for key, new in self.items()}
        self._asked: dict[str, str] = {}
        self._printed: dict[str, dict[str, str]] = {}

    def wanted(self, latex: str) -> str | None:
        """What the author writes for a symbol, if that is given."""
        self._asked[look(latex)] = latex
        return self._new.get(look(latex))

    def note(self, old: str, new: str) -> str:
        """Record that a symbol prints as `new`."""
        self._printed.setdefault(look(new), {})[look(old)] = old
        return new

    def __call__(self, latex: str) -> str:
        """A symbol in the author's LaTeX."""
        return self.note(latex, self.wanted(latex) or latex)

    def verify(self) -> None:
        """Refuse a mapping under which two symbols print alike, or that met no symbol."""
        for new, olds in self._printed.items():
            if len(olds) > 1:
                raise RuinsymError(
                    f"symbols would print both {' and '.join(sorted(olds.values()))} as {new}, which makes the "
                    "formula false; rename the other too"
                )
        if self._new and not self._new.keys() & self._asked.keys():
            held = ", ".join(sorted(self._asked.values())) or "none"
            raise UnknownSymbols(f"symbols names {', '.join(self)}, but the formula's symbols are {held}")


@contextmanager
def renaming(symbols: Mapping[Any, str] | None) -> Iterator[Renaming]:
    """The renaming for one piece of print. The outermost caller verifies it."""
    if isinstance(symbols, Renaming):
        yield symbols
    else:
        yield (found := Renaming(symbols))
        found.verify()
