"""Dividends at a bounded rate: pay the most, delta, while the surplus is above a threshold b, and else nothing.

Let Y and phi be W_q and Phi_q at the premium c - delta, and h(b) = phi * (the integral of exp(-phi y) W_q'(b + y)).
The value is W_q(x)/h(b) up to b, so the best threshold minimises h. Beyond b it is

    (W_q(x) + delta * the integral of Y(x - y) W_q'(y) over [b, x])/h(b) - delta * the integral of Y over [0, x - b]

(Avram, Grahovac and Vardar-Acar, 2017). These terms grow and cancel. With Psi_Y the transform of the ruin time at
the premium c - delta, a comparison of Laplace transforms turns them into terms that decay:

    (delta/q) (1 - (h(0) Psi_Y(x) + the integral of Psi_Y(x - y) h'(y) over [0, b])/h(b)).
"""

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import (
    advanced,
    collected,
    derivative,
    own_terms,
    start,
    with_origin,
)
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import deferred
from ruinsym.algebra.numbers.constants import as_constant, is_explicit
from ruinsym.algebra.numbers.roots import dominant_pole
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.applied import Applied, inline
from ruinsym.algebra.results.arithmetic import assembled
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.verdict import Verdict
from ruinsym.algebra.text.names import Notation, notation_of
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.numeric.optima.line import stationary
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.dividends.optimality import known_to_be_optimal
from ruinsym.quantities.dividends.policy import (
    LevelPolicy,
    chosen_scale,
    discount_rate,
    lowest_slope_of,
    require_scale,
    require_solver,
)
from ruinsym.quantities.dividends.slope_conditions import threshold_is_optimal
from ruinsym.quantities.dividends.solved_values import solved_threshold
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.scale.functions import scale_ahead


class _Paying(SpectrallyNegative):
    """A model while it pays dividends at a constant `rate`."""

    rate: sp.Expr

    def __init__(self, model: SpectrallyNegative, rate: sp.Expr) -> None:
        self.premium, self.variance, self.jumps = model.premium - rate, model.variance, model.jumps
        self._freeze(model=model, rate=rate)


def _checked_rate(model: SpectrallyNegative, rate: Parameter) -> sp.Expr:
    rate = positive(rate, "rate")
    if not model.is_perturbed and sign(model.premium - rate) in (0, -1):
        raise RuinsymError(
            f"rate is {shown(rate)}, which the premium of {shown(model.premium)} cannot pay; lower it, or use "
            "optimal_barrier for dividends without a bound"
        )
    return rate


def _slowed(scale: RationalFunction, rate: sp.Expr) -> RationalFunction:
    """The transform of Y. For an approximation it is that of the process whose W_q the approximation is."""
    return 1 / (1 / scale - RationalFunction.variable() * rate)


def _averaged(model: SpectrallyNegative, q: sp.Expr, scale: Function, rate: sp.Expr) -> Function:
    """H, whose slope is h: the mean of W_q an exponential distance of rate phi ahead."""
    if (transform := scale.rational_transform) is None:
        root = phi(_Paying(model, rate), q)
    elif not is_explicit(root := dominant_pole(_slowed(transform, rate))):
        root = as_constant(root)  # arithmetic in the number field of a higher root would be slow
    ahead = scale_ahead(model, q, scale, root, rate * root)
    return (gathered(root * Applied(ahead, x)) or root * ahead).named("H", below=0)


def _by_terms(
    paying: _Paying, q: sp.Expr, W: Function, scale: RationalFunction, level: sp.Expr
) -> list[sp.Expr]:
    """Both pieces for a rational transform. Above b all terms cancel but the falling ones of Y, and its constant."""
    Y, rate, terms = _slowed(scale, paying.rate), paying.rate, ClosedForm(scale).parts
    rising, *falling = with_origin(
        ClosedForm(Y).parts, q, paying.laplace_exponent if paying.is_rational else None
    )
    slope = derivative(terms)
    h = TermSum(collected(own_terms(slope, [Term(-rising.rate, 0, rising.rate)])))
    ahead = [*advanced(slope, level), Term(-start(advanced(h.parts, level)), 0, sp.S.Zero)]
    above, most = TermSum(collected(own_terms(falling, ahead))), -rate * Y(sp.S.Zero)
    if W.free_symbols or above.free_symbols:
        shown, divisor = inline(TermSum(terms), x) if W.degree == 2 else Applied(W, x), inline(h, level)
        return [shown / divisor, most + rate * inline(above, x - level) / divisor]
    divisor, weight = h.short_at(level), deferred(-rate / ahead[-1].coefficient)
    above = TermSum(
        collected([Term(most, 0, sp.S.Zero), *(Term(weight * c, k, r) for c, k, r, *_ in above.parts)])
    )
    return [Applied(W, x) / divisor, Applied(above.named("V_1"), x - level)]


def _by_ruin(paying: _Paying, q: sp.Expr, W: Function, H: Function, level: sp.Expr, h: sp.Expr) -> sp.Expr:
    """1 - q V/delta above b, for any claims. Since H' = phi (H - W), no lattice has to differentiate H."""
    ruin, y = ruin_time_transform(paying, q).named("Psi_Y", r"\Psi_Y"), sp.Dummy("y")
    if level == 0:
        return Applied(ruin, x)
    root = phi(paying, q)
    slope = root * (root * (Applied(H, y) - Applied(W, y)) - Applied(W.diff(), y))
    spread = sp.Integral(Applied(ruin, x - y) * slope, (y, 0, level))
    return (H.diff().short_at(sp.S.Zero) * Applied(ruin, x) + spread) / h


def _value(model: SpectrallyNegative, q: sp.Expr, W: Function, rate: sp.Expr, level: sp.Expr) -> Function:
    paying = _Paying(model, rate)
    if (transform := W.rational_transform) is not None:
        below, above = _by_terms(paying, q, W, transform, level)
    else:
        h = (H := _averaged(model, q, W, rate)).diff().named("h")
        divisor = Applied(h, level) if level.free_symbols else stationary(Applied(h, x), level)
        below, above = Applied(W, x) / divisor, rate / q * (1 - _by_ruin(paying, q, W, H, level, divisor))
    if level == 0:
        return W._passed_on(assembled([above], [], sp.S.Zero).named("V"))
    value = Formula([below, above], [level])
    value.shorthands = {} if level.is_Atom else {level: sp.Symbol("b^*")}
    return W._passed_on(value.named("V"))


@derived
def threshold_value(
    model: Process, q: Parameter, rate: Parameter, level: Parameter, scale: Function | None = None
) -> Function:
    """The expected discounted dividends until ruin, paid at a constant `rate` while the surplus is above `level`.

    Parameters
    ----------
    model : a risk process
        Without scale functions, its laws must be rational.
    q : parameter
        The discount rate, positive.
    rate, level : parameter
        The dividend rate delta, below the premium unless the model is perturbed, and the threshold b.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Function
        V(x), which tends to rate/q.

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> threshold_value(BrownianMotion(1, variance=2), 1, rate=1, level=0)
    V(x) = 1 - exp(-x)
    """
    q = discount_rate(q)
    if not has_scale_functions(model := as_process(model, "a dividend problem")):
        require_solver(model, scale)
        return solved_threshold(model, q, positive(rate, "rate"), nonnegative(level, "level"))
    function, rate = chosen_scale(model, q, scale), _checked_rate(model, rate)
    require_scale(model, q, scale)
    return _value(model, q, function, rate, nonnegative(level, "level"))


def _by_its_logarithm(level: sp.Expr) -> sp.Expr:
    """A formula for the level that holds where it is positive. The sign of h'(0) says the same at far more length."""
    if not isinstance(level, sp.Piecewise):
        return level
    formula = level.args[0].expr
    (logarithm,) = (factor for factor in sp.Mul.make_args(formula) if isinstance(factor, sp.log))
    return sp.Piecewise((formula, sp.Gt(logarithm.args[0], 1, evaluate=False)), (0, True), evaluate=False)


class Threshold(LevelPolicy):
    """The best threshold for dividends at a bounded `rate`.

    Attributes
    ----------
    level, rate : expression
    value : Function
        V(x).
    scale : Function
        The W_q that these come from.
    is_optimal : bool or None
        Whether it is best among all policies that keep to the rate.
    optimality : Verdict
        The same, with its reason.

    See Also
    --------
    optimal_threshold

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.optimal_threshold(model, "1/10", rate=1).level.evalf(6)
    2.34052
    """

    def __init__(
        self, model: SpectrallyNegative, q: Parameter, scale: Function | None, rate: Parameter
    ) -> None:
        super().__init__(model, q, scale)
        self.rate = _checked_rate(model, rate)
        require_scale(model, self.q, scale)
        self._terms, self._minimised = (self.rate,), _averaged(model, self.q, self.scale, self.rate)
        self.level = _by_its_logarithm(lowest_slope_of(model, self.q, self._minimised))

    @property
    def criterion(self) -> Function:
        return self._minimised.diff().named("h")

    @property
    def notation(self) -> Notation:
        margin = () if self.model.is_perturbed else (self.model.premium - self.rate,)
        return notation_of(super().notation, _Paying(self.model, self.rate), Notation(positive=margin))

    def _value(self) -> Function:
        return _value(self.model, self.q, self.scale, self.rate, self.level)

    def _known(self) -> Verdict | None:
        return known_to_be_optimal(self.model)

    def _decided(self) -> Verdict:
        return threshold_is_optimal(self.value, self.level)


def optimal_threshold(
    model: SpectrallyNegative, q: Parameter, rate: Parameter, scale: Function | None = None
) -> Threshold:
    """The threshold above which to pay dividends, when they may not exceed a `rate`.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, positive.
    rate : parameter
        The highest dividend rate delta, below the premium unless the model is perturbed.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Threshold
        With `level`, `value` and `is_optimal`. For exponential claims the level is a formula, in symbols too.

    See Also
    --------
    threshold_value, optimal_barrier

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2")
    >>> best = optimal_threshold(model, "1/20", rate="1/4")
    >>> best.level.evalf(10), best.value.evalf(10, 10)
    (0.7117361126, 4.900572256)
    """
    return Threshold(as_levy(model, "optimal_threshold"), q, scale, rate)
