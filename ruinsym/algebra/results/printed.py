"""How a result stands in print: under its label, and by its name in the formulas of others."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.atoms import Origin
from ruinsym.algebra.numbers.constants import NamedNumber
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.recipes import Recipe
from ruinsym.algebra.text.equations import Printed, Statement, typeset
from ruinsym.algebra.text.names import NOTHING, Name, Notation, OverRoots, notation_of
from ruinsym.algebra.text.renaming import symbol_latex
from ruinsym.errors import RuinsymError

_IN_LABELS = sp.symbols("q theta", positive=True)


class PrintedResult(Printed):
    """The part of `Function` that prints it in LaTeX."""

    name: str
    latex_name: str
    recipe: Recipe | None
    is_approximation: bool
    _is_renamed: bool
    has_text: Any
    is_exact: Any
    expr: Any
    decimal: Any
    assumed: Any
    free_symbols: Any
    is_inline = False  # whether other formulas show its terms in the place of its name

    @property
    def _printed(self) -> sp.Expr:
        """The formula to abbreviate. It may hold names, and other results."""
        return self.expr

    def _in_digits(self, digits: int | None) -> sp.Expr:
        """The formula of ``form="explicit"``, in decimals if `digits` are given."""
        return self.expr if digits is None else self.decimal(digits)

    def _explicit_statements(self, digits: int | None) -> list[Statement]:
        return [Statement(None, self._in_digits(digits))]

    def _display_digits(self) -> int | None:
        """A prompt shows decimals where the exact formula would fill screens."""
        return None

    def _name(self, kind: str, value: sp.Expr | None = None) -> Name:
        """Its label, whose subscript follows a renaming of the symbols in it."""
        label = self.latex_name
        if label.endswith("_q") and self.recipe is not None and self.recipe.argument("q") == 0:
            label = label.removesuffix("_q")
        subscripts = " ".join(re.findall(r"_\{(.*)\}", label))
        held = sorted((v for v in self.free_symbols if symbol_latex(v.name) in subscripts), key=str)
        follows = dict.fromkeys([*_IN_LABELS, *held])
        return Name(
            self.name,
            value if value is not None else self._printed if self.has_text else Applied(self, x),
            kind=kind,
            variables=sp.Tuple(x),
            follows=sp.Tuple(*follows),
            is_shown=self.has_text,
            latex=label,
            owner=sp.Tuple(x) if self.is_approximation else NOTHING,
            model=NOTHING if self._is_renamed else next(iter(self.notation.exponents), NOTHING),
        )

    def heading(self, symbols: Mapping[Any, str] | None = None) -> str:
        """Its label and its argument in LaTeX, in the author's `symbols`."""
        return typeset([(None, self._name("label", sp.S.Zero)(x))], symbols=symbols).block()

    def _called(self, point: sp.Expr, formula: Callable[[Any], sp.Expr | None] = lambda f: None) -> sp.Expr:
        """Its name at a point. A derivative that says so in its name, as W_q' does, needs no definition."""
        f = self
        while f.name.endswith("'") and f.recipe is not None and len(f.recipe.args) == 2:
            whole, primes = f.recipe.args
            is_derivative = isinstance(whole, PrintedResult) and isinstance(primes, int)
            if not is_derivative or whole.name + "'" * primes != f.name:
                break
            f = whole
        name = f._name("result", formula(f) if f.has_text else None)
        return name(point, order=len(self.name) - len(f.name))

    @property
    def statements(self) -> list[Statement]:
        relation = r"\approx" if self.is_approximation else "="
        return [Statement(self._name("label")(x), self._printed, relation)]

    @property
    def _unlabelled(self) -> list[Statement]:
        return [Statement(None, self._printed)]

    @property
    def notation(self) -> Notation:
        given = () if self.recipe is None else (*self.recipe.args, *self.recipe.kwargs.values())
        models = (part for part in given if hasattr(part, "lundberg_equation") and part.is_rational)
        origins = []
        with suppress(RuinsymError):  # a rate that changes with the level
            for model in models:
                rate = (self.recipe and self.recipe.argument("q")) or sp.S.Zero
                sides = model.lundberg_equation(rate).get("equation")
                # The printer finds a lone symbol in a radical, but must be told of a rate such as q + r.
                origins += [Origin(rate, *(sides or ()))] if sides or rate.args else []
        return notation_of(given, Notation(positive=tuple(self.assumed), origins=tuple(origins)))

    def prefers_names(self, digits: int | None) -> bool:
        """Whether it has symbols or roots. In decimals only roots that depend on symbols are left to name."""
        if digits is None:
            return bool(self.free_symbols) or not self.is_exact or self._printed.has(NamedNumber)
        whole = self._printed if self.free_symbols else NOTHING
        equations = [node.args[0] for node in whole.atoms(Root, OverRoots, LeftCoefficient)]
        equations += [c for node in whole.atoms(sp.RootSum) for c in node.poly.all_coeffs()]
        equations += [p for p in whole.atoms(sp.Pow) if p.base.is_Add and not p.exp.is_Integer]
        return bool(sp.Tuple(*equations).free_symbols - {x})

    def _repr_latex_(self) -> str | None:
        digits = self._display_digits()
        if self.prefers_names(digits):
            return rf"$\displaystyle {self._labelled_latex(digits)}$"
        relation = r"\approx" if digits or self.is_approximation else "="
        return rf"$\displaystyle {self.latex_name}(x) {relation} {self.latex(digits, width=80)}$"

    def _latex(self, printer: Any) -> str:
        return self.latex() if self.has_text else f"{self.latex_name}(x)"
