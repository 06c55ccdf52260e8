"""The moments of the time of ruin tau.

Moment k is the value of a reward: k times the moment before it. So for a rational exponent its transform is
k (M(Phi_0) - M(s))/kappa(s), where M is the transform of moment k - 1.
"""

import math
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import check_swell, sign
from ruinsym.algebra.exact.parameters import whole
from ruinsym.algebra.exponentials.term_algebra import scaled
from ruinsym.algebra.polynomials.dense import terms
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number, context, to_rational
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.errors import RuinsymError
from ruinsym.memory import remembered
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.engines.curves import Form
from ruinsym.quantities.engines.model_transforms import RuinTransform
from ruinsym.quantities.roots.lundberg import descending_part, phi, require_proper
from ruinsym.quantities.roots.near_phi import inverted
from ruinsym.quantities.ruin.probability import ruin_probability, ruin_transform
from ruinsym.quantities.solver.problem import Problem
from ruinsym.quantities.solver.results import result, solution
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import at_ruin_by

_MOST = 20


@derived
def ruin_time_moment(model: Process, k: int = 1, conditional: bool = False) -> Function:
    """E[tau^k; tau < inf] by initial surplus or, if `conditional`, E[tau^k] given that ruin occurs.

    With net profit it needs the claims' moments up to k + 1. At zero drift it is infinite.

    Parameters
    ----------
    model : a risk process
    k : int
        The order of the moment.
    conditional : bool
        Whether it is given that ruin occurs.

    Returns
    -------
    Function

    See Also
    --------
    ruin_time_transform

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> ruin_time_moment(CramerLundberg(Exponential(1), premium=2), conditional=True)
    E[tau|ruin](x) = x/2 + 1
    """
    model, k = as_process(model, "ruin_time_moment"), whole(k, "k", 1, _MOST)
    require_proper(model)
    if sign(model.drift) == 0:
        raise RuinsymError(
            "the drift is 0, so the time of ruin has no finite moment; use ruin_time_transform"
        )
    if not has_scale_functions(model):
        moment = _by_rewards(model, k)
    elif model.is_rational:
        moment = _closed_moment(model, k)
    else:
        moment = NumericalInverse(_Moment(model, k))
    moment = moment.named(f"M_{k}", f"M_{{{k}}}")
    if conditional and not model.is_ruin_certain:
        moment = (moment / ruin_probability(model)).named("f", below=0)
    text, latex = ("tau", r"\tau") if k == 1 else (f"tau^{k}", rf"\tau^{{{k}}}")
    if conditional:
        return moment.named(f"E[{text}|ruin]", rf"\mathrm{{E}}[{latex} \mid \tau < \infty]")
    return moment.named(f"E[{text};ruin]", rf"\mathrm{{E}}[{latex}; \tau < \infty]")


def _by_rewards(model: Process, k: int) -> Function:
    """Each moment is the value of a reward: its order times the moment before it, in the same state."""
    problem = stated(model, below=at_ruin_by("any"))
    for order in range(1, k + 1):
        found, stretches = solution(problem), []
        for place, stretch in enumerate(problem.stretches):
            states = stretch.model.dynamics.states
            units = [tuple(sp.eye(len(states))[i, :]) for i, state in enumerate(states) if state.clock]
            rewards = tuple((unit, tuple(scaled(found.terms(place, unit), sp.S(order)))) for unit in units)
            stretches.append(stretch._replace(rewards=rewards))
        problem = Problem(tuple(stretches))
    return result(problem)


def _closed_moment(model: SpectrallyNegative, k: int) -> Function:
    """The discounted tail at Phi_0 is the difference of M over s - Phi_0, and so leaves that root out of kappa."""
    exponent, root = model.rational_exponent(), phi(model, 0)
    limits.check("the degree of the transform", (k + 1) * (len(exponent.num) - 2), limits.DEGREE)
    if exponent.is_symbolic:  # the terms of the denominator, k^2 times over; the bound is then a few seconds
        check_swell(8 * k**2 * math.comb(terms(exponent.num) + k, k + 1))
    moment: Any = ClosedForm(ruin_transform(model, "any"))
    falling = descending_part(model, sp.S.Zero)
    for order in range(1, k + 1):
        moment = ClosedForm(moment._discounted_tail(root).rational * falling * order)
    return moment


class _Moment(RuinTransform):
    """The transform of the moment for claims without a rational transform.

    E[exp(-q tau); tau < inf] has the transform 1/s + (q/s - g(q))/(kappa(s) - q), with g(q) = q/Phi_q. Its
    coefficient of q^k, for k >= 1, is 1/(s kappa^k) - sum_j g_j/kappa^(k + 1 - j), over j from 0 to k.
    """

    def __init__(self, model: SpectrallyNegative, k: int) -> None:
        super().__init__(model, sp.S.Zero)
        model.require_numbers()
        if model.has_net_profit and model.jumps.moment(k + 1) is sp.oo:
            raise RuinsymError(
                f"k is {k}, which needs moment {k + 1} of the claims, and that is infinite; use ruin_time_transform"
            )
        self.k, self.root = k, phi(model, 0)

    @remembered
    def _weights(self, bits: int, working: int) -> list[Number]:
        """The g_j, from exact arithmetic on Taylor coefficients that are rounded with bits to spare."""
        root = constant(self.root, working)
        taylor = Series(map(to_rational, [root * 0, *self.model.taylor_at(root, self.k + 1, working)]))
        phis = Series([to_rational(root), *inverted(taylor)])
        slopes = 1 / phis[1:] if self.root == 0 else (1 / phis).times_s()
        return [constant(slope, bits) for slope in slopes.coefficients[: self.k + 1]]

    def at(self, z: Number, bits: int) -> Number:
        def terms(working: int) -> list[Number]:
            working = -(-working // 64) * 64
            weights = self._weights(working, 2 * working)
            point, k = context(working).convert(z), self.k
            kappa = self.model.exponent_at(point, working)
            return [1 / (point * kappa**k), *(-g / kappa ** (k + 1 - j) for j, g in enumerate(weights))]

        return summed(terms, bits) * (-1) ** self.k * math.factorial(self.k)

    def form(self, power: int) -> Form:
        k, factor = self.k, (-1) ** self.k * math.factorial(self.k)
        working = 40 + 4 * k if self.root == 0 else 120
        *weights, last = (-factor * float(g) for g in self._weights(60, working))

        def terms(z: np.ndarray, jumps: np.ndarray, kappa: np.ndarray) -> list[np.ndarray]:
            return [factor / z / kappa**k, *(g / kappa ** (k + 1 - j) for j, g in enumerate(weights))]

        return Form({0: sp.Rational(last)}, power, rest=terms, order=k + 1)

    def limit(self, power: int) -> sp.Expr | None:
        return sp.S.Zero if power >= 0 and self.shift(0) < 0 else None
