"""Rat: the model with given Wiener–Hopf roots and poles.

With roots -gamma_i, poles -beta_j and the nonnegative root Phi,

    kappa(s) - q = leading * (s - Phi) * prod(s + gamma_i) / prod(s + beta_j).

The polynomial part gives sigma^2/2, c and -(lambda + q), and the rest is lambda times the claims'
transform (Avram, Horváth, Provost and Solon, 2019, section 8). Upward roots rho_k and poles eta_l add the factor
prod(rho_k - s)/prod(eta_l - s), and the partial fractions at those poles are the gains.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative, positive, vector
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.splitting import own_part
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Notation
from ruinsym.algebra.values import parameters_stated
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.exponentials import familiar_law
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.cramer_lundberg import BrownianMotion, CramerLundberg
from ruinsym.models.dual import DualModel
from ruinsym.models.two_sided import TwoSided
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.scale.functions import scale_function


@dataclass(frozen=True)
class RatCase(Printed):
    """The input of `rat`, and the `model` and discount rate `q` that it fixes.

    Attributes
    ----------
    roots, poles, upward_roots, upward_poles : tuple of expressions
    phi, leading, q : expression
    model : CramerLundberg, TwoSided or DualModel

    See Also
    --------
    rat

    Examples
    --------
    >>> import ruinsym as rs
    >>> case = rs.rat(["1/2"], [1], phi=1)
    >>> case.q, case.scale_function
    (1/2, W_q(x) = 4*exp(x)/3 - exp(-x/2)/3)
    """

    roots: tuple[sp.Expr, ...]
    poles: tuple[sp.Expr, ...]
    phi: sp.Expr
    leading: sp.Expr
    model: Any
    q: sp.Expr
    upward_roots: tuple[sp.Expr, ...] = field(default=(), kw_only=True)
    upward_poles: tuple[sp.Expr, ...] = field(default=(), kw_only=True)

    def __repr__(self) -> str:
        names = [f.name for f in fields(self) if not f.kw_only or self.upward_roots or self.upward_poles]
        return f"RatCase({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    @property
    def laplace_exponent(self) -> sp.Expr:
        """kappa(s)."""
        return self.model.laplace_exponent

    @cached_property
    def scale_function(self) -> Function:
        """W_q, whose exponents are `phi` and the negatives of `roots`."""
        return scale_function(self.model, self.q)

    @cached_property
    def ruin_probability(self) -> Function:
        """Psi. Its exponents are the negatives of `roots` only where q = 0."""
        return ruin_probability(self.model)

    @cached_property
    def ruin_time_transform(self) -> Function:
        """E[exp(-q tau); tau < inf], whose exponents are the negatives of `roots`."""
        return ruin_time_transform(self.model, self.q)

    @property
    def statements(self) -> list[Statement]:
        """The discount rate and the model."""
        return [*parameters_stated(q=self.q), *self.model.statements]

    @property
    def notation(self) -> Notation:
        return self.model.notation


def rat(
    roots: Any,
    poles: Any,
    phi: Parameter = 0,
    leading: Parameter = 1,
    *,
    upward_roots: Any = (),
    upward_poles: Any = (),
) -> RatCase:
    """The model whose Lundberg equation kappa(s) = q has the given roots and poles.

    Parameters
    ----------
    roots : list
        The negatives gamma of the roots in the left half-plane. As many as there are poles give a
        model with sigma = 0, and one more gives sigma > 0. A complex one, such as ``2+1j`` or
        ``"2 + sqrt(-1)"``, needs its conjugate too. With phi = 0, one root at 0 gives zero drift.
    poles : list
        The negatives beta of the poles. They may repeat, or come in conjugate pairs.
    phi : parameter
        The nonnegative root Phi_q. It is 0 for q = 0.
    leading : parameter
        The premium rate c, or sigma^2/2 when there is one more root than poles.
    upward_roots, upward_poles : list, optional
        The roots beside `phi` and the poles in the right half-plane, for a `TwoSided` model or, without `poles`, a
        `DualModel`. As many roots as poles keep the meaning of `leading`. With one fewer the surplus rises by
        gains alone: `leading` is then the sum of q and both intensities at premium 0, or the rate of expenses
        if there is one more of `roots` than of `poles`.

    Returns
    -------
    RatCase
        Roots that interlace with the poles always give one. Others do only where the claim density is
        shown to be nonnegative.

    Examples
    --------
    >>> case = rat(["1/2", "3/2"], [1, 2], phi="1/3", leading="1/2")
    >>> case.model.claims, case.q
    (HyperExponential(weights=[8/29, 21/29], rates=[1, 2]), 1/16)
    >>> rat(["1/2"], [1], phi=1, leading=4, upward_poles=[3]).model
    TwoSided(claims=Exponential(rate=1), intensity=1, gains=Exponential(rate=3), gain_intensity=7/3, premium=0)
    """
    gammas, betas = _points(roots, "roots", limits.DEGREE + 1), _points(poles, "poles", limits.DEGREE)
    phi, leading = nonnegative(phi, "phi"), positive(leading, "leading")
    if not gammas or len(gammas) - len(betas) not in (0, 1):
        raise RuinsymError(
            f"there are {len(gammas)} roots and {len(betas)} poles; give at least one root, and as many "
            "roots as poles (sigma = 0) or one more (sigma > 0)"
        )
    if 0 in betas:
        raise RuinsymError("poles holds 0; every pole needs a positive real part")
    if shared := [value for value in gammas if value in betas]:
        raise RuinsymError(
            f"{shown(shared[0])} is both a root and a pole, so it cancels; remove it from both"
        )
    variable = RationalFunction.variable()
    exponent = (variable - phi) * with_roots(gammas, "roots") / with_roots(betas, "poles") * leading
    rhos = _points(upward_roots, "upward_roots", limits.DEGREE, 1)
    etas = _points(upward_poles, "upward_poles", limits.DEGREE, 1)
    if rhos or etas:
        model, q = _with_gains(exponent, rhos, etas)
        return RatCase(gammas, betas, phi, leading, model, q, upward_roots=rhos, upward_poles=etas)
    polynomial, jumps = exponent.split()
    variance, premium = (2 * polynomial[0] if len(polynomial) == 3 else 0), polynomial[-2]
    if betas:
        model = CramerLundberg(*_arrivals(jumps, "claim"), premium=premium, variance=variance)
    else:
        model = BrownianMotion(premium, variance=variance)
    return RatCase(gammas, betas, phi, leading, model, normal(-exponent(sp.S.Zero)))


def _with_gains(downward: RationalFunction, roots: tuple, poles: tuple) -> tuple[Any, sp.Expr]:
    """The model and q for kappa - q = `downward` * prod(root - s)/prod(pole - s)."""
    if len(poles) - len(roots) not in (0, 1):
        raise RuinsymError(
            f"there are {len(roots)} upward roots and {len(poles)} upward poles; give as many roots as poles, or "
            "one fewer, since phi is a root too"
        )
    if 0 in (*roots, *poles):
        raise RuinsymError(
            "an upward root or pole is 0; each needs a positive real part, and only phi may be 0"
        )
    top, bottom = with_roots(roots, "upward_roots"), with_roots(poles, "upward_poles")
    exponent = downward * (top / bottom).scaled(sp.S.NegativeOne)
    if exponent.degree < downward.degree + len(poles):
        raise RuinsymError(
            "a value is both an upward root and an upward pole, so it cancels; remove it from both"
        )
    polynomial, jumps = exponent.split()
    half, premium, _ = [sp.S.Zero, sp.S.Zero, *polynomial][-3:]
    down = own_part(jumps * bottom.scaled(sp.S.NegativeOne), 1 / bottom)
    gains, rate = _arrivals((jumps - down).scaled(sp.S.NegativeOne), "gain")
    q = normal(-exponent(sp.S.Zero))
    if not down:
        return DualModel(gains, rate, expenses=-premium, variance=2 * half), q
    both = TwoSided(
        *_arrivals(down, "claim"), gains=gains, gain_intensity=rate, premium=premium, variance=2 * half
    )
    return both, q


def _arrivals(jumps: RationalFunction, kind: str) -> tuple[Claims, sp.Expr]:
    """The law and the intensity of the jumps with this transform."""
    intensity = jumps(sp.S.Zero)
    if sign(intensity) in (0, -1):
        raise RuinsymError(
            f"these roots and poles give the {kind} intensity {shown(intensity)}, so the {kind} density is "
            "negative somewhere; let the roots interlace with the poles"
        )
    return familiar_law(jumps / intensity, f"the {kind}s that these roots and poles imply"), intensity


def _parts(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return value.as_real_imag() if value.is_number else (value.coeff(sp.I, 0), value.coeff(sp.I))


def _points(values: Any, name: str, limit: int, side: int = -1) -> tuple[sp.Expr, ...]:
    def point(value: Parameter, label: str) -> sp.Expr:
        number = sp.expand(exact(value, label, real=False))
        if number != 0 and sign(_parts(number)[0]) in (0, -1):
            advice = "give its negative, with" if side < 0 else "it needs"
            raise RuinsymError(f"{label} is {shown(number)}; {advice} a positive real part")
        return number

    return vector(values, name, point, limit)


def with_roots(values: Sequence[sp.Expr], name: str) -> RationalFunction:
    """The real polynomial prod(s + value)."""
    variable, pending = RationalFunction.variable(), Counter(map(_parts, values))
    product = variable**0
    for (real, imag), count in pending.items():
        if pending[real, -imag] != count:
            raise RuinsymError(f"{name} holds {shown(real + sp.I * imag)} without its conjugate; add it")
        if imag == 0:
            product *= (variable + real) ** count
        elif not imag.could_extract_minus_sign():
            product *= ((variable + real) ** 2 + imag**2) ** count
    return product
