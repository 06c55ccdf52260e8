"""The steps by which a result was computed, for an appendix or a lecture."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import folded
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.steps import APPROXIMATELY, Names, Step, named, recorded
from ruinsym.algebra.text.equations import Sheet, Statement, about, typeset
from ruinsym.algebra.text.printing import to_text
from ruinsym.algebra.text.typesetting import in_decimals
from ruinsym.errors import RuinsymError, shown
from ruinsym.quantities.dividends.policy import Policy

# A longer label, as of a moment, cannot take a hat and an argument.
_NAME = re.compile(r"(?!\\frac)[\w\\{}(),'^ ]+")


class Derivation:
    """The `steps` that lead to `result`. It prints as text, and notebooks typeset it.

    Attributes
    ----------
    steps : list of Step
        Each has a `title`, the SymPy expressions `left` and `right`, and the `relation` between them.
    result : Function

    See Also
    --------
    derivation

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.derivation(rs.ruin_probability(model)).steps[-1].right
    exp(-x/2)/2
    """

    def __init__(self, steps: Sequence[Step], result: Function) -> None:
        self.steps, self.result = list(steps), result

    def _statements(self, digits: int | None) -> list[Statement]:
        """In decimals the last step is the result's own decimal form, in which a sum over roots is written out."""
        *steps, last = self.steps
        if digits is not None and last.left.args == (x,) and not last.right.has(AppliedUndef):
            last = last._replace(right=self.result.decimal(digits))
        return [Statement(left, right, relation) for _, left, right, relation in (*steps, last)]

    def rows(self, digits: int | None = None) -> list[dict[str, Any]]:
        """Each step as plain text: its "title", "left", "relation" and "right", and "where" for its new names."""
        statements = self._statements(digits)
        sides = [side for statement in statements for side in statement[:2]]
        names: dict[Any, sp.Basic] = {}
        has_names = self.result.free_symbols or sp.Tuple(*sides).has(Root, sp.CRootOf, sp.RootSum)
        if digits is None and has_names:
            sides, names = Sheet(about(statements, self.result), self.result).abbreviated(with_left=True)
            names = {name: v for name, v in names.items() if all(name != left.func for left in sides[::2])}

        def written(expr: sp.Expr) -> str:
            return to_text(_plain(in_decimals(expr, digits)))

        def defined(*parts: sp.Expr) -> Iterator[tuple[str, str]]:
            for name in list(names):
                if name in names and any(part.has(name) for part in parts):
                    value = names.pop(name)
                    left = name if name.is_Symbol is True else name(*value.variables)
                    right = value if name.is_Symbol is True else value.expr
                    yield from ((written(left), written(right)), *defined(right))

        return [
            {
                "title": step.title,
                "left": written(left),
                "relation": "=" if step.relation == "=" else "~",
                "right": written(right),
                "where": dict(defined(left, right)),
            }
            for step, left, right in zip(self.steps, sides[::2], sides[1::2], strict=True)
        ]

    def text(self, digits: int | None = None) -> str:
        """The numbered steps as plain text, with exact numbers or with so many significant `digits`."""
        lines = []
        for k, row in enumerate(self.rows(digits), start=1):
            lines += [f"{k}. {row['title']}", "   {left} {relation} {right}".format(**row)]
            lines += [f"   where {name} = {value}" for name, value in row["where"].items()]
        return "\n".join(lines)

    def latex(
        self, digits: int | None = None, *, width: int | None = 70, symbols: Mapping[Any, str] | None = None
    ) -> str:
        """The steps as one block of math-mode LaTeX. The arguments are those of a result's ``latex``."""
        found = typeset(
            self._statements(digits), digits=digits, width=width, symbols=symbols, notation=self.result
        )
        return found.titled([step.title for step in self.steps])

    def __repr__(self) -> str:
        return self.text(self.result._display_digits())

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex(self.result._display_digits(), width=80)}$"


def derivation(f: Function | Policy) -> Derivation:
    """The steps by which a result was computed.

    The call that made `f` is repeated, and writes down what it does. An exact result goes from the Laplace exponent
    to Lundberg's equation, its roots, the transform, its residues and the inverse. A Padé approximation goes from
    the series of the exponent to the conditions matched, the approximant, its partial fractions and the inverse.
    A combination of results starts with the steps of each.

    Parameters
    ----------
    f : Function
        A result with a formula, an approximation with a fitted model, or the best barrier.

    Returns
    -------
    Derivation

    See Also
    --------
    latex_document

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang, approx
    >>> derivation(approx.de_vylder(CramerLundberg(Erlang(2, 1), premium=3)))
    1. Series of the Laplace exponent
       kappa(s) = s + 3*s**2 - 4*s**3 + O(s**4)
    ...
    4. Padé approximant of degrees (0, 1)
       h_tilde(s) = 9/(4*s + 3)
    ...
    7. Inverse, term by term
       Psi(x) ~ 9*exp(-3*x/13)/13
    """
    f = f.value if isinstance(f, Policy) else f
    if not isinstance(f, Function):
        raise RuinsymError(
            f"f is {shown(f)}; give a result that is a function of x, such as ruin_probability(model)"
        )
    writer = _Writer()
    writer.add(f, is_last=True)
    if not writer.steps:
        raise RuinsymError(
            f"{f.name} is computed numerically, so no steps lead to a formula; derive an approximation, such as "
            "approx.pade"
        )
    return Derivation(writer.steps, f)


class _Writer:
    """The steps of one result after another, in which no name has two meanings."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.meanings: dict[str, Step | Function] = {}  # the first step or the result that has each name
        self.known: dict[Function, Any] = {}

    def add(self, f: Function, is_last: bool = False) -> Any:
        """Write the steps of a result, unless they are there. Return the function that stands for it."""
        if f not in self.known or is_last:
            names = Names(self._fresh(_name(f), f), APPROXIMATELY if f.is_approximation else "=")
            steps = _opening(f, names)
            if is_last or not any(step.right.has(Applied) for step in steps):
                steps += f._closing_steps(names)
            self._write([step._replace(right=self._in_names(step.right)) for step in steps], names)
            self.known[f] = named(names.name)
        return self.known[f]

    def _in_names(self, expr: sp.Expr) -> sp.Expr:
        nodes = sorted(expr.atoms(Applied), key=lambda node: (len(node.function.name), node.function.name))
        return expr.xreplace({node: self._at(node.function, self._in_names(node.point)) for node in nodes})

    def _at(self, f: Function, point: sp.Expr) -> sp.Expr:
        """A result without a name of its own is written out, if it is one formula in others."""
        if f.is_inline:
            return f._printed.xreplace({x: point})
        steps = _opening(f, Names("f")) if f.name == "f" else []
        if len(steps) == 1 and steps[0].left.has(x) and not steps[0].right.has(sp.Derivative, sp.Integral):
            return self._in_names(steps[0].right).xreplace({x: point})
        return self.add(f)(point)

    def _fresh(self, name: str, meaning: Step | Function) -> str:
        for k in range(1, len(self.meanings) + 2):
            numbered = name if k == 1 else f"{{{name}}}^{{({k})}}"
            known = self.meanings.setdefault(numbered, meaning)
            if type(known) is type(meaning) and known == meaning:
                break
        return numbered

    def _write(self, steps: list[Step], names: Names) -> None:
        """A step that is there already, or that only repeats the one before, is left out."""
        renamed = {named(names.name): named(names.name)}
        for step in steps:
            step = step._replace(right=folded(_renamed(step.right, renamed)))
            if isinstance(step.left, AppliedUndef) and (name := step.left.func) not in renamed:
                renamed[name] = named(self._fresh(name.__name__, step._replace(title="")))
            step = step._replace(left=folded(_renamed(step.left, renamed)))
            if all(step[1:] != other[1:] for other in self.steps):
                self.steps.append(step)


def _name(f: Function) -> str:
    """Its name in LaTeX, with primes before any subscript, of which they would seem a part."""
    return re.sub(r"(_.+?)('+)$", r"\2\1", f.latex_name) if _NAME.fullmatch(f.latex_name) else "f"


def _opening(f: Function, names: Names) -> list[Step]:
    """The steps that the computation of a result writes down."""
    if f.recipe is not None:
        f = recorded(f.recipe.function, *f.recipe.args, **f.recipe.kwargs)
    return f._opening_steps(names)


def _renamed(expr: sp.Expr, functions: Mapping[Any, Any]) -> sp.Expr:
    changed = {old: new for old, new in functions.items() if old != new}
    return expr.replace(lambda node: node.func in changed, lambda node: changed[node.func](*node.args))


def _plain(expr: sp.Expr) -> sp.Expr:
    """With names that plain text can show: Psi_hat for the transform of Psi."""

    def name(latex: str) -> str:
        accent = r"\\(?:wide)?(hat|tilde|bar)\{((?:[^{}]|\{[^{}]*\})*)\}(_\{.*?\}|_\w)?"
        text = re.sub(accent, r"\2\3_\1", latex.replace("overline", "bar"))
        text = re.sub(r"\^\{\((\d+)\)\}", r"_\1", text)
        return re.sub(r"\\(mathcal|mathrm|operatorname)|[\\{} ]", "", text)

    return _renamed(expr, {node.func: named(name(node.func.__name__)) for node in expr.atoms(AppliedUndef)})
