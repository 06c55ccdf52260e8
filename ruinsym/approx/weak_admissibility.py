"""The values of rho at which a Padé approximation of the ruin probability is nonnegative.

At each level the approximation has the transform rho N(s)/(A(s) + rho B(s)), with polynomials that depend
on the claims alone.

References
----------
Avram and Pistorius (2014), section 6 and Definition 3.
"""

from collections import deque
from itertools import pairwise

import sympy as sp

from ruinsym.algebra.checks.verdicts import check_nonnegative
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, one_of, positive, whole
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import approximate, to_rational
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.signs.root_locus import holds_throughout
from ruinsym.approx.moment_pade import pade
from ruinsym.approx.prerequisites import LEVELS
from ruinsym.claims.fit.moment_space import moments_for, require_numbers, workable
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.moments import Moments
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.models.cramer_lundberg import CramerLundberg

_ORDER = 8
_INTERVALS = 1000  # examined before the search gives up
_FINEST = sp.Rational(1, 10**15)

_rho = sp.Symbol("rho", positive=True)

Family = tuple[list[sp.Expr], list[sp.Expr], list[sp.Expr]]  # N, A and B, highest power first


def weak_admissibility_set(
    claims: Claims, order: int, level: str = "claims", *, tolerance: Parameter = "1e-4"
) -> sp.Set:
    """The set of rho in (0, 1) for which ``approx.pade`` is nonnegative on [0, inf), without perturbation.

    Parameters
    ----------
    claims : claim law
        A symbol may set its scale, but not its shape.
    order : int
        Up to 8. At orders 1 and 2 the set is exact. Above, it is a union of intervals on each of which the
        sign is proved. The rest is proved to fail, except for slivers that touch the ends of the intervals
        or where poles nearly collide; a warning says if they add up to more than 100 times `tolerance`.
    level : {"claims", "equilibrium", "aggregate"}
    tolerance : parameter
        The ends of those intervals are multiples of it.

    Returns
    -------
    SymPy set

    See Also
    --------
    check_nonnegative

    Examples
    --------
    >>> from ruinsym import Uniform
    >>> weak_admissibility_set(Uniform(0, 1), 2, "claims")
    Interval.Ropen(-3 + 2*sqrt(3), 1)
    """
    order, level = whole(order, "order", 1, _ORDER), one_of(level, "level", LEVELS)
    tolerance = positive(tolerance, "tolerance")
    if not (tolerance.is_Rational and _FINEST <= tolerance <= sp.Rational(1, 10)):
        raise RuinsymError(f"tolerance is {shown(tolerance)}; give a fraction between 1e-15 and 1/10")
    own = (claims := as_claims(claims)).rational
    if own and own.degree <= order and claims.mass == 1 and check_nonnegative(ClosedForm(own)).holds:
        return sp.Interval.open(0, 1)  # the approximation is exact
    family = _family(claims, order, level)
    found = _exact(family) if len(family[1]) <= 3 else _certified(family, tolerance)
    return found & sp.Interval.open(0, 1)


def _family(claims: Claims, order: int, level: str) -> Family:
    moments = moments_for(claims, 2 * order + 1 - LEVELS[level], f"the {level} level of order {order}")
    if not all(moment.is_Rational for moment in moments):
        shape = [normal(moment / moments[1] ** k) for k, moment in enumerate(moments)]
        require_numbers([*shape, claims.mass_at_zero], "the weak admissibility set")
        if level == "claims":  # it matches the rate of the claims that are not 0
            shape = [sp.S.One, *(m * (1 - claims.mass_at_zero) ** k for k, m in enumerate(shape[1:]))]
        claims = Moments((workable(shape, None) if order > 2 else shape)[1:])
    psi = pade(CramerLundberg(claims, premium=claims.mean / _rho), order, level)
    transform = closed_form(psi).rational / _rho
    fixed = [c.xreplace({_rho: sp.S.Zero}) for c in transform.denominator]
    return transform.numerator, fixed, [c.diff(_rho) for c in transform.denominator]


def _exact(family: Family) -> sp.Set:
    """The inverse of (as + b)/(cs^2 + ds + e) depends on rho only through the signs of a few polynomials."""
    numerator, fixed, moving = family
    a, b = [sp.S.Zero, *numerator][-2:]
    c, d, e = [sp.S.Zero, *(u + s * v for u, v in zip(fixed, moving, strict=True))][-3:]
    conditions = [a, b, c, d, d**2 - 4 * c * e, c * b**2 - d * a * b + e * a**2, 2 * b * c - a * d]
    polynomials = [RationalFunction.of(condition) for condition in conditions]  # in s, which stands for rho
    vanishing = [{normal(z) for z in poles(1 / p)} if len(p.num) > 1 else set() for p in polynomials]

    def holds(point: sp.Expr) -> bool:
        a, b, c, d, spread, between, beyond = (
            0 if point in zeros else sign(condition.xreplace({s: point})) or 0
            for condition, zeros in zip(conditions, vanishing, strict=True)
        )
        if not c:
            return not a and b * d >= 0
        if spread < 0 or a * c < 0:
            return False
        return c * between <= 0 or beyond >= 0 if a else b * c >= 0

    inside = [z for z in set().union(*vanishing) if z.is_real and sign(z) == 1 == sign(1 - z)]
    cuts = [sp.S.Zero, *sorted(inside, key=lambda z: approximate(z, 256)), sp.S.One]
    parts = [sp.FiniteSet(cut) for cut in cuts[1:-1] if holds(cut)]
    for low, high in pairwise(cuts):
        if holds(to_rational((approximate(low, 256) + approximate(high, 256)) / 2)):
            parts.append(sp.Interval.open(low, high))
    return sp.Union(*parts)


def _certified(family: Family, tolerance: sp.Rational) -> sp.Set:
    """Bisect on the multiples of `tolerance`, widest intervals first."""
    pending = deque([(0, int(sp.ceiling(1 / tolerance)))])
    ends: set[int] = set()  # of the proved intervals; one that two share drops out, which joins them
    undecided = 0
    for _ in range(_INTERVALS):
        if not pending:
            break
        low, high = pending.popleft()
        found = holds_throughout(*family, low * tolerance, high * tolerance).holds
        if found:
            ends ^= {low, high}
        elif found is None and high - low > 1:
            pending += [(low, (low + high) // 2), ((low + high) // 2, high)]
        else:
            undecided += found is None
    undecided += sum(high - low for low, high in pending)
    if undecided > 100:
        warn(
            f"values of rho of total length {float(undecided * tolerance):.2g} stayed undecided and are left out; "
            "decide single ones with approx.pade(...).admissibility"
        )
    cuts = [end * tolerance for end in sorted(ends)]
    return sp.Union(*map(sp.Interval, cuts[::2], cuts[1::2]))
