"""The potential density: where the surplus spends its discounted time before it is stopped.

References
----------
Avram, Grahovac and Vardar-Acar (2017), arXiv 1706.06841, a survey of these identities.
"""

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.arithmetic import reflected
from ruinsym.algebra.results.base import Function, derived
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.scale.functions import scale_function
from ruinsym.quantities.solver.potential import time_spent


@derived
def potential_density(model: Process, q: Parameter, u: Parameter, upper: Parameter = None) -> Function:
    """The density r of the discounted time that the surplus, started from `u`, spends at each level x.

    With scale functions, until ruin it is exp(-Phi_q x) W_q(u) - W_q(u - x). Until the surplus leaves [0, b] it is
    W_q(b - x) W_q(u)/W_q(b) - W_q(u - x).

    Parameters
    ----------
    model : a risk process
        Time at rest, as without a premium, comes on top of the density.
    q : parameter
        The discount rate, not negative.
    u : parameter
        The initial surplus.
    upper : parameter, optional
        The level b, at least `u`. In symbols write it as ``u`` plus a symbol.

    Returns
    -------
    Function
        Of the level. A payment at the rate g(surplus) is worth the integral of r g.

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> potential_density(BrownianMotion(0, variance=2), 0, 3)([1, 3, 5])
    array([1., 3., 3.])
    """
    model, q, u = as_process(model, "potential_density"), nonnegative(q, "q"), nonnegative(u, "u")
    if upper is not None and sign((upper := positive(upper, "upper")) - u) == -1:
        raise RuinsymError(f"u is {shown(u)}, above upper, which is {shown(upper)}; start below it")
    if not has_scale_functions(model):
        return time_spent(model, q, u, upper or sp.oo).named("r", below=0)
    W = scale_function(model, q)
    ahead = sp.exp(-phi(model, q) * x) if upper is None else reflected(W, upper) / Applied(W, upper)
    return (ahead * (Applied(W, u) if u != 0 else W.at(0)) - reflected(W, u)).named("r", below=0)
