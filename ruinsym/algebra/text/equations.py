"""Formulas as authors print them: in short names, with one list of definitions."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.exact.parameters import digit_count, one_of, whole
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.text import definitions
from ruinsym.algebra.text.abbreviation import Abbreviation, is_with
from ruinsym.algebra.text.definitions import Chunks
from ruinsym.algebra.text.names import (
    Call,
    Name,
    Nameable,
    Notation,
    OverRoots,
    exponent_name,
    names_in,
    notation_of,
)
from ruinsym.algebra.text.plain_symbols import Abbreviated, in_plain_symbols
from ruinsym.algebra.text.printing import explicit_latex
from ruinsym.algebra.text.renaming import Renaming, UnknownSymbols, renaming, symbol_latex
from ruinsym.algebra.text.samples import Samples
from ruinsym.algebra.text.shapes import natural, swapped
from ruinsym.algebra.text.spelling import Spelling
from ruinsym.algebra.text.style import INDEX, AuthorPrinter, running
from ruinsym.algebra.text.typesetting import in_decimals, stacked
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
    """What prints as authors write it. A subclass gives its `statements`, and may give `_explicit`."""

    @property
    def statements(self) -> list[Statement]:
        """The equations that state it."""
        raise NotImplementedError

    @property
    def notation(self) -> Notation:
        """What it lends to formulas that are about it."""
        return Notation()

    @property
    def _unlabelled(self) -> list[Statement]:
        """What `latex` prints."""
        return self.statements

    def _explicit(self, digits: int | None, width: int | None, symbols: Renaming) -> str:
        """The LaTeX of ``form="explicit"``."""
        return r",\quad ".join(
            ("" if left is None else f"{explicit_latex(_bare(left), symbols)} {relation} ")
            + explicit_latex(in_decimals(_bare(right), digits), symbols)
            for left, right, relation in self._unlabelled
        )

    def prefers_names(self, digits: int | None) -> bool:
        rights = sp.Tuple(*(statement.right for statement in self._unlabelled))
        return (
            _has_roots(rights, is_symbolic=True)
            if digits
            else bool(rights.free_symbols) or _has_roots(rights)
        )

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

    @property
    def equations(self) -> list[str]:
        """Each equation by itself."""
        return [stacked(definitions.filled(chunks, self.width), self.width) for chunks in self.chunks]

    @property
    def definitions(self) -> list[str]:
        """All definitions, each once."""
        return [" ".join(chunks) for some in self.needs for chunks in some]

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
            lines += [
                rf"\text{{{latex_label(title)}:}}",
                *(r"\quad " + line for line in self.lines(k, k + 1)),
            ]
        return stacked(lines, self.width or PAGE_WIDTH)


class Sheet:
    """Statements, abbreviated together."""

    def __init__(self, statements: Iterable[Sequence[Any]], *about: Any, is_explicit: bool = False) -> None:
        self.statements = [Statement(*statement) for statement in statements]
        sides = [side for left, right, _ in self.statements for side in (left, right)]
        self.abbreviation = Abbreviation(
            list(map(_expression, sides)), notation_of(about, sides), is_explicit
        )
        draft = self.abbreviation.draft
        defined = {(name.name, name.traits.value): name for name in draft.shown}
        labels = (name for name in names_in(*draft.parts[::2]) if name.traits.kind == "label")
        same = {name: defined[key] for name in labels if (key := (name.name, name.traits.value)) in defined}
        parts = [swapped(part, same) for part in draft.parts]
        for k, (left, right, _) in enumerate(self.statements):
            if (
                left is None
                and isinstance(right, sp.Expr)
                and not right.has(Root)
                and _is_root(parts[2 * k + 1])
            ):
                # Beside formulas that name it, a root in radicals is stated as its name and its value.
                self.statements[k] = Statement(parts[2 * k + 1], right)
                parts[2 * k : 2 * k + 2] = parts[2 * k + 1], _without_names(right)
        self.draft = draft._replace(parts=parts)
        self.used = self.draft.used(*self.draft.parts)

    def _spelling(self, renamed: Renaming) -> Spelling:
        names = list(self.used)
        for name in (name for name in self.used if name.traits.kind == "unknown"):
            names += [other for other in self._unknowns_with(name) if other not in names]
        for family in self.abbreviation.families.values():
            if sum(name in names for name in family.names) > 1 or not family.is_ordered:
                names += [name for name in family.names if name not in names]
        runs = [running(name) for name in names if name.traits.run and _has_siblings(name, names)]
        own = _symbols(*self.draft.parts)
        held = own | _symbols(*(self.draft.shown[name] for name in self.used if name in self.draft.shown))
        held |= {
            v
            for name in self.used
            if name in self.draft.shown
            for v in name.traits.variables
            if not isinstance(v, Name)
        }
        bound = [s] * (s in held - own) + [INDEX] * bool(runs)
        free = sorted(held - set(bound), key=sp.default_sort_key)
        functions = sorted(
            {
                call.name
                for call in sp.Tuple(*self.draft.parts, *self.draft.shown.values()).atoms(AppliedUndef)
            }
        )
        return Spelling(
            free, [*bound, *names, *runs], functions, renamed, self.abbreviation.notation.exponents
        )

    def abbreviated(self) -> Abbreviated:
        """The right sides and the definitions, in plain symbols and functions."""
        return in_plain_symbols(self.draft.parts[1::2], self.draft.shown, self._spelling(Renaming(None)).text)

    def typeset(self, digits: int | None, width: int | None, renamed: Renaming) -> Typeset:
        """The statements and their definitions in LaTeX."""
        printer, parts = AuthorPrinter(self._spelling(renamed), width), self.draft.parts
        stated = {left.args[0] if isinstance(left, Call) else left for left in parts[::2]}
        chunks: list[Chunks] = []
        needs: list[list[Chunks]] = []
        for (given, _, relation), left, right in zip(self.statements, parts[::2], parts[1::2], strict=True):
            right = in_decimals(right, digits)
            if isinstance(right, Name) and self._is_optimum(right):
                chunks += self._definitions(right, digits, printer)
                stated.add(right)
            elif given is None:
                chunks.append(definitions.summands(right, printer))
            else:
                *first, last = definitions.summands(left, printer)
                chunks.append([*first, *definitions.equation(last, relation, right, printer)])
            needs.append([])
            for name in self.draft.used(left, right):
                if name in self.draft.shown and name not in stated:
                    needs[-1] += self._definitions(name, digits, printer)
                    family = self.abbreviation.family_of(name)
                    stated |= {*self._unknowns_with(name), *(family.names if family else [])}
        return Typeset(chunks, needs, width)

    def _is_optimum(self, name: Name) -> bool:
        """Whether it is defined as the best root of an equation, which then needs no formula before it."""
        return name.traits.kind == "root" and len(self.draft.shown[name]) > 3

    def _unknowns_with(self, name: Name) -> list[Name]:
        held = names_in(name, self.draft.shown[name])
        return sorted((other for other in held if is_with(other, name)), key=lambda a: natural(a.name))

    def _definitions(self, name: Name, digits: int | None, printer: AuthorPrinter) -> list[Chunks]:
        traits, value = name.traits, self.draft.shown[name]
        if traits.kind == "unknown":
            return definitions.system(self._unknowns_with(name), value, printer)
        if traits.kind != "root":
            left = printer.doprint(name(*traits.variables) if traits.variables else name)
            relation = r"\approx" if value.is_Float else "="
            return [definitions.equation(left, relation, in_decimals(value, digits), printer)]
        if (family := self.abbreviation.family_of(name)) is None:
            return [definitions.lone_root(name, value, printer)]
        return [definitions.roots(family, self.used, value, self.abbreviation.is_symmetric, printer)]


def _is_root(expr: sp.Basic) -> bool:
    name = -expr if expr.is_Mul else expr
    return isinstance(name, Name) and name.traits.kind == "root" and name.traits.value.has(sp.Pow)


def _without_names(expr: sp.Expr) -> sp.Basic:
    draft = Abbreviation([expr], Notation()).draft
    return reduce(
        lambda part, name: swapped(part, {name: draft.shown[name]}), draft.used(*draft.parts), draft.parts[0]
    )


def _has_siblings(name: Name, names: Sequence[Name]) -> bool:
    return sum(bool(other.traits.run) and running(other) == running(name) for other in names) > 1


def _symbols(*parts: sp.Basic) -> set[sp.Symbol]:
    return {v for part in parts for v in part.free_symbols if not isinstance(v, Name)}


def _bare(expr: sp.Basic) -> sp.Basic:
    """With its labels as plain symbols and functions."""
    expr = expr.replace(Call, lambda name, _, *points: sp.Function(name.traits.latex)(*points))
    return expr.xreplace({n: sp.Symbol(n.traits.latex) for n in names_in(expr)})


def _has_roots(expr: sp.Basic, is_symbolic: bool = False) -> bool:
    nodes = [*expr.atoms(Root, sp.CRootOf, sp.RootSum, OverRoots, LeftCoefficient)]
    nodes += [p for p in expr.atoms(sp.Pow) if p.base.is_Add and p.free_symbols and not p.exp.is_Integer]
    if is_symbolic:
        equations = (node.args[0] if isinstance(node, sp.RootSum | OverRoots) else node for node in nodes)
        bound = {node.poly.gen for node in nodes if isinstance(node, sp.RootSum)}
        return any(equation.free_symbols - bound - {x} for equation in equations)
    return bool(nodes) or any(isinstance(node, Nameable) for node in sp.preorder_traversal(expr))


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
    for left, right, _ in found:
        if isinstance(left, AppliedUndef) and left.args == (s,) and symbol_latex(left.name) == r"\kappa":
            for exponent in notation_of(notation).exponents:
                if isinstance(right, sp.Expr) and Samples().agree(right, exponent):
                    return [_with_name(statement, left.func, exponent_name(exponent)) for statement in found]
    return found


def _with_name(statement: Statement, function: Any, name: Name) -> Statement:
    """The function, and its derivatives that are marked by primes."""

    def is_named(node: sp.Basic) -> bool:
        return isinstance(node, AppliedUndef) and node.name.rstrip("'") == function.name

    def called(node: AppliedUndef) -> Call:
        return Call(name, sp.Integer(node.name.count("'")), *node.args)

    sides = (side.replace(is_named, called) if isinstance(side, sp.Basic) else side for side in statement[:2])
    return Statement(next(sides), next(sides), statement.relation)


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
        self.expr, self.about = expr, about

    @property
    def statements(self) -> list[Statement]:
        return statements_of(self.expr)

    @property
    def notation(self) -> Notation:
        return notation_of(self.about)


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
    if isinstance(expr, sp.Basic):
        expr = _Expression(expr, notation)
    if hasattr(expr, "steps"):
        return str(expr.latex(width=width, symbols=symbols))
    if isinstance(expr, Printed):
        return expr.latex(width=width, symbols=symbols, form=form)
    with renaming(symbols) as renamed:
        return explicit_latex(expr, renamed)
