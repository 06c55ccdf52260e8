from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import symbols


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (3, 3),
        (0.1, R(1, 10)),
        (29 / 48, R(29, 48)),
        (1e-20, R(1, 10**20)),
        (0.1 + 0.2, R(30000000000000004, 10**17)),
        (0.333333333333, R(333333333333, 10**12)),
        (np.float32(0.1), R(1, 10)),
        (np.int64(7), 7),
        (Fraction(2, 7), R(2, 7)),
        (Decimal("1.25"), R(5, 4)),
        (sp.Float(0.1) * sp.sqrt(2), sp.sqrt(2) / 10),
        ("8/29", R(8, 29)),
        ("2^-3 * 1e2", R(25, 2)),
        ("-2**2", -4),
        ("2**3**2", 512),
        ("1/2/4", R(1, 8)),
        ("4*(4*sqrt(2)-1)/5", 4 * (4 * sp.sqrt(2) - 1) / 5),
        ("lambda/pi", symbols("lambda") / sp.pi),
        ("λ + E", symbols("lambda") + symbols("E")),
    ],
)
def test_a_parameter_means_what_was_typed(given, meant):
    assert rs.exact(given) == meant


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (float("nan"), "finite"),
        (float("inf"), "finite"),
        ("nan", "finite"),
        (sp.oo, "finite"),
        (True, "give a number"),
        (None, "give a number"),
        ([1], "give a number"),
        (1j, "real"),
        ("sqrt(-2)", "real"),
        ("2*x", "reserved"),
        ("1/0", "zero"),
        ("0,5", "point"),
        ("2 mu", r"\*"),
        ("", "missing"),
        ("__import__('os')", "unexpected"),
        ("a.b", "unexpected"),
        ("sqr(2)", "did you mean sqrt"),
        ("9**9**9", "limit"),
        ("1e999999999", "limit"),
        ("exp(exp(100))", "limit"),
        ("(" * 60 + "1" + ")" * 60, "limit"),
        pytest.param("1" * 10_001, "limit", id="long number"),
        pytest.param("1+" * 50_001 + "1", "limit", id="long text"),
    ],
)
def test_bad_parameters_name_the_cause(given, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        rs.exact(given, "rate")


def test_numbers_of_ten_thousand_digits_are_read_and_printed():
    number = rs.exact("7" * 10_000)
    assert number == 7 * (10**10_000 - 1) // 9
    assert rs.to_latex(number) == "7" * 10_000
