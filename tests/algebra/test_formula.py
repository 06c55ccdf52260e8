import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.results.piecewise import Formula
from tests.support import MP, agree, symbols


def test_pieces_are_closed_on_the_left():
    f = Formula([x, 3 * sp.exp(-x)], breaks=[sp.Rational(1, 2)])
    assert f([-1, 0.25, 0.5, float("inf")]) == pytest.approx([0, 0.25, 3 * float(MP.exp(-0.5)), 0], rel=1e-14)
    assert agree(f.diff().evalf(2), -3 * MP.exp(-2), 29)
    assert agree(f.integral().evalf(9), MP.mpf(1) / 8 + 3 * (MP.exp(-0.5) - MP.exp(-9)), 29)
    assert f.expr.subs(x, 1) == 3 / sp.E and "cases" in f.latex(4)


def test_special_functions_and_symbols():
    f = Formula(sp.uppergamma(symbols("a"), x))
    with pytest.raises(rs.RuinsymError, match="symbols a"):
        f([1, 2])
    assert agree(f.subs({"a": "1/3"}).evalf(200, 40), MP.gammainc(MP.mpf(1) / 3, 200), 39)
