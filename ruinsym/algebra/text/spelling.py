"""What each symbol is called in print: the author's choice, or else a name that no other symbol has."""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.text.names import NOTHING, Name
from ruinsym.algebra.text.renaming import Renaming, look
from ruinsym.algebra.text.style import own_latex

_ACCENTS = ("tilde", "hat", "bar", "check", "breve")
_SPARE_LETTERS = {"s": "zrw", "i": "jkl", "k": "njl", "t": "yvw", "z": "rw"}
_NAME, _FUNCTION, _FREE = 1, 2, 3
_TOKEN = re.compile(r"(\\[A-Za-z]+|[A-Za-z])(_\{\w+\})?")


class _Marks(NamedTuple):
    """The subscripts of a name as text, as LaTeX, and as LaTeX in the author's symbols."""

    text: str
    old: str
    new: str


def _split(latex: str) -> tuple[str, str]:
    """The letter of a name, and its subscripts and superscripts."""
    depth = 0
    for k, character in enumerate(latex):
        depth += (character in "{[") - (character in "}]")
        if character in "_^'" and not depth:
            return latex[:k], latex[k:]
    return latex, ""


def _variants(name: Name, models: list[sp.Basic]) -> Iterator[tuple[str, str]]:
    """The letter of a name as text and as LaTeX, and then what may stand in for it.

    Of several `models` each but the first has an accent of its own, which means nothing else.
    """
    text, latex = name.name.partition("_")[0], _split(name.traits.latex)[0]
    model = models.index(name.traits.model) if name.traits.model in models else 0
    yield from [(text, latex)] * (not model)
    yield from ((letter, letter) for letter in _SPARE_LETTERS.get(text, "yvw") if name.traits.kind == "bound")
    text, latex = text.removesuffix("tilde"), re.sub(r"^\\tilde\{(.*)\}$", r"\1", latex)
    accents = _ACCENTS[model - 1 : model] if model else _ACCENTS[max(len(models) - 1, 0) :]
    marked = [(text + accent, rf"\{accent}{{{latex}}}") for accent in accents]
    yield from marked
    text, latex = marked[0] if marked and model else (text, latex)
    yield from ((f"{text}{k}", f"{{{latex}^{{[{k}]}}}}") for k in count(2 if marked else max(model + 1, 2)))


class Spelling:
    """The `latex` and the `text` of the `free` symbols and of the `names`, which give way.

    The names of a model carry its mark, by its place among the `models`.
    """

    def __init__(
        self, free: Sequence[sp.Symbol], names: Sequence[Name], renamed: Renaming, models: Sequence
    ) -> None:
        held = [name.traits.model for name in names if name.traits.model != NOTHING]
        self.renamed, self._models = renamed, [m for m in dict.fromkeys([*models, *held]) if m in held]
        self.latex = {symbol: renamed(own_latex(symbol)) for symbol in free}
        self.text = {symbol: symbol.name for symbol in free}
        self.letters = {look(_split(latex)[0]) for latex in self.latex.values()}
        self._own = {look(own_latex(symbol)) for symbol in free}
        # What each print is taken by: a free symbol, the label of a function, or any other name.
        self._taken = {look(self._wanted(name.traits.latex) or ""): _NAME for name in names}
        self._taken |= dict.fromkeys([*self._own, *map(look, self.latex.values())], _FREE)
        groups = sp.sift(dict.fromkeys(names), _group).values()
        for group in sorted(groups, key=lambda group: {"label": 0, "bound": 1}.get(group[0].traits.kind, 2)):
            self._spell(group)

    def __call__(self, symbol: sp.Symbol) -> str:
        """A symbol that is not free is bound, as s is in a definition, or else hidden in a sum over roots."""
        known = self.latex.get(symbol) or self.latex.get(Name(symbol.name, kind="bound"))
        return known or self.renamed(own_latex(symbol))

    def _wanted(self, latex: str) -> str | None:
        """The author's choice for a name, unless that is meant for a free symbol which prints alike."""
        return None if look(latex) in self._own else self.renamed.wanted(latex)

    def _marks(self, name: Name, is_alone: bool) -> _Marks:
        text, latex = name.name.partition("_")[2], _split(name.traits.latex)[1]
        if is_alone and text == "1":
            return _Marks("", "", "")
        follows = {look(own_latex(v)): v for v in name.traits.follows}

        def follow(match: re.Match) -> str:
            new = self(follows[look(match[0])]) if look(match[0]) in follows else match[0]
            return new if new == match[0] else f"{{{new}}}"

        followed = re.sub(r"_\{\{(.*)\}\}$", r"_{\1}", _TOKEN.sub(follow, latex))
        return _Marks("_" * bool(text) + text, latex, followed)

    def _spell(self, group: list[Name]) -> None:
        """Give some names the first variant of their letter under which none of them prints like another symbol."""
        traits, stem = group[0].traits, group[0].name.partition("_")[0]
        is_numbered = traits.kind == "root" or (traits.kind == "value" and stem in ("A", "C", "Delta"))
        marks = [self._marks(name, is_numbered and len(group) == 1) for name in group]
        shares_letter = traits.kind in ("result", "label") or traits.follows
        # Steps repeat a label, and an approximation takes that of its original. Two functions never share one.
        is_function = traits.kind == "label" and traits.variables and traits.owner == NOTHING
        yields_to = _FUNCTION if is_function else _FREE if traits.kind == "label" else _NAME
        for text, letter in _variants(group[0], self._models):
            is_doubled = traits.kind != "label" and any(text + m.text in self.text.values() for m in marks)
            if is_doubled or any(look(letter + m.old) in self._own for m in marks):
                continue
            left = [m for m in marks if not self._chosen(letter, m)]
            is_free = shares_letter or look(letter) not in self.letters
            if all(is_free and self._taken.get(look(letter + m.new), 0) < yields_to for m in left):
                break
        for name, m in zip(group, marks, strict=True):
            latex = self.renamed.note(letter + m.old, self._chosen(letter, m) or letter + m.new)
            self.latex[name], self.text[name] = latex, text + m.text
            self._taken[look(latex)] = max(
                self._taken.get(look(latex), 0), _FUNCTION if is_function else _NAME
            )
        if not shares_letter:
            self.letters.add(look(letter))

    def _chosen(self, letter: str, marks: _Marks) -> str | None:
        """The author's choice for a letter with its marks, or else for the letter, which takes the marks."""
        stem = self._wanted(letter)
        marked = stem and (f"{{{stem}}}" if marks.new and _split(stem)[1] else stem) + marks.new
        return self.renamed.wanted(letter + marks.old) or marked


def _group(name: Name) -> tuple:
    """What the names share that make way together."""
    owner = name if name.traits.kind in ("result", "label", "bound") else name.traits.owner
    return owner, _split(name.traits.latex)[0]
