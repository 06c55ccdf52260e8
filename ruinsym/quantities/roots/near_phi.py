"""kappa at a point, and Phi_q near a given q, as exact numbers."""

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.atoms import root_atoms
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.zero_test import vanishes
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Interval, Number, approximate, within_bits
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.roots.lundberg import phi


def inverted(exponent: Series) -> list[sp.Expr]:
    """The coefficients from the first on of the inverse of a series less its constant, by Lagrange's formula."""
    ratio = 1 / exponent[1:]
    power, inverse = ratio, []
    for n in range(1, len(ratio) + 1):
        inverse.append(power[n - 1] / n)
        power *= ratio
    return inverse


def exponent_value(model: SpectrallyNegative, point: sp.Expr) -> sp.Expr:
    """kappa at a positive point."""
    if model.is_rational:
        return model.rational_exponent()(point)
    if model.free_symbols or point.free_symbols:
        return model.laplace_exponent.xreplace({s: point})
    return Constant(Refining(_taylor, model, point, 1))


def as_root(model: SpectrallyNegative, point: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A point and kappa there. A root of kappa(s) = q in a symbolic radical becomes an atom again.

    It is known by kappa being free of the radical, so that it has the same value at the conjugate.
    """
    value = exponent_value(model, point)
    radicals = [p for p in point.atoms(sp.Pow) if p.exp == sp.S.Half and p.free_symbols]
    if model.is_rational and len(radicals) == 1:
        rate = normal(normal((value + value.xreplace({radicals[0]: -radicals[0]})) / 2))
        if not rate.has(*radicals) and vanishes(value - rate):
            roots = root_atoms(model.rational_exponent(rate), rate, model.laplace_exponent)
            return next((root for root, _ in roots if vanishes(root - point)), point), rate
    return point, value


def phi_series(model: SpectrallyNegative, q: sp.Expr, terms: int) -> Series:
    """The first Taylor coefficients of Phi about q > 0."""
    root = phi(model, q)
    if terms == 1:
        return Series([root])
    if model.is_rational:
        return Series([root, *inverted(model.rational_exponent().series(terms, root))])
    source = Refining(_taylor, model, root, terms)
    return Series([root, *inverted(Series(Constant(source, k) for k in range(terms)))])


def _taylor(model: SpectrallyNegative, point: sp.Expr, terms: int, bits: int) -> list[Interval]:
    """Each with 16 bits to spare, for the few roundings in it."""
    place = approximate(point, bits + 32)
    values: list[Number] = [model.exponent_at(place, bits + 16)]
    values += model.taylor_at(place, terms - 1, bits + 16) if terms > 1 else []
    return [within_bits(value, bits) for value in values]
