"""Padé approximations of the ruin probability, at three levels and at two points.

Each is the (n - 1, n) approximant of the function h of `transforms`. They differ only in how many of the
2n conditions are taken at infinity: none at the aggregate level, one at the equilibrium level and two at
the claims level (Avram and Pistorius, 2014, Theorem 1).
"""

from ruinsym import limits
from ruinsym.algebra.exact.parameters import one_of, whole
from ruinsym.algebra.numbers.interval_pade import proper_interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import LEVELS, checked, require_conditions_at_zero, require_moments
from ruinsym.approx.result import Approximation
from ruinsym.approx.transforms import from_stop_loss, stop_loss, stop_loss_at_infinity, stop_loss_at_zero
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative

_SYMBOLIC_ORDER = 5  # the formula of order 6 in symbolic moments takes a minute to print


@listed("Padé, order {order}", "Padé approximant at one of the three levels", order=2)
def pade(model: SpectrallyNegative, order: int, level: str = "claims", cause: str = "any") -> Approximation:
    """The ruin probability with a Padé approximant for the claims, their equilibrium law or the aggregate loss.

    Order n has n exponential terms, and one more under perturbation. It is exact for claims whose transform
    is rational of degree n or less.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    order : int
    level : {"claims", "equilibrium", "aggregate"}
        They need 2n - 1, 2n and 2n + 1 claim moments, and match one moment fewer of the maximal aggregate
        loss. The first two match Psi(0), and the first Psi'(0) too. Under perturbation all match Psi(0) and
        Psi'(0), the first two Psi''(0), and the first Psi'''(0) too. The first needs a finite
        intensity. For jumps of unbounded variation the second is its limit as nu_1 grows.
    cause : {"any", "jump", "creep"}

    Returns
    -------
    Approximation

    See Also
    --------
    two_point_pade, tijms

    References
    ----------
    Avram and Pistorius (2014), Theorems 1 to 3.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> uniform = CramerLundberg(Moments(["1/2", "1/3", "1/4", "1/5"]), premium=1)
    >>> pade(uniform, 2, "equilibrium").transform
    (3*s + 20)/(2*(3*s**2 + 22*s + 30))
    >>> pade(CramerLundberg(Moments.symbolic(1), loading="theta"), 1).expr
    exp(-theta*x/(m_1*(theta + 1)))/(theta + 1)
    """
    order = whole(order, "order", 1, limits.PADE_ORDER)
    far = LEVELS[one_of(level, "level", LEVELS)]
    return matching(model, order, far, cause, f"Padé, {level} level")


@listed("two-point Padé, order {order}", "Padé approximant that matches derivatives at 0", order=2)
def two_point_pade(
    model: SpectrallyNegative, order: int, initial_values: int = 2, cause: str = "any"
) -> Approximation:
    """The Padé approximation that matches Psi(0), Psi'(0), ..., and with its other conditions moments.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    order : int
        As in `pade`.
    initial_values : int
        How many of Psi(0), Psi'(0), ... to match, up to 2n. Each takes the place of one of the 2n + 1
        claim moments, and each past the second needs one of f(0), f'(0), ... of the claim density. Under
        perturbation Psi(0) and Psi'(0) always match, so all these counts are two higher.
    cause : {"any", "jump", "creep"}

    Returns
    -------
    Approximation

    See Also
    --------
    pade

    References
    ----------
    Avram, Horváth and Pistorius (2012), section 7.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang, ruin_derivatives_at_zero
    >>> model = CramerLundberg(Erlang(3, 1), premium=4)
    >>> two_point_pade(model, 2, initial_values=3).diff(2).evalf(0, 4), ruin_derivatives_at_zero(model, 2)
    (-0.01562, [3/4, -1/16, -1/64])
    """
    order, count = whole(order, "order", 1, limits.PADE_ORDER), whole(initial_values, "initial_values")
    free = 2 * (checked(model, "two-point Padé").variance != 0)
    if count > 2 * order + free:
        raise RuinsymError(
            f"initial_values is {count}, but order {order} can match only {2 * order + free}; raise the order"
        )
    method = f"two-point Padé, {count} initial value{'s' * (count != 1)}"
    return matching(model, order, max(count - free, 0), cause, method)


def matching(model: SpectrallyNegative, order: int, far: int, cause: str, method: str) -> Approximation:
    """The approximation of `order` that takes `far` of its conditions at infinity."""
    shape, near = checked(model, method, cause=cause).jumps.factored()[1], 2 * order - far
    require_moments(model, near + 1, f"{method}, order {order}")
    is_limit = far == 1 and not shape.has_bounded_variation
    require_conditions_at_zero(model, 0 if is_limit else far, method)
    h = stop_loss(model) if shape.rational is not None and shape.rational.degree <= order else None
    if h is not None:
        h = noted(h, method_steps.reproduced, model, h)
    else:
        if shape.free_symbols and order > _SYMBOLIC_ORDER:
            raise RuinsymError(
                f"order is {order}, but with symbols in the claims the result would swell beyond use past order "
                f"{_SYMBOLIC_ORDER}; lower the order, or give numbers for the claims"
            )
        series, variable = stop_loss_at_zero(model, near), RationalFunction.variable()
        at_infinity = stop_loss_at_infinity(model, 0 if is_limit else far)
        if not is_limit:
            h = proper_interpolant(series, order, at_infinity)
        else:  # h ~ nu_1/s with an infinite nu_1: one pole has gone to infinity, and left a constant
            rest = proper_interpolant(series[1:], order - 1, Series([])) if order > 1 else 0
            h = variable * rest + series[0]
        h = noted(h, method_steps.matched, model, series, at_infinity, h, model.variance)
    return from_stop_loss(h, model, method, order, cause)
