"""Formulas in names, together with what is printed for each name."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.text.names import NOTHING, Name, names_in
from ruinsym.algebra.text.shapes import length, natural

LOOKING_UP = 1.5  # symbols that a definition costs the reader, beyond its own


class Draft(NamedTuple):
    """The formulas `parts`, and what is `shown` for each name: its value, or the sides of its equations."""

    parts: list[sp.Basic]
    shown: dict[Name, sp.Basic]

    @property
    def formulas(self) -> list[sp.Basic]:
        """All that is printed. The names of one equation share it."""
        return [*self.parts, *dict.fromkeys(self.shown[n] for n in self.used(*self.parts) if n in self.shown)]

    @property
    def length(self) -> float:
        return sum(length(formula) + LOOKING_UP for formula in self.formulas)

    def changed(self, change: Callable[[sp.Basic], sp.Basic], defined: dict[Name, sp.Basic]) -> "Draft":
        """With a change made in each formula, and with further definitions."""
        new = {old: change(old) for old in {*self.parts, *self.shown.values()}}
        return Draft([new[part] for part in self.parts], {n: new[v] for n, v in self.shown.items()} | defined)

    def used(self, *parts: sp.Basic) -> list[Name]:
        """The names that some parts rest on, each before those that its definition holds."""
        found, holds, ordered = names_in(*parts), {}, []
        for name in found:
            held = names_in(self.shown.get(name, NOTHING))
            found += [other for other in held if other not in found]
            holds[name] = {other for other in held if self.shown.get(other) != self.shown[name]}
        pending = sorted(found, key=_place)
        while pending:
            inner = {other for name in pending for other in holds[name]}
            ordered.append(next(name for name in pending if name not in inner))
            pending.remove(ordered[-1])
        return ordered


def _place(name: Name) -> tuple:
    """Results are read first, then unknowns and our own constants, then roots, and last the model's names."""
    kind = "unknown" if name.traits.owner in sp.symbols("A C") else name.traits.kind
    rank = {"result": 0, "unknown": 1, "root": 2}.get(kind, 3)
    return rank, not name.traits.variables, "tilde" in name.name, natural(name.name)
