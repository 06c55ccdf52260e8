"""What the package assumes of SymPy, mpmath and NumPy beyond their everyday use."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.algebra.precision.enclosures import context, evaluate
from tests.support import MP, agree

z = sp.Symbol("z")


def test_crootof_counts_real_roots_first_and_ascending():
    polynomial = z**5 - 5 * z**3 + z**2 + 3 * z + 7
    reals = sorted(root.real for root in np.roots([1, 0, -5, 1, 3, 7]) if not root.imag)
    for k, expected in enumerate(reals):
        root = sp.CRootOf(polynomial, k)
        assert sp.CRootOf._new(sp.PurePoly(polynomial), k) == root
        assert float(evaluate(root, 15)) == pytest.approx(expected) and agree(
            evaluate(root, 40), root.evalf(45), 39
        )


def test_a_root_sum_built_without_factoring_is_sympys_own():
    formula = rs.invert("1/(s**3 + s + 1)").expr
    assert agree(
        formula.subs(rs.x, 1), sp.RootSum(*formula.args).subs(rs.x, 1).doit().evalf(30, chop=True), 25
    )


def test_private_contexts_leave_the_global_one_alone():
    with mpmath.workdps(5):
        value = context(200).gammainc(context(200).mpf(1) / 3, 2)
        assert mpmath.mp.dps == 5
    assert agree(MP.convert(value), MP.gammainc(MP.mpf(1) / 3, 2), 55)


def test_quadrature_reports_its_failure_and_does_not_raise():
    _, error = context(200).quad(lambda t: abs(3 * t - 1), [0, 1], error=True)
    assert error > 1e-20


def test_a_float_prints_the_digits_that_it_was_rounded_to():
    for digits in range(1, 40):
        assert str(evaluate(sp.Rational(2, 3), digits)) == "0." + "6" * (digits - 1) + "7"
