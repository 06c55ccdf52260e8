"""Terms in atoms as users get them: in radicals, and with cos and sin for a conjugate pair."""

from collections.abc import Sequence

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.exponentials.terms import Term, in_waves
from ruinsym.algebra.numbers.atoms import Deferred, in_radicals
from ruinsym.algebra.numbers.constants import folded, is_explicit, real_constant
from ruinsym.algebra.numbers.zero_test import holds_only_zero, rough
from ruinsym.algebra.precision.enclosures import (
    Interval,
    enclose,
    interval_sign,
    is_complex,
    narrowest,
    rising,
)
from ruinsym.errors import PrecisionError, shown


def worked_out(value: sp.Expr) -> sp.Expr:
    """In radicals and real constants, with the arithmetic on square roots of numbers done."""
    numbers = {n: _real_and_imaginary(n) for n in value.atoms(Deferred)}
    return _worked_out(in_radicals(value.xreplace(numbers)))


def _real_and_imaginary(number: Deferred) -> sp.Expr:
    return real_constant(number) + (sp.I * real_constant(-sp.I * number) if _side(number) else 0)


def _worked_out(value: sp.Expr) -> sp.Expr:
    if _is_surd(value):
        return sp.expand(normal(value))
    if value.is_Add or value.is_Mul:
        surds, others = sp.sift(value.args, _is_surd, binary=True)
        whole = value.func(*surds)  # which may hold too many square roots, though no part does
        return value.func(*map(_worked_out, [whole, *others] if _is_surd(whole) else value.args))
    return sp.exp(_worked_out(value.exp)) if value.func is sp.exp else value


def _is_surd(value: sp.Expr) -> bool:
    return not value.free_symbols and is_explicit(value.xreplace({sp.I: sp.sqrt(2)}))


def real_terms(parts: Sequence[Term]) -> list[Term]:
    """Dominant first. Pairs stay complex where symbols hide which of their parts are real."""
    parts = sorted(parts, key=lambda term: (-round(rough(term.rate).real, 12), -term.power))
    found = [Term(worked_out(c), k, worked_out(rate)) for c, k, rate, *_ in parts]
    real = []
    for c, k, rate, *_ in found:
        (a, b), (u, v) = (z.as_real_imag() if z.has(sp.I) else (z, sp.S.Zero) for z in (rate, c))
        if sp.Tuple(a, b, u, v).has(sp.re, sp.im, sp.arg, sp.atan2) or (side := sign(b)) is None:
            return found
        real += in_waves(k, a, b, (1 + side) * folded(u), 2 * folded(v)) if side >= 0 else []
    return real


def enclosed_terms(parts: Sequence[Term], bits: int) -> list[Mode]:
    """The modes of terms in numbers: one for each real term and each conjugate pair."""
    found, rates = [], {}
    for c, power, rate, *_ in parts:
        if rate not in rates:
            rates[rate] = _side(rate), _tight(rate, bits)
        side, root = rates[rate]
        if side >= 0:
            value = _tight(c, bits)
            found.append(Mode(root, power, 2 * value) if side else Mode(root.real, power, value.real))
    return found


def _tight(value: sp.Expr, bits: int) -> Interval:
    return narrowest(lambda working: enclose(value, working), bits)


def _side(rate: sp.Expr) -> int:
    """The sign of the imaginary part. The sum of two conjugate roots is real, but is enclosed by a box."""
    if not is_complex(enclose(rate, 64)) or holds_only_zero(lambda bits: enclose(rate, bits).imag, rate):
        return 0
    for bits in rising(64, spare=16_384):
        if side := interval_sign(enclose(rate, bits).imag):
            return side
    raise PrecisionError(f"it cannot be told whether the rate {shown(rate)} is real")
