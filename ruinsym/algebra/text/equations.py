"""Formulas as authors print them: in short names, with one list of definitions."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.exact.parameters import digit_count, one_of, whole
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import folded
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.text import definitions
from ruinsym.algebra.text.abbreviation import Abbreviation
from ruinsym.algebra.text.draft import Draft
from ruinsym.algebra.text.names import (
    Call,
    Name,
    Notation,
    exponent_name,
    function_name,
    notation_of,
    of_kind,
)
from ruinsym.algebra.text.plain_symbols import Abbreviated, in_plain_symbols
from ruinsym.algebra.text.renaming import Renaming, UnknownSymbols, renaming
from ruinsym.algebra.text.samples import Samples
from ruinsym.algebra.text.shapes import swapped
from ruinsym.algebra.text.spelling import Spelling
from ruinsym.algebra.text.style import INDEX, AuthorPrinter, explicit_latex, running
from ruinsym.algebra.text.typesetting import Chunks, in_decimals, stacked
from ruinsym.errors import RuinsymError, shown
from ruinsym.labels import latex_label

PAGE_WIDTH = 70
_WHERE = r"\text{where } "


class Statement(NamedTuple):
    """``left relation right``, or without a left side the right alone."""

    left: Any
    right: Any
    relation: str = "="


class Printed:
    """What prints as authors write it. A subclass gives its `statements`, and may lend them a ``notation``."""

    @property
    def statements(self) -> list[Statement]:
        """The equations that state it."""
        raise NotImplementedError

    @property
    def _unlabelled(self) -> list[Statement]:
        """What `latex` prints."""
        return self.statements

    def _explicit_statements(self, digits: int | None) -> list[Statement]:
        """What ``form="explicit"`` prints, in decimals if `digits` are given."""
        return [each._replace(right=in_decimals(each.right, digits)) for each in self._unlabelled]

    def _explicit(self, digits: int | None, width: int | None, symbols: Renaming) -> str:
        return (
            Sheet(self._explicit_statements(digits), is_explicit=True).typeset(None, width, symbols).block()
        )

    def prefers_names(self, digits: int | None) -> bool:
        """Whether anything is left to name, as it is not where all parameters are decimals."""
        rights = sp.Tuple(*(statement.right for statement in self._unlabelled))
        return digits is None or bool(rights.free_symbols - {s, x})

    def abbreviated(self) -> Abbreviated:
        """The formula in short names, with the exact value of each.

        Roots are called Phi_q and -R, or -R_1, -R_2, ..., and coefficients are written in them. Ratios such as
        rho and the drift get names where that shortens the whole.

        Returns
        -------
        Abbreviated
            With `expr`, `definitions`, and ``expanded()``, which puts them back.

        See Also
        --------
        latex

        Examples
        --------
        >>> from ruinsym import CramerLundberg, Exponential, ruin_time_transform
        >>> short = ruin_time_transform(CramerLundberg(Exponential("mu"), "lambda", premium="c"), "q").abbreviated()
        >>> short.expr, list(short.definitions)
        ((-R + mu)*exp(-R*x)/mu, [R])
        """
        return Sheet(self._unlabelled, self).abbreviated()

    def latex(
        self,
        digits: int | None = None,
        *,
        width: int | None = None,
        symbols: Mapping[Any, str] | None = None,
        form: str | None = None,
    ) -> str:
        r"""The formula in LaTeX for math mode, dominant term first. It needs amsmath alone.

        Parameters
        ----------
        digits : int, optional
            Print decimals with this many significant digits, not exact numbers.
        width : int, optional
            Break it into lines of about this many printed characters; 70 suits a page.
        symbols : dict, optional
            The author's own symbols, as names or as LaTeX: ``{"x": "u", "q": "delta", "R": "gamma"}``. A mapping
            that makes two symbols one, or that names none, is refused.
        form : {"named", "explicit"}, optional
            The first prints `abbreviated` with its definitions, and is the default for a formula in symbols. The
            second writes everything out.

        Returns
        -------
        str

        See Also
        --------
        abbreviated, ruinsym.to_latex, ruinsym.latex_document

        Examples
        --------
        >>> from ruinsym import BrownianMotion, scale_function
        >>> print(scale_function(BrownianMotion("m", sigma="sigma"), "q").latex())
        \frac{2}{\Delta} e^{-m x/\sigma^{2}} \sinh(\Delta x/\sigma^{2}), \quad
        \text{where } \Delta = \sqrt{m^{2} + 2 q \sigma^{2}}
        """
        digits = None if digits is None else digit_count(digits)
        width = None if width is None else whole(width, "width", 10)
        if form is None:
            forms = ["named", "explicit"] if self.prefers_names(digits) else ["explicit"]
        else:
            forms = [one_of(form, "form", ("named", "explicit"))]
        refusals = []
        for chosen in forms:  # a renaming of what only the explicit form holds asks for that form
            try:
                with renaming(symbols) as renamed:
                    if chosen == "explicit":
                        return self._explicit(digits, width, renamed)
                    return Sheet(self._unlabelled, self).typeset(digits, width, renamed).block()
            except UnknownSymbols as error:
                refusals.append(error)
        raise refusals[0]

    def _labelled_latex(self, digits: int | None = None, width: int | None = 80) -> str:
        """The whole statement, with its left side."""
        return typeset(self.statements, digits=digits, width=width, notation=self).block()

    def _repr_latex_(self) -> str | None:
        with suppress(RuinsymError):  # a part without a formula leaves a notebook the text
            return rf"$\displaystyle {self._labelled_latex()}$"
        return None


class Typeset(NamedTuple):
    """Equations in LaTeX, and for each the definitions that it is the first to need, all cut where lines may break."""

    chunks: list[Chunks]
    needs: list[list[Chunks]]
    width: int | None

    def lines(self, start: int = 0, stop: int | None = None, is_packed: bool = True) -> list[str]:
        """Some of the equations, and then what they need, on lines. Short ones share a line if `is_packed`."""
        lines = definitions.listed(self.chunks[start:stop], self.width, is_packed=is_packed)
        if needs := [chunks for some in self.needs[start:stop] for chunks in some]:
            lines[-1] = definitions.ended(lines[-1], ",")
            lines += definitions.listed(needs, self.width, _WHERE)
        return lines

    def block(self) -> str:
        """All equations and then all definitions, as one formula for math mode."""
        return stacked(self.lines(), self.width)

    def titled(self, titles: Sequence[str]) -> str:
        """Each equation under its title in plain text and with its definitions, as one formula for math mode."""
        lines = []
        for k, title in enumerate(titles):
            lines.append(rf"\text{{{latex_label(title)}:}}")
            lines += [r"\quad " + line for line in self.lines(k, k + 1)]
        return stacked(lines, self.width or PAGE_WIDTH)


class Sheet:
    """Statements, abbreviated together."""

    def __init__(self, statements: Iterable[Sequence[Any]], *about: Any, is_explicit: bool = False) -> None:
        self.statements = [Statement(*statement) for statement in statements]
        sides = [side for left, right, _ in self.statements for side in (left, right)]
        notation = notation_of(about, sides)
        self.abbreviation = Abbreviation(list(map(_expression, sides)), notation, is_explicit)
        parts, shown = self.abbreviation.draft
        defined = {(name.name, name.traits.value): name for name in shown}
        labels = of_kind(sp.Tuple(*parts[::2]), "label")
        same = {name: defined.get((name.name, name.traits.value), name) for name in labels}
        self.draft = Draft([swapped(part, same) for part in parts], shown)
        for k, (left, right, _) in enumerate(self.statements):
            root = self.draft.parts[2 * k + 1]
            if left is None and _is_in_radicals(right) and {root, -root} & self.abbreviation.families.keys():
                # Beside formulas that name it, such a root is stated as its name and its value.
                (value,) = Abbreviation([right], Notation()).draft.parts
                self.statements[k] = Statement(root, right)
                self.draft.parts[2 * k : 2 * k + 2] = root, right if value.has(Name) else value
        self.used = self.draft.used(*self.draft.parts)

    def _spelling(self, renamed: Renaming) -> Spelling:
        """Of all that is printed. Where a definition gives two of its names, it lists the others too."""
        groups = (self.abbreviation.fellows.get(name, []) for name in self.used)
        listed = [name for group in groups if len({*group} & {*self.used}) > 1 for name in group]
        runs = [running(name) for name in listed if name.traits.run]
        variables = (name.traits.variables for name in self.used if name in self.draft.shown)
        whole = sp.Tuple(*self.draft.formulas, *variables)
        free = {v for v in whole.free_symbols if not isinstance(v, Name)}
        is_bound = s in free and s not in sp.Tuple(*self.draft.parts).free_symbols
        bound = [Name("s", kind="bound")] * is_bound + [INDEX] * bool(runs)
        functions = sorted(map(function_name, whole.atoms(AppliedUndef)), key=str)
        functions = [name for name in functions if name.name not in map(str, free)]
        symbols = sorted(free - {s} if is_bound else free, key=sp.default_sort_key)
        names = [*bound, *self.used, *listed, *runs, *functions]
        return Spelling(symbols, names, renamed, self.abbreviation.notation.exponents)

    def abbreviated(self, with_left: bool = False) -> Abbreviated:
        """The right sides, or all sides in turn, and the definitions, in plain symbols and functions."""
        parts = self.draft.parts if with_left else self.draft.parts[1::2]
        pairs = (
            family.names for family in set(self.abbreviation.families.values()) if len(family.names) == 2
        )
        loose = {name for pair in pairs if self.abbreviation.is_symmetric(pair) for name in pair}
        return in_plain_symbols(parts, self.draft.shown, self._spelling(Renaming(None)).text, loose)

    def typeset(self, digits: int | None, width: int | None, renamed: Renaming) -> Typeset:
        """The statements and their definitions in LaTeX."""
        printer, (parts, shown) = AuthorPrinter(self._spelling(renamed), width), self.draft
        stated = {left.args[0] if isinstance(left, Call) else left for left in parts[::2]}
        found = Typeset([], [], width)
        for (given, _, relation), left, right in zip(self.statements, parts[::2], parts[1::2], strict=True):
            right = in_decimals(right, digits)
            if isinstance(right, Name) and right.traits.kind == "root" and len(shown[right]) > 3:
                found.chunks.extend(self._definitions(right, digits, printer))  # an optimum needs no formula
                stated.add(right)
            elif given is None:
                found.chunks.append(printer.summands(right))
            else:
                found.chunks.append(definitions.equation(left, relation, right, printer))
            found.needs.append([])
            for name in self.draft.used(left, right):
                if name in shown and name not in stated:
                    found.needs[-1] += self._definitions(name, digits, printer)
                    stated.update(self.abbreviation.fellows.get(name, [name]))
        return found

    def _definitions(self, name: Name, digits: int | None, printer: AuthorPrinter) -> list[Chunks]:
        traits, value = name.traits, self.draft.shown[name]
        if family := self.abbreviation.families.get(name):
            return [definitions.roots(family, self.used, value, self.abbreviation.is_symmetric, printer)]
        if traits.kind == "root":
            return [definitions.lone_root(name, value, printer)]
        if traits.kind == "unknown":
            return definitions.system(self.abbreviation.fellows[name], in_decimals(value, digits), printer)
        left = name(*traits.variables) if traits.variables else name
        relation = r"\approx" if value.is_Float else "="
        return [definitions.equation(left, relation, in_decimals(value, digits), printer)]


def _is_in_radicals(side: Any) -> bool:
    return isinstance(side, sp.Expr) and not side.has(Root, sp.CRootOf)


def _expression(side: Any) -> sp.Basic:
    if side is None:
        return sp.S.Zero
    if isinstance(side, Printed):
        return side.statements[0].right
    try:
        return sp.S(side, strict=True)
    except sp.SympifyError:
        raise RuinsymError(f"{shown(side)} is no formula; give an expression or a result") from None


def about(statements: Iterable[Sequence[Any]], notation: Any) -> list[Statement]:
    """The statements, in which a function kappa that one of them defines as the model's exponent is known for that."""
    found = [Statement(*statement) for statement in statements]
    rights = [right for left, right, _ in found if left == sp.Function(r"\kappa")(s)]
    exponents = [e for right in rights for e in notation_of(notation).exponents if Samples().agree(right, e)]

    def named(side: Any) -> Any:
        if not exponents or not isinstance(side, sp.Basic):
            return side
        return side.replace(
            _is_kappa, lambda f: exponent_name(exponents[0])(*f.args, order=f.name.count("'"))
        )

    return [Statement(named(left), named(right), relation) for left, right, relation in found]


def _is_kappa(node: Any) -> bool:
    """Whether it is the function kappa at a point, or a derivative that is marked by primes."""
    return isinstance(node, AppliedUndef) and node.name.rstrip("'") == r"\kappa"


def typeset(
    statements: Iterable[Sequence[Any]],
    *,
    digits: int | None = None,
    width: int | None = None,
    symbols: Mapping[Any, str] | None = None,
    notation: Any = (),
) -> Typeset:
    """Equations (left, right) or (left, right, relation) in LaTeX, abbreviated together.

    The sides are expressions or results. `notation` is a model or a result that they are about, or several.
    """
    width = None if width is None else whole(width, "width", 10)
    with renaming(symbols) as renamed:
        return Sheet(about(statements, notation), notation).typeset(digits, width, renamed)


class _Expression(Printed):
    def __init__(self, expr: sp.Basic, about: Any) -> None:
        self.expr, self.notation = folded(expr), notation_of(about)

    @property
    def statements(self) -> list[Statement]:
        return statements_of(self.expr)


def statements_of(thing: Any) -> list[Statement]:
    """The statements of a result, a model or a policy, or an expression as one."""
    if isinstance(thing, sp.Equality):
        return [Statement(thing.lhs, thing.rhs)]
    return [Statement(None, thing)] if isinstance(thing, sp.Basic) else list(thing.statements)


def labelled(label: str, thing: Any) -> list[Statement]:
    """An expression or a law under a label in LaTeX, which may end in ``(s)``. Without one, its own statements."""
    if not label:
        return statements_of(thing)
    right, stem = _expression(thing), label.removesuffix("(s)")
    name = Name("kappa" if stem == r"\kappa" else stem, right, kind="label")
    return [Statement(name if stem == label else name(s), right)]


def to_latex(
    expr: Any,
    symbols: Mapping[Any, str] | None = None,
    *,
    width: int | None = None,
    form: str | None = None,
    notation: Any = (),
) -> str:
    r"""An expression, a result, a model or a policy in LaTeX, as an author would print it.

    Parameters
    ----------
    expr : expression, list of expressions, or anything with a ``latex`` method
    symbols : dict, optional
        The author's own symbols, as names or as LaTeX.
    width : int, optional
        Break it into lines of about this many printed characters.
    form : {"named", "explicit"}, optional
        As for `Function.latex`.
    notation : model or result, optional
        What an expression is about. It lends kappa, the drift, rho and the coefficients of an approximation.

    Returns
    -------
    str

    See Also
    --------
    latex_document

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential, wiener_hopf
    >>> print(to_latex(sp.Symbol("q") / 2, {"q": "delta"}))
    \frac{\delta}{2}
    >>> print(to_latex(wiener_hopf(CramerLundberg(Exponential(1), premium="c"), "q").positive))
    \frac{\Phi_{q}}{\Phi_{q} - s}, \quad \text{where } \Phi_{q} \text{ is the larger root of }
    c s^{2} + (c - 1 - q) s - q = 0
    """
    if type(expr) in (list, tuple) and all(isinstance(v, sp.Expr) for v in expr):
        expr = sp.Tuple(*expr) if sp.Tuple(*expr).free_symbols else expr
    if isinstance(expr, sp.Basic) and form != "explicit":
        expr = _Expression(expr, notation)
    if hasattr(expr, "steps"):
        return str(expr.latex(width=width, symbols=symbols))
    if isinstance(expr, Printed):
        return expr.latex(width=width, symbols=symbols, form=form)
    with renaming(symbols) as renamed:
        return explicit_latex(expr, renamed)
