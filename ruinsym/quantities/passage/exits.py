"""The two-sided exit problem: which comes first, an upper level or ruin."""

from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.calls import by_fields
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.scale.functions import scale_function
from ruinsym.quantities.solver.problem import NOTHING
from ruinsym.quantities.solver.value import payment, solved
from ruinsym.quantities.walks import skip_free


class _Pair(NamedTuple):
    up: Function
    down: Function


class Exits(_Pair, Printed):
    """By initial surplus: the probability of reaching the upper level first, and that of ruin first.

    Attributes
    ----------
    up, down : Function

    See Also
    --------
    exit_probabilities

    Examples
    --------
    >>> import ruinsym as rs
    >>> up, down = rs.exit_probabilities(rs.BrownianMotion(0, sigma=1), 4)
    >>> up(1), down(1)
    (0.25, 0.75)
    """

    __reduce__ = by_fields

    @property
    def statements(self) -> list[Statement]:
        """Both formulas under their labels."""
        return [*self.up.statements, *self.down.statements]


def exit_probabilities(model: Process, upper: Parameter, q: Parameter = 0) -> Exits:
    """The probabilities of leaving [0, `upper`] upwards and downwards, discounted at the rate `q`.

    With b the upper level, a process with scale functions gives W_q(x)/W_q(b) and Z_q(x) - Z_q(b) W_q(x)/W_q(b).

    Parameters
    ----------
    model : a risk process
    upper : parameter
    q : parameter
        The discount rate, not negative.

    Returns
    -------
    Exits
        The functions `up` and `down`.

    See Also
    --------
    scale_function, second_scale_function

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> up, down = exit_probabilities(BrownianMotion(0, sigma=1), 4)
    >>> up(1), down(1)
    (0.25, 0.75)
    """
    model = as_process(model, "exit_probabilities")
    upper, q = positive(upper, "upper"), nonnegative(q, "q")
    return Exits(_exit(model, upper, q, True), _exit(model, upper, q, False))


@derived
def _exit(model: Process, upper: sp.Expr, q: sp.Expr, is_up: bool) -> Function:
    upper = positive(upper, "upper")
    names = ("P_up", r"P_{\uparrow}") if is_up else ("P_down", r"P_{\downarrow}", 1)
    if isinstance(model, DiscreteTime):
        return skip_free.exit_probability(model, upper, q, is_up).named(*names)
    if not has_scale_functions(model):
        below, above = (NOTHING, payment(sp.S.One))[:: 1 if is_up else -1]
        return solved(model, nonnegative(q, "q"), sp.S.Zero, below, above, (sp.S.Zero, upper)).named(*names)
    up = Applied(scale := scale_function(model, q), x) / Applied(scale, upper)
    if is_up:
        return Formula([up, 1], [upper]).named(*names)
    down = 1 - up
    if q != 0 or model.has_net_profit:  # all ruin, less ruin after b: unlike Z_q, these terms do not grow
        ruin = ruin_time_transform(model, q)
        down = Applied(ruin, x) - Applied(ruin, upper) * up
    return Formula([down, 0], [upper]).named(*names)
