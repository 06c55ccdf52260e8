"""What each symbol is called in print: the author's choice, or else a name that no other symbol has."""

import re
from collections.abc import Iterator, Sequence
from itertools import count

import sympy as sp

from ruinsym.algebra.text.names import NOTHING, RATE, Name
from ruinsym.algebra.text.renaming import Renaming, look
from ruinsym.algebra.text.style import own_latex

_ACCENTS = ("tilde", "hat", "bar", "check", "breve")
_SPARE_LETTERS = {"s": "zrw", "i": "jkl", "k": "njl", "t": "yvw", "z": "rw"}
_TOKEN = re.compile(r"(\\[A-Za-z]+|[A-Za-z])(_\{\w+\})?")


def _split(latex: str) -> tuple[str, str]:
    """The letter of a name, and its subscripts and superscripts."""
    depth = 0
    for k, character in enumerate(latex):
        depth += (character in "{[") - (character in "}]")
        if character in "_^'" and not depth:
            return latex[:k], latex[k:]
    return latex, ""


def _variants(text: str, latex: str, is_bound: bool, model: int, models: int) -> Iterator[tuple[str, str]]:
    """A letter as text and as LaTeX, and then what may stand in for it.

    Of several `models` each but the first has an accent of its own, which means nothing else.
    """
    yield from [(text, latex)] * (not model)
    yield from ((letter, letter) for letter in _SPARE_LETTERS.get(text, "yvw") * is_bound)
    text, latex = text.removesuffix("tilde"), re.sub(r"^\\tilde\{(.*)\}$", r"\1", latex)
    accents = _ACCENTS[model - 1 : model] if model else _ACCENTS[max(models - 1, 0) :]
    marked = [(text + accent, rf"\{accent}{{{latex}}}") for accent in accents]
    yield from marked
    text, latex = marked[0] if marked and model else (text, latex)
    yield from ((f"{text}{k}", f"{{{latex}^{{[{k}]}}}}") for k in count(2 if marked else max(model + 1, 2)))


class Spelling:
    """The `latex` and the `text` of the `free` symbols and of undefined `functions` and `names`, which give way.

    The names of a model carry its mark, by its place among the `models`.
    """

    def __init__(
        self,
        free: Sequence[sp.Symbol],
        names: Sequence[sp.Symbol],
        functions: Sequence[str],
        renamed: Renaming,
        models: Sequence[sp.Basic] = (),
    ) -> None:
        held = [
            name.traits.model for name in names if isinstance(name, Name) and name.traits.model != NOTHING
        ]
        self.renamed, self._models = renamed, [m for m in dict.fromkeys([*models, *held]) if m in held]
        self._functions: set[str] = set()
        self.latex = {symbol: renamed(own_latex(symbol)) for symbol in free}
        self.text = {symbol: symbol.name for symbol in free}
        self._own = {look(own_latex(symbol)) for symbol in free}
        self._taken = self._own | set(map(look, self.latex.values()))
        self._free = set(self._taken)
        self.letters = {look(_split(latex)[0]) for latex in self.latex.values()}
        groups: dict[tuple, list[Name]] = {}
        soft = {v: v if isinstance(v, Name) else Name(v.name, kind="bound") for v in names}
        soft |= {
            sp.Symbol(text): Name(text, kind="label", follows=sp.Tuple(RATE))
            for text in functions
            if sp.Symbol(text) not in free
        }
        for name in dict.fromkeys(soft.values()):
            traits = name.traits
            owner = name if traits.kind in ("result", "label", "bound") else traits.owner
            groups.setdefault((owner, _split(traits.latex)[0]), []).append(name)
        wished = {key: [self._wished(name) for name in group] for key, group in groups.items()}
        self._taken |= {look(new) for news in wished.values() for new in news if new}
        for group in sorted(
            groups.values(), key=lambda group: ("label", "bound", "").index(_early(group[0]))
        ):
            self._spell(group)
        for symbol, name in soft.items():
            self.latex[symbol], self.text[symbol] = self.latex[name], self.text[name]

    def __call__(self, symbol: sp.Symbol) -> str:
        return self.latex[symbol] if symbol in self.latex else self.renamed(own_latex(symbol))

    def _wished(self, name: Name) -> str | None:
        return None if look(name.traits.latex) in self._own else self.renamed.wanted(name.traits.latex)

    def _marks(self, name: Name, is_alone: bool) -> tuple[str, str, str]:
        """Its subscripts as text, as LaTeX, and as LaTeX in the author's symbols."""
        text, latex = name.name.partition("_")[2], _split(name.traits.latex)[1]
        if is_alone and text == "1":
            return "", "", ""
        held = set(map(look, (match[0] for match in _TOKEN.finditer(latex))))
        new = {look(own_latex(v)): self(v) for v in name.traits.follows if look(own_latex(v)) in held}

        def follow(match: re.Match) -> str:
            return f"{{{new[look(match[0])]}}}" if new.get(look(match[0]), match[0]) != match[0] else match[0]

        followed = re.sub(r"_\{\{(.*)\}\}$", r"_{\1}", _TOKEN.sub(follow, latex))
        return "_" * bool(text) + text, latex, followed

    def _spell(self, group: list[Name]) -> None:
        first, kind = group[0], group[0].traits.kind
        is_alone = len(group) == 1 and (
            kind == "root" or first.name.startswith(("A_", "C_", "Delta_")) and kind == "value"
        )
        marks = [self._marks(name, is_alone) for name in group]
        shares_letter = kind in ("result", "label") or bool(first.traits.follows)
        # Steps repeat a label, and an approximation takes that of its original. Two functions never share one.
        is_function = kind == "label" and bool(first.traits.variables) and first.traits.owner == NOTHING
        taken = (
            self._taken if kind != "label" else self._free | self._functions if is_function else self._free
        )
        model = self._models.index(first.traits.model) if first.traits.model in self._models else 0
        for text, letter in _variants(
            first.name.partition("_")[0],
            _split(first.traits.latex)[0],
            kind == "bound",
            model,
            len(self._models),
        ):
            olds = [letter + old for _, old, _ in marks]
            if any(look(old) in self._own for old in olds) or any(
                text + m[0] in self.text.values() for m in marks if kind != "label"
            ):
                continue
            stem = None if look(letter) in self._own else self.renamed.wanted(letter)
            news = [
                self.renamed.wanted(old) or (_with_marks(stem, new) if stem else None)
                for old, (_, _, new) in zip(olds, marks, strict=True)
            ]
            is_free = shares_letter or look(letter) not in self.letters
            if all(
                new or (is_free and look(letter + m[2]) not in taken)
                for new, m in zip(news, marks, strict=True)
            ):
                break
        for name, old, new, (index, _, followed) in zip(group, olds, news, marks, strict=True):
            self.latex[name], self.text[name] = self.renamed.note(old, new or letter + followed), text + index
            self._taken.add(look(self.latex[name]))
            self._functions |= {look(self.latex[name])} if is_function else set()
        if not shares_letter:
            self.letters.add(look(letter))


def _early(name: Name) -> str:
    return name.traits.kind if name.traits.kind in ("label", "bound") else ""


def _with_marks(stem: str, marks: str) -> str:
    return (f"{{{stem}}}" if marks and _split(stem)[1] else stem) + marks
