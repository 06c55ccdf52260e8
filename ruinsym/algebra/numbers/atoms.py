"""The atoms of exact terms: a root of any degree, and a number that is computed on demand.

Inside the package even a root of a quadratic is an atom. Radicals would be multiplied out at each step, and
Phi_{q+r} could no longer be told in the product. They appear at the surface, through `in_radicals`.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import common_ring, sign
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.roots import Root, by_dominance, factor_roots, quadratic_roots
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import Interval, enclose, narrowest

_BOUND = sp.Symbol("_s")  # the variable of an equation, which a substitution for s must not reach
_WRITTEN_NODES = 150  # of a number that stays a formula; a longer one fills more than a line


class Origin(NamedTuple):
    """Roots solve ``left = right`` at the discount `rate`. Without a right side, `left` is a Laplace exponent."""

    rate: sp.Expr
    left: sp.Expr | None = None
    right: sp.Expr | None = None

    @property
    def stored(self) -> sp.Tuple:
        """As an argument of a `RootAtom`."""
        sides = (sp.S(side).xreplace({s: _BOUND}) for side in self[1:] if side is not None)
        return sp.Tuple(self.rate, *(sp.Lambda(_BOUND, side) for side in sides))


class RootAtom(Root):
    """``RootAtom(coefficients, k, origin)``: a `Root` of degree 2 or more that may know its model and its rate."""

    def __new__(cls, coefficients: Iterable[sp.Expr], index: int, origin: Iterable = ()) -> "RootAtom":
        return sp.Expr.__new__(cls, *Root(coefficients, index).args, sp.Tuple(*origin))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(_symbols(self.args[0]) | _symbols(self.args[2]))

    @property
    def origin(self) -> Origin | None:
        """The equation that it was found from, if that is known."""
        rate, *sides = self.args[2] or [None]
        return None if rate is None else Origin(rate, *(side(s) for side in sides))


@lru_cache(maxsize=1024)
def _symbols(part: sp.Basic) -> set[sp.Symbol]:
    """All roots of an equation share these long parts, and SymPy asks for their symbols at each step."""
    return part.free_symbols


def root_atoms(
    function: RationalFunction,
    rate: sp.Expr = sp.S.Zero,
    exponent: sp.Expr | None = None,
    equation: tuple[sp.Expr, sp.Expr] | None = None,
    sample: Mapping[str, sp.Expr] | None = None,
) -> list[tuple[sp.Expr, int]]:
    """The zeros of a function with their multiplicities, by falling real part.

    They solve ``exponent = rate`` for a Laplace exponent, or else the two sides of `equation`, and print by that.
    With symbols, the zeros of different factors come in the order that they have at the values in `sample`.

    Examples
    --------
    >>> (first, _), (zero, order), _ = root_atoms(RationalFunction.of("s**2*(s**2 - 2)"))
    >>> first.evalf(5), in_radicals(first), zero, order
    (1.4142, sqrt(2), 0, 2)
    """
    origin, ring, found = Origin(rate, *(equation or [exponent])).stored, function.ring, []
    for factor, order in factors(function.num, ring, function.hint):
        coefficients, degree = [ring.to_sympy(c) for c in factor], len(factor) - 1
        roots = [RootAtom(coefficients, k, origin) for k in range(degree)]
        found += [(root, order) for root in (roots if degree > 1 else factor_roots(factor, ring))]
    return by_dominance(found, lambda pair: substitute(pair[0], sample or {}))


def in_radicals(expr: sp.Expr) -> sp.Expr:
    """An expression as users get it: with radicals for the atoms of quadratics, and a plain `Root` for others."""
    atoms = expr.atoms(RootAtom)
    return expr.xreplace({atom: _surfaced(atom) for atom in atoms}) if atoms else expr


@lru_cache(maxsize=256)
def _surfaced(atom: RootAtom) -> sp.Expr:
    coefficients, index = [in_radicals(c) for c in atom.args[0]], int(atom.args[1])
    if len(coefficients) != 3 or sp.Tuple(*coefficients).has(ExactNumber, sp.CRootOf):
        return Root(coefficients, index)
    ring, f = common_ring(coefficients)
    centre, half, discriminant = quadratic_roots(f, ring)
    if sign(discriminant) == -1 and sign(half):
        return centre + (-1) ** index * sp.I * half * sp.sqrt(-discriminant)
    return factor_roots(f, ring)[index]


class Deferred(Constant):
    """A real or complex `Constant` inside a term."""

    is_real, is_finite = None, True  # type: ignore[assignment]


@lru_cache(maxsize=8192)
def node_count(expr: sp.Basic) -> int:
    """The size of an expression when it is written out, with each atom counted once where it stands."""
    return 1 if isinstance(expr, ExactNumber) else 1 + sum(map(node_count, expr.args))


def is_written(expr: sp.Basic) -> bool:
    """Whether a number has a formula in radicals and elementary functions."""
    if isinstance(expr, RootAtom):
        return len(expr.args[0]) == 3 and is_written(expr.args[0])
    return not isinstance(expr, ExactNumber | sp.CRootOf) and all(map(is_written, expr.args))


def deferred(value: sp.Expr) -> sp.Expr:
    """A number without a short formula as one atom, so that later steps cost the same whatever it was made of."""
    if not value.args or isinstance(value, ExactNumber) or value.free_symbols:
        return value
    if node_count(value) <= _WRITTEN_NODES and is_written(value):
        return value
    return Deferred(Refining(_relative, value))


def _relative(value: sp.Expr, bits: int) -> list[Interval]:
    """With `bits` correct bits however much cancels in it, so that no test takes what is left for zero."""
    return [narrowest(lambda working: enclose(value, working), bits)]
