import re

import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s
from tests.support import EXAMPLE_2, compile_latex, page_of, random_model

SYMBOLIC = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c", sigma="sigma")


def results():
    yield from (rs.ruin_probability(random_model(seed)) for seed in range(6))
    yield rs.ruin_probability(SYMBOLIC)
    yield rs.scale_function(SYMBOLIC, "q")
    yield rs.scale_function(rs.CramerLundberg(rs.Exponential("my_rate"), premium="Delta"), "r")
    yield rs.cramer_lundberg_asymptotic(random_model(3))
    yield rs.ruin_probability(rs.CramerLundberg(rs.HyperExponential([R(1, 9)] * 9, range(1, 10)), loading=1))
    yield rs.invert((s**5 + 1) / ((s**2 + s + 1) ** 2 * (s + R(1, 10**9))))
    yield rs.invert(1 / (s * (s**3 + s + 1) ** 2))


def test_the_dominant_term_comes_first():
    expected = r"\frac{224}{55} e^{x/3} - \frac{9}{5} e^{-x/2} - \frac{3}{11} e^{-3 x/2}"
    assert rs.scale_function(*EXAMPLE_2).latex() == expected
    assert rs.scale_function(*EXAMPLE_2).latex(3) == r"4.07 e^{0.333 x} - 1.8 e^{-0.5 x} - 0.273 e^{-1.5 x}"
    assert rs.invert(1 / (s + 1) - 1 / (s + 1) ** 2 + 1 / s).latex(6) == "1 - x e^{-x} + e^{-x}"


def test_higher_roots_are_a_sum_over_a_displayed_polynomial():
    assert rs.invert(1 / (s**3 + s + 1)).latex() == (
        r"\sum_{r \colon P(r) = 0} \frac{e^{r x}}{P'(r)}, \quad \text{where } P(r) = r^{3} + r + 1"
    )


def test_the_authors_symbols():
    f = rs.invert(1 / (s + sp.Symbol("q")))
    assert (
        f.latex(symbols={rs.x: "u", "q": "delta"})
        == f.latex(symbols={"x": "u", "q": r"\delta"})
        == r"e^{-\delta u}"
    )


def test_nothing_needs_editing():
    for f in results():
        for text in (f.latex(), f.latex(5), f.latex(5, width=40)):
            assert not re.search(r"\+\s*-|-\s*-|\d\.0\b|\d i\b|Root|(?<![\d.,_])1 e", text), text


def test_formulas_and_models_compile_and_broken_ones_fit(tmp_path):
    models = [SYMBOLIC, rs.BrownianMotion(1, sigma=2), *map(random_model, range(6))]
    compile_latex(page_of([*(f.latex() for f in results()), *(m.latex() for m in models)]), tmp_path)
    broken = [f.latex(digits, width=55) for f in results() for digits in (None, 6)]
    assert any("aligned" in text for text in broken)
    assert "Overfull \\hbox" not in compile_latex(page_of(broken), tmp_path)


def test_text_reads_back():
    for f in (rs.ruin_probability(random_model(seed)) for seed in range(4)):
        assert abs(sp.sympify(f.text()).subs("x", R(1, 2)).evalf(30) - f(0.5)) < 1e-12
