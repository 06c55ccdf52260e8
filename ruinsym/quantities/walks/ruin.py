"""Ruin of a random walk, discounted or not, and the deficit then.

On a lattice, let D and Q be monic with the poles and the roots of E[s^-X] - 1 inside the unit circle. The maximum M
of the walk has E[s^-M] = D(s) Q(1)/(D(1) Q(s)), and its tail a_n has sum a_n s^(-n - 1) = (1 - E[s^-M])/(s - 1).

For any walk, the tail S of the deficit from u follows from Psi alone, since after ruin the walk starts afresh:
Psi(u + x) - Psi(u) Psi(x) = E[S(x - M); M <= x].
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import deferred
from ruinsym.algebra.numbers.constants import folded, real_constant
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import by_derivatives
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm, invert
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.steps import Names, Step, named, noted
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.models.increment import Increment
from ruinsym.models.process import Process
from ruinsym.numeric.lattice.cell_means import MOST_CELLS, CellMeans, MeansTable, resampled
from ruinsym.numeric.lattice.power_series import renewal
from ruinsym.quantities.roots.renewal import inner_roots
from ruinsym.quantities.walks import rational_claims
from ruinsym.quantities.walks.factor import maximum_tail
from ruinsym.quantities.walks.results import FromLattices, Powers, Tabled

_METHOD = "a Wiener–Hopf factorisation"

Roots = list[tuple[sp.Expr, int]]


def walk_ruin(model: Process, q: sp.Expr, cause: str = "any") -> Function:
    """E[exp(-q tau); ruin by `cause`]: in powers of roots, in exponentials, or else numerically."""
    increment, is_certain = Increment(model, q), model.is_ruin_certain and q == 0
    if cause != "any" and not model.is_perturbed:
        return invert(0) if cause == "creep" else walk_ruin(model, q)
    if is_certain and cause != "any":
        raise RuinsymError("without net profit, ruin by its cause needs rational laws or a positive q")
    if is_certain:
        return invert("1/s")
    if q == 0 and not model.has_net_profit:  # each claim takes just the premium
        return Powers(invert(0), model.claims.mean, sp.S.One if increment.is_left else None)
    model.require_law()
    if increment.generating is not None:
        return noted(_powers(increment), _lattice_steps, increment)
    claims = model.claims.rational if model.mirror is None else None
    if claims is not None and claims.degree <= rational_claims.MOST_DEGREE:
        with suppress(PrecisionError):  # a repeated root; the result then says that it is numerical
            return noted(rational_claims.exponential_sum(increment), _renewal_steps, increment)
    return in_floats(increment, cause)


def in_floats(increment: Increment, cause: str = "any") -> Function:
    """Ruin from the numerical factorisation, whatever the laws."""
    return on_lattices(increment, partial(maximum_tail, increment, cause), _METHOD, cause in ("any", "creep"))


def on_lattices(increment: Increment, table: partial, method: str, is_whole: bool = True) -> Function:
    """The result of ``table(is_exact, step, count)``: on the walk's own lattice, if it has one that is not too fine."""
    increment.model.require_numbers(increment.q)
    means = CellMeans(partial(table, False), increment.unit, increment.spacing, increment.is_left)
    if increment.step is not None and 8 * increment.reach(True) < MOST_CELLS * float(increment.step):
        return Tabled(partial(table, True), increment.step, means, method)
    found = FromLattices(means, method, is_whole and increment.model.is_perturbed)
    found.doubt_at_zero = _tie(increment.model) if increment.is_left else 0.0
    return found


def _tie(model: Process) -> float:
    """A bound on the chance of a return to just 0 by the atoms of a mixed law, which these lattices do not see."""
    losses, premium = model.claims, float(model.premium)
    if losses.is_discrete or not len(kinks := losses.kinks):
        return 0.0
    atoms = losses.survival_at(kinks * (1 - 1e-13)) - losses.survival_at(kinks)
    can_gain = losses.mass_at_zero != 0 or atoms[kinks <= premium].sum() > 1e-9
    return float(atoms[kinks >= premium].sum() * can_gain)


def _product(roots: Roots, point: sp.Expr) -> sp.Expr:
    return sp.Mul(*((point - root) ** order for root, order in roots))


def _residues(top: sp.Expr, roots: Roots) -> TermSum:
    """The part of the inverse of top/Q that belongs to the roots of Q."""
    parts, worked = [], normal if all(root.is_Rational for root, _ in roots) else deferred
    for root, order in roots:
        rest = top / _product([pair for pair in roots if pair[0] != root], s)
        laurent = zip(reversed(range(order)), by_derivatives(rest, root, order), strict=True)
        parts += [Term(worked(c / math.factorial(k)), k, root) for k, c in laurent]
    return TermSum(term for term in parts if term.coefficient != 0)


def _factors(increment: Increment) -> tuple[Roots, Roots | sp.Expr]:
    """The roots of D, and those of Q. If the only other root is 1, Q is given as a polynomial."""
    equation = increment.generating
    assert equation is not None
    poles = inner_roots(increment, 1 / equation)
    if increment.q == 0 and len(equation.num) == sum(order for _, order in poles) + 2:
        return poles, RationalFunction.from_coefficients(equation.numerator, [1, -1]).expr
    return poles, inner_roots(increment, equation)


def _powers(increment: Increment) -> Powers:
    (poles, roots), step = _factors(increment), increment.step
    top = _product(poles, s) / _product(poles, sp.S.One) / (1 - s)
    if isinstance(roots, list):
        found: Function = _residues(top * _product(roots, sp.S.One), roots)
    else:
        found = ClosedForm(RationalFunction.of(1 / (s - 1) + top * roots.xreplace({s: 1}) / roots))
    assert step is not None
    if not increment.is_left:
        return Powers(found, step)
    # From 0 the first period decides: a loss of the premium or more ruins, and after a smaller one the walk goes on.
    model, later = increment.model, Powers(found, step)
    gains = [(model.premium - loss, mass) for loss, mass in model.claims.atoms(model.premium)]
    first = sp.S.One - sum(mass * (1 - later.at(gain - step)) for gain, mass in gains if sign(gain) == 1)
    first = normal(first) if first.free_symbols else folded(first)
    return Powers(found, step, sp.exp(-increment.q) * first)


def _lattice_steps(names: Names, increment: Increment) -> Iterator[Step]:
    (poles, roots), D, Q = _factors(increment), named("D"), named("Q")
    title = "Lundberg's equation, in the generating function of a discounted gain, sets this to zero"
    yield Step(title, named("L")(s), increment.generating.expr)  # type: ignore[union-attr]
    yield Step("Its poles inside the unit circle are the zeros of", D(s), _product(poles, s))
    inner = _product(roots, s) if isinstance(roots, list) else roots
    yield Step("Its roots inside it are the zeros of", Q(s), inner)
    title = "Wiener–Hopf factorisation, for the z-transform of the values on the lattice, over s"
    yield Step(title, named("G")(s), (1 - D(s) * Q(1) / (D(1) * Q(s))) / (s - 1))


def _renewal_steps(names: Names, increment: Increment) -> Iterator[Step]:
    model, D, Q = increment.model, named("D"), named("Q")
    waits = named(r"\widehat{f}_T")(increment.q - model.premium * s)
    yield Step("Lundberg's equation sets this to zero", named("L")(s), model.claims.transform * waits - 1)
    yield Step("Its poles are the zeros of", D(s), sp.Poly(model.claims.rational.denominator, s).as_expr())
    factors = sp.Mul(*(s - sp.N(term.rate) for term in rational_claims.exponential_sum(increment).parts))
    yield Step("Its roots in the left half-plane are the zeros of", Q(s), factors, r"\approx")
    yield names.transform("Wiener–Hopf factorisation", (1 - D(s) * Q(0) / (D(0) * Q(s))) / s)


def walk_deficit(model: Process, u: sp.Expr, q: sp.Expr) -> tuple[Function, Function]:
    """The tail of the deficit from `u`, and its density or, on a lattice, the probability of each amount."""
    increment = Increment(model, q)
    psi: Any = walk_ruin(model, q)
    if model.is_perturbed or (q == 0 and not model.has_net_profit):
        raise RuinsymError("the deficit under these laws needs net profit or a positive q, and no creeping")
    if psi.is_exponential:
        return (tail := rational_claims.deficit_tail(increment, psi, u)), -tail.diff()
    refuse_symbols("the deficit needs a number for u, but u", [u])
    place = 0 if psi.step is None else int(psi.index(u))
    if increment.generating is None:
        stairs: Any = on_lattices(increment, partial(_deficit_table, increment, float(u), place), _METHOD)
    else:
        stairs = _lattice_deficit(increment, psi, place)
    if stairs.step is None:
        return stairs, -stairs.diff()
    here, before = (stairs.placed(u - (place + k) * stairs.step) for k in (0, 1))
    return here, before.named("H") - here.named("G")


def _lattice_deficit(increment: Increment, psi: Powers, n: int) -> Powers:
    """Its generating function has the denominator D, so that as many terms as D has roots fix it."""
    poles, roots = _factors(increment)
    factor = [sp.S.One] if isinstance(roots, list) else sp.Poly(roots, s).all_coeffs()
    for root in (root for root, order in (roots if isinstance(roots, list) else []) for _ in range(order)):
        factor = [deferred(a - root * b) for a, b in zip([*factor, 0], [0, *factor], strict=True)]
    size, scale = len(factor) - 1, _product(poles, sp.S.One) / sum(factor)
    left = [psi._term(n + k) - psi._term(n) * psi._term(k) for k in range(size)]  # type: ignore[operator]
    top = [scale * sum(factor[j] * left[k - j] for j in range(k + 1)) for k in range(size)]
    top = [a if a.is_Rational else normal(a) if a.free_symbols else real_constant(a) for a in top]
    return Powers(_residues(polynomial_of(top), poles), psi.step, psi._term(n))


def _deficit_table(
    increment: Increment, u: float, n: int, is_exact: bool, step: float, count: int
) -> Measured:
    table: MeansTable = partial(maximum_tail, increment, "any", is_exact)
    if (length := count + int(u / step) + 16) > 2 * MOST_CELLS:
        return Measured.unknown(count + 1)
    tails, errors = table(step, length)
    if is_exact:
        mass, shifted, tails = tails[n + 1], tails[n + 1 : n + 1 + count], tails[1:]
    else:
        means = CellMeans(table, increment.unit, increment.spacing, increment.is_left)
        mass, shifted = means.read(tails, step, np.array([u]))[0, 0], resampled(tails, u / step, 1, count)
    atom = 1 - tails[0]
    found = renewal((shifted - mass * tails[:count]) / atom, np.append(0, np.diff(tails[:count])) / atom)
    found = np.append([mass][: int(is_exact)], found)
    error = 4 * (errors[int(u / step) :].max() + mass * errors.max()) / atom
    return Measured(found, np.full(len(found), error))
