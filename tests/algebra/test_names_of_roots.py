"""Roots print by their model and their rate. Each formula is read back from its LaTeX."""

import re

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import x
from tests.algebra.test_named_latex import PE, POINT, VALUES, E, glyphs, head, read

CL, W = rs.CramerLundberg, rs.scale_function
b, delta, q, r, u = rs.symbols("b delta q r u")
VALUES = VALUES | {
    name: sp.Rational(k, 9) for k, name in enumerate(["r", "delta", "p", "mu_1", "mu_2", "nu"], start=2)
}
VALUES |= {"mu_1": sp.S(2), "mu_2": sp.S(5)}


def reads_back(f):
    return read(f, values=VALUES) == pytest.approx(f.subs(VALUES)(POINT), 1e-11)


def body(document):
    return document.split(r"\begin{document}")[1]


def test_the_value_of_a_threshold():
    V = rs.threshold_value(E, q, delta, b)
    first = V.latex().split("\n")[1].split(", &")[0].removeprefix(r"\displaystyle")
    form = (
        r"\frac{S \delta}{\mu q} \frac{(\mu + \Phi) e^{\Phi x} - (\mu - R) e^{-R x}}"
        r"{(\Phi + S) e^{\Phi b} - (S - R) e^{-R b}}"
    )
    assert glyphs(first) <= 1.3 * glyphs(form) and "|" not in V.latex() and reads_back(V)


def test_a_joint_penalty():
    m = rs.gerber_shiu(E, q, "exp(-a*surplus - b*deficit)")
    form = (
        r"\frac{\lambda \mu ((\mu - R) e^{-R x} + a e^{-(\mu + a) x})}"
        r"{c (b + \mu) (\Phi + \mu + a) (\mu + a - R)}"
    )
    assert glyphs(head(m.latex())) <= 1.3 * glyphs(form) and reads_back(m)


def test_a_lone_root_at_a_sum_of_rates():
    f = rs.ruin_time_transform(E, q + r)
    assert f.latex().startswith(r"\frac{\mu - R}{\mu} e^{-R x},") and reads_back(f)


def test_a_root_that_comes_back_as_an_argument():
    Z, plain = (rs.second_scale_function(E, q, theta) for theta in (rs.phi(E, q + r), "theta"))
    assert sorted(head(Z.latex()).replace(r"\Phi_{q + r}", r"\theta")) == sorted(head(plain.latex()))
    assert reads_back(Z)


def test_the_rate_stands_in_the_subscript():
    assert r"e^{\Phi_{2 q} x}" in W(E, 2 * q).latex() and r"\Phi_{q}" not in W(E, 2 * q).latex()
    assert r"\Phi_{2 {\delta}}" in W(E, 2 * q).latex(symbols={"q": "delta"})
    assert r"\Phi_{q + r} = \frac{\lambda + q + r - c \mu + \sqrt" in rs.latex_document(
        W(E, q + r), rs.phi(E, q + r)
    )
    both = W(PE, q) / W(PE, q + r)
    assert r"R_{q,i}" in both.latex() and r"R_{q + r,i}" in both.latex() and reads_back(both)


def test_one_mark_a_model_and_one_name_a_function():
    other = CL(rs.Exponential("nu"), "lambda", premium="d")
    _, second, third = re.split(r"(?=\\\w+\{W\})", body(rs.latex_document(W(E, q), W(other, q), W(PE, q))))
    assert set(re.findall(r"\\(tilde|hat)\{", second)) == {"tilde"}
    assert set(re.findall(r"\\(tilde|hat)\{", third)) == {"hat"} and r"\hat{\kappa}'(\hat{\Phi}_{q})" in third
    text = body(rs.latex_document(*(rs.gerber_shiu(E, q, penalty) for penalty in ("deficit", "deficit**2"))))
    assert re.findall(r"\n(\S+)\(x\) = ", text) == ["m", r"\tilde{m}"]


@pytest.mark.sweep
def test_two_premiums_in_one_formula():
    slowed = W(E.varied("premium", "c - delta"), q)
    f = slowed.convolve(W(E, q).diff().shift(-b))
    assert f.latex().count("are the roots of") == 2 and reads_back(f)


@pytest.mark.sweep
def test_exponents_that_cancel_leave_no_exponential():
    w, z = W(E, q), rs.second_scale_function(E, q)
    slope = (z - w * z.diff().at(b) / w.diff().at(b)).diff(q).limit(q, 0)
    assert not re.search(r"e\^\{(.*) - \1\}", slope.latex()) and slope.latex().count("e^") == 2
    near = (z - w * z.diff().at(b) / w.diff().at(b)).subs(VALUES | {"q": "1e-20"}).evalf(POINT, 40)
    assert read(slope, values=VALUES) == pytest.approx(float((near - 1) * 10**20), 1e-11)


@pytest.mark.sweep
def test_no_factor_stands_above_and_below_and_no_name_beside_its_negative():
    mixed = CL(rs.HyperExponential(["p", "1 - p"], ["mu_1", "mu_2"]), "lambda", premium="c")
    survival = rs.deficit_at_ruin(mixed, u).survival
    assert "2 c" not in survival.latex() and reads_back(survival)
    short = rs.approx.tijms(CL(rs.Erlang(3, "mu"), "lambda", premium="c")).abbreviated()
    bodies = [value.expr for value in short.definitions.values() if isinstance(value, sp.Lambda)]
    assert all(sp.expand(f + g) != 0 for f in bodies for g in bodies)


def test_the_equation_of_renewal_arrivals_stays_in_factors():
    f = rs.ruin_time_transform(
        rs.SparreAndersen(rs.Exponential("mu"), rs.Erlang(2, "lambda"), premium="c"), q
    )
    assert r"\text{ is the negative root of }" in f.latex() and f.latex().endswith(r"= \lambda^{2} \mu")
    assert reads_back(f)


def test_a_condition_is_not_settled_by_what_the_model_assumes():
    text = rs.to_latex(sp.Piecewise((q, E.drift > 0), (0, True)), notation=E)
    assert "0 > 1" not in text and "1 > 0" not in text and re.search(r"c|p > 0", text.split("&")[1])


@pytest.mark.sweep
def test_unknowns_print_with_their_system():
    model = rs.TwoSided(rs.Exponential("mu"), gains=rs.Exponential("nu"), premium="c", sigma=1)
    V = rs.value_function(model, q, upper=b, at_upper=1)
    assert r"a_{1}, \dots, a_{4} \text{ solve } a_{1} + a_{2} + a_{3} + a_{4} = 0" in V.latex()
    assert "where a_1, ..., a_4 solve a_1 + a_2 + a_3 + a_4 = 0" in V.text()
    expected, names = V.subs(VALUES)(POINT), sorted(map(str, V.free_symbols))
    formula = V.abbreviated().expanded().xreplace({rs.exact(k): v for k, v in VALUES.items()} | {x: POINT})
    exec(rs.to_code(V, "python", "V"), code := {})
    assert complex(formula.evalf(15)) == pytest.approx(expected, 1e-12)
    assert code["V"](0.7, *(float(VALUES[name]) for name in names)) == pytest.approx(expected, 1e-9)


def test_a_system_in_symbols_is_rounded_as_in_the_text():
    V = rs.value_function(CL(rs.Erlang(2, 2), premium=2, sigma=1), "1/10", upper=b, at_upper=1)
    weight = f"{float(2 / (2 + rs.phi(CL(rs.Erlang(2, 2), premium=2, sigma=1), '1/10'))):.4}"
    assert f"{weight} a_{{1}}" in V.latex(4) and f"{weight}*a_1" in V.text(4)
    assert not re.search(r"\d{5} a_", V.latex(4))


def test_a_quadratic_at_a_rate_is_the_product_of_the_distances_to_its_roots():
    f = W(E, q).convolve(rs.invert("1/(s + a)"))
    assert r"{c (a + \Phi_{q}) (a - R)}" in f.latex() and reads_back(f)


@pytest.mark.parametrize("premium", [3, -3])
def test_roots_that_may_come_in_any_order_need_no_modulus(premium):
    f = W(E.varied("premium", "c - delta"), q)
    values = {rs.exact(name): v for name, v in VALUES.items()} | {rs.exact("c"): premium, x: POINT}
    formula = f.abbreviated().expanded()
    assert not formula.has(sp.Abs)
    assert abs((formula - f.expr).xreplace(values).evalf(30)) < 1e-20


def test_powers_of_one_ratio_are_joined():
    psi = rs.ruin_probability(rs.DiscreteTime(rs.Geometric("a"), premium=1))
    assert head(psi.latex()).startswith(r"\rho^{2 + \left\lfloor{x}\right\rfloor}")


def test_a_sum_over_two_models_prints_with_one_mark_for_the_second():
    other = CL(rs.Exponential("nu"), "a", premium="b")
    latex = (f := W(E, q) + W(other, q) + rs.ruin_time_moment(other, 1)).latex()
    assert r"\tilde{\Phi}_{q} > {-\tilde{R}} \text{ are the roots of } b s^{2}" in latex
    assert reads_back(f)
    latex = (W(E, q) + rs.value_function(other, q, reward="x")).latex()
    assert r"\tilde{p} = b - \frac{a}{\nu}" in latex and r"{-\tilde{R}}" in latex


def test_a_name_that_the_user_gave_takes_no_mark():
    paying = W(CL(rs.Exponential("mu"), "lambda", premium="c - delta"), q)
    latex = (W(E, q) + paying.named("Y").shift(b)).latex()
    assert "Y(x - b)" in latex and r"\tilde{Y}" not in latex


def test_brownian_motion_at_two_rates_is_in_named_roots():
    rate = sp.Piecewise((q + r, x < 0), (q, True))
    V = rs.value_function(rs.BrownianMotion("c", sigma="sigma"), rate, lower=-sp.oo, barrier=b)
    assert r"\Delta" not in V.latex() and r"\Phi_{q + r}" in V.latex() and reads_back(V)


def test_a_level_has_the_same_digits_in_pieces_and_conditions():
    V = rs.value_function(rs.BrownianMotion(1, sigma=2), sp.Piecewise((1, x < b), (2, True)), reward="x")
    V = V.subs({b: rs.optimal_barrier(CL(rs.Erlang(2, 2), premium=2), "1/10").level})
    for text in (V.latex(4), V.text(4)):
        assert "x - 4.062)" in text and not re.search(r"[1-9]\d{4}", text)


def test_a_convolution_of_two_models_keeps_its_residues_short():
    f = W(E, q).convolve(W(CL(rs.Exponential("nu"), "a", premium="b"), q))
    assert "C_" not in f.latex() and len(f.latex()) < 900 and reads_back(f)


def test_no_factor_stands_both_above_and_below():
    f = rs.gerber_shiu(E, q, "surplus")
    assert r"\Phi_{q} + R" not in f.latex() and reads_back(f)


def test_an_exponent_that_is_zero_by_the_sum_of_two_roots():
    layers = [rs.BrownianMotion(2, sigma=2), rs.CramerLundberg(rs.Exponential(1), premium=2)]
    model = rs.Layered([2], layers)
    tex = (rs.ruin_time_transform(model, "q") * rs.ruin_probability(model)).latex()
    assert r"R^{2} e^{2 \Phi_{q}}" in tex and "e^{0}" not in tex
