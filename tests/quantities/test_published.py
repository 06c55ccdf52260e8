"""Closed forms and tables that the papers print."""

import pytest
import sympy as sp
from sympy import Rational as R
from sympy import exp

import ruinsym as rs
from ruinsym import s, x
from tests.support import EXAMPLE_2, EXAMPLE_3, EXAMPLE_4, REMARK_10, as_printed, symbols

HALVES = [R(1, 2), R(3, 2), R(5, 2)]


@pytest.mark.parametrize(
    ("example", "rat", "expected"),
    [
        (
            EXAMPLE_2,
            (HALVES[:2], [1, 2], "1/3", "1/2"),
            224 * exp(x / 3) / 55 - 9 * exp(-x / 2) / 5 - 3 * exp(-3 * x / 2) / 11,
        ),
        (
            EXAMPLE_3,
            (HALVES, [1, 2], "1/3", 1),
            672 * exp(x / 3) / 935
            - 9 * exp(-x / 2) / 20
            - 3 * exp(-3 * x / 2) / 22
            - 9 * exp(-5 * x / 2) / 68,
        ),
        (
            EXAMPLE_4,
            (HALVES, [1, 2, 3], "1/3", 1),
            448 * exp(x / 3) / 187
            - 9 * exp(-x / 2) / 8
            - 9 * exp(-3 * x / 2) / 44
            - 9 * exp(-5 * x / 2) / 136,
        ),
    ],
)
def test_avram_horvath_provost_solon_examples(example, rat, expected):
    model, q = example
    case = rs.rat(*rat)
    assert (case.model, case.q) == (model, q)
    assert rs.scale_function(model, q).expr == case.scale_function.expr == expected
    assert rs.lundberg_roots(model, q) == [R(1, 3), *(-root for root in rat[0])]
    negative = sp.prod(1 + s / pole for pole in rat[1]) / sp.prod(1 + s / root for root in rat[0])
    assert sp.cancel(rs.wiener_hopf(model, q).negative - negative) == 0


def test_avram_horvath_provost_solon_example_1_with_corrected_parameters():
    first, second = rs.scale_function(rs.CramerLundberg(rs.Exponential(2), premium=2), "1/10").terms
    found = first.coefficient, first.rate, second.coefficient, second.rate
    assert all(map(as_printed, found, ["0.652989", "0.0659646", "-0.152989", "-1.51596"]))


def test_avram_horvath_provost_solon_equation_20_in_symbols():
    mu, lam, c, q = symbols("mu lambda c q")
    model = rs.CramerLundberg(rs.Exponential(mu), lam, premium=c)
    b = mu * c - lam - q
    up, down = ((-b + side * sp.sqrt(sp.expand(b**2 + 4 * mu * q * c))) / (2 * c) for side in (1, -1))
    w = rs.scale_function(model, q)
    assert sp.cancel(w.transform - (s + mu) / (c * s**2 + b * s - q * mu)) == 0
    assert sp.expand(rs.phi(model, q) - up) == 0
    for term, root, side in zip(w.terms, (up, down), (1, -1), strict=True):
        assert sp.expand(term.rate - root) == 0
        assert sp.simplify(term.coefficient - side * (mu + root) / (c * (up - down))) == 0


def test_avram_pistorius_example_2_in_symbols():
    mu, lam, c, sigma = symbols("mu lambda c sigma")
    model = rs.CramerLundberg(rs.Exponential(mu), lam, premium=c, sigma=sigma)
    terms = {cause: rs.ruin_probability(model, cause).terms for cause in ("any", "jump", "creep")}
    g1, g2 = (-term.rate for term in terms["any"])
    assert (
        sp.simplify(g1 + g2 - 2 * c / sigma**2 - mu)
        == sp.simplify(g1 * g2 - 2 * (c * mu - lam) / sigma**2)
        == 0
    )
    assert sp.simplify(rs.adjustment_coefficient(model) - g1) == 0
    jump = 2 * lam / sigma**2 / mu / (g2 - g1)
    expected = {
        "jump": [jump, -jump],
        "creep": [(mu - g1) / (g2 - g1), (g2 - mu) / (g2 - g1)],
        "any": [(1 - g1 / mu) / (1 - g1 / g2), (1 - g2 / mu) / (1 - g2 / g1)],
    }
    for cause, coefficients in expected.items():
        assert [sp.simplify(t.coefficient - k) for t, k in zip(terms[cause], coefficients, strict=True)] == [
            0,
            0,
        ]


def test_avram_pistorius_remark_10():
    slow, fast = exp(-x / 2) / 3, exp(-2 * x) / 3
    assert rs.ruin_probability(REMARK_10, "jump").expr == slow - fast
    assert rs.ruin_probability(REMARK_10, "creep").expr == slow + 2 * fast
    assert rs.ruin_probability(REMARK_10).expr == 2 * slow + fast
    assert rs.rat(["1/2", 2], [1]).model == REMARK_10


def test_avram_horvath_pistorius_five_exponentials():
    density = sum(
        c * exp(-k * x) for k, c in enumerate([R(7, 128), R(3, 16), R(27, 64), R(7, 8), R(315, 128)], 1)
    )
    model = rs.CramerLundberg(rs.MatrixExponential.from_density(density), premium="2/5")
    weights = [R(19845, 32768), R(735, 8192), R(567, 16384), R(135, 8192), R(245, 32768)]
    assert rs.ruin_probability(model).expr == sum(c * exp(-(k + R(1, 2)) * x) for k, c in enumerate(weights))


def test_koucha_table_3():
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Exponential(1), loading=0.01, sigma=1))
    printed = """1.00000 0.99324 0.98919 0.98574 0.98244 0.97918 0.97593 0.97270
                 0.96947 0.96626 0.96306 0.95987 0.95669 0.95352 0.95036 0.94721"""
    assert all(as_printed(psi(k / 2), figure) for k, figure in enumerate(printed.split()))


def test_koucha_table_7():
    claims = rs.HyperExponential([0.8881815, 0.1078392, 0.0039793], [5.514588, 0.190206, 0.014631])
    psi = rs.ruin_probability(rs.CramerLundberg(claims, loading=0.1, sigma=1))
    assert psi([0, 60, 120, 240]) == pytest.approx([1, 0.63116, 0.50895, 0.33217], abs=5e-5)
    printed = [(0.77979, 0.0035558), (0.1273167, 0.0779348), (0.0891495, 1.84962), (0.0037434, 5.98831)]
    found = sorted(
        (-float(t.diff(x).subs(x, 0) / t.subs(x, 0)), float(t.subs(x, 0))) for t in psi.decimal(10).args
    )
    assert [v for rate, c in found for v in (c, rate)] == pytest.approx(
        [v for p in printed for v in p], rel=5e-4
    )
