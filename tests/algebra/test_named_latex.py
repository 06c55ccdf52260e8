"""Formulas in the field's names: the printed forms, one numbering of roots, and renaming that cannot lie."""

import pickle
import random
import re

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import approx, s, x
from ruinsym.algebra.text.equations import typeset
from ruinsym.algebra.text.printing import printed_width
from ruinsym.algebra.text.renaming import symbol_latex
from tests.latex_reader import Page

CL = rs.CramerLundberg
E = CL(rs.Exponential("mu"), "lambda", premium="c")
PE = CL(rs.Exponential("mu"), "lambda", premium="c", sigma="sigma")
H3 = CL(rs.HyperExponential(["p_1", "p_2", "1 - p_1 - p_2"], ["mu_1", "mu_2", "mu_3"]), "lambda", premium="c")
M = CL(rs.Moments.symbolic(4), "lambda", premium="c")
B = rs.BrownianMotion("m", sigma="sigma")
a, b, c, q, u = (sp.Symbol(name, positive=True) for name in "abcqu")
VALUES = {
    "lambda": 1,
    "mu": 2,
    "c": 3,
    "sigma": "4/5",
    "q": "1/5",
    "m": "7/10",
    "u": 1,
    "a": "3/7",
    "b": "8/5",
}
VALUES = {name: sp.Rational(value) for name, value in VALUES.items()}
POINT = sp.Rational(7, 10)


def head(latex):
    return latex.split(r", \quad \text{where")[0]


def glyphs(latex):
    return len(re.findall(r"\\[A-Za-z]+|[^\s{}_^]", re.sub(r"\\(left|right|big[lr])", "", latex)))


def read(f, symbols=None, values=VALUES):
    """The value at `POINT` that a reader gets from the print, who knows the symbols by their new names."""
    found, new = typeset([(None, f)], symbols=symbols), symbols or {}
    variable = "z" if "s" in new.values() else symbol_latex(new.get("s", "s"))
    held = {symbol.name for symbol in f.free_symbols} - {"x"}
    page = Page({symbol_latex(new.get(name, name)): values[name] for name in held}, found, None, variable)
    page.values[symbol_latex(new.get("x", "x"))] = POINT
    return complex(page.read(" ".join(found.chunks[0])).evalf(20))


@pytest.mark.parametrize(
    ("make", "form"),
    [
        (
            lambda: rs.scale_function(E, q).latex(),
            r"\frac{(\mu + \Phi) e^{\Phi x} - (\mu - R) e^{-R x}}{c (\Phi + R)}",
        ),
        (lambda: rs.ruin_time_transform(E, q).latex(), r"(1 - R/\mu) e^{-R x}"),
        (
            lambda: rs.ruin_time_transform(PE, q).latex(),
            r"\frac{R_2 (\mu - R_1) e^{-R_1 x} - R_1 (\mu - R_2) e^{-R_2 x}}{\mu (R_2 - R_1)}",
        ),
        (
            lambda: rs.scale_function(B, q).latex(),
            r"\frac{2}{\Delta} e^{-m x/\sigma^2} \sinh(\Delta x/\sigma^2)",
        ),
        *(
            (
                lambda model=model: rs.scale_function(model, q).latex(),
                r"\frac{e^{\Phi x}}{\kappa'(\Phi)} + \sum_{i} \frac{e^{-R_i x}}{\kappa'(-R_i)}",
            )
            for model in (PE, H3)
        ),
        (  # Avram, Horváth and Pistorius (2012), Theorem 3
            lambda: rs.to_latex((f := approx.ramsay(M)).transform, notation=f),
            r"\frac{\rho (b_2 s + b_1 - a_1)}{b_2 s^2 + (b_1 - \rho a_1) s + (1 - \rho) b_0}",
        ),
    ],
)
def test_no_longer_than_the_printed_form(make, form):
    assert glyphs(head(make())) <= 1.3 * glyphs(form)


@pytest.mark.sweep
def test_a_high_degree_has_the_same_form():
    model = CL(rs.Erlang(9, "mu"), "lambda", premium="c")
    W, psi = rs.scale_function(model, q), rs.ruin_probability(model)
    assert head(W.latex()) == head(rs.scale_function(PE, q).latex()).replace("^{2}", "^{9}")
    assert r"\frac{e^{-R_{i} x}}{\kappa'(-R_{i})}" in psi.latex()
    values = VALUES | {"c": sp.Integer(6)}
    for f in (psi, rs.second_scale_function(model, q)):
        assert read(f, values=values) == pytest.approx(f.subs(values)(POINT), 1e-12)


def test_conjugate_terms_pair():
    assert head(rs.second_scale_function(rs.BrownianMotion(0, variance=2), q).latex()) == r"\cosh(x \sqrt{q})"
    assert head(rs.invert("1/((s + a)**2 + b + c)").latex()) == r"\frac{1}{\Delta} e^{-a x} \sin(\Delta x)"


def test_roots_are_defined_once_by_their_equation():
    assert rs.scale_function(E, q).latex() == (
        r"\frac{(\mu + \Phi_{q}) e^{\Phi_{q} x} - (\mu - R) e^{-R x}}{c (\Phi_{q} + R)}, \quad \text{where } "
        r"\Phi_{q} > {-R} \text{ are the roots of } c s^{2} + (c \mu - \lambda - q) s - \mu q = 0"
    )


def test_ramsays_coefficients_are_in_the_equilibrium_moments():
    text = approx.ramsay(M).latex()
    assert (
        r"b_{0} = \tilde{m}_{2} - \tilde{m}_{1}^{2}" in text
        and r"\tilde{m}_{2} = \frac{m_{3}}{6 m_{1}}" in text
    )


def test_ramsays_terms_each_hold_their_own_root_under_a_loading():
    text = approx.ramsay(CL(rs.Moments.symbolic(4), loading="theta")).latex()
    assert all(rf"(b_{{1}} - a_{{1}} - b_{{2}} R_{{{k}}}) e^{{-R_{{{k}}} x}}" in text for k in (1, 2))


@pytest.mark.sweep
def test_definitions_use_only_those_before_them():
    for f in (rs.scale_function(PE, q), approx.ramsay(M), rs.optimal_barrier(E, q).value):
        short = f.abbreviated()
        known, functions = f.free_symbols | {x}, set()
        for name, value in [*short.definitions.items(), (None, short.expr)]:
            assert value.free_symbols <= known
            assert {call.func for call in value.atoms(sp.core.function.AppliedUndef)} <= functions
            known, functions = known | {name}, functions | {name}
        assert pickle.loads(pickle.dumps(f)).latex() == f.latex()


def test_subs_puts_the_definitions_back():
    W = rs.scale_function(PE, q)
    expr, definitions = W.abbreviated()
    for name, value in reversed(definitions.items()):
        expr = expr.subs(name, value)
    value = expr.xreplace({rs.exact(name): v for name, v in VALUES.items()} | {x: POINT})
    assert abs(value.evalf(20) - W.subs(VALUES).evalf(POINT, 20)) < 1e-18


def test_the_explicit_form_and_the_text_stay():
    W = rs.scale_function(PE, q)
    assert W.latex(form="explicit").startswith(
        r"\sum_{r \colon P(r) = 0} \frac{(2 r + 2 \mu) e^{r x}}{P'(r)}"
    )
    assert W.text().startswith("RootSum") and "Phi" not in W.text()
    with pytest.raises(rs.RuinsymError, match="form is 'short'"):
        W.latex(form="short")


def test_numbers_get_names_on_request():
    psi = rs.ruin_probability(CL(rs.Erlang(3, 1), loading=1))
    assert r"\colon P(r)" in psi.latex() and r"\kappa'(-R_{i})" in psi.latex(form="named")
    assert read(psi) == pytest.approx(psi(POINT), 1e-12)


# What once printed falsely, or at great length.


def test_a_bound_variable_is_renamed_everywhere():
    text = rs.scale_function(PE, q).latex(symbols={"r": "zeta"})
    assert text == re.sub(
        r"(?<![\\a-z])r(?![a-z])", r"\\zeta", rs.scale_function(PE, q).latex(form="explicit")
    )


@pytest.mark.parametrize("form", [None, "named", "explicit"])
def test_two_variables_never_become_one(form):
    density = rs.deficit_at_ruin(E, u).density
    with pytest.raises(rs.RuinsymError, match="both u and x as u"):
        density.latex(symbols={"x": "u"}, form=form)
    assert density.latex(symbols={"x": "u", "u": "x"}, form=form) != density.latex(form=form)


def test_one_numbering_of_roots():
    root = rs.to_latex(rs.phi(PE, q))
    assert root.startswith(r"\Phi_{q}, \quad \text{where } \Phi_{q} \text{ is the largest root")
    names = rs.ruin_time_transform(PE, q).abbreviated().definitions
    assert [-names[sp.Symbol(f"R_{k}")] for k in (1, 2)] == rs.lundberg_roots(PE, q)[1:]
    explicit = rs.ruin_time_transform(PE, q).latex(form="explicit")
    assert "is root 1," in explicit and "Root}_{1}" in rs.to_latex(rs.phi(PE, q), form="explicit")


def test_delta_can_be_renamed():
    for f in (rs.scale_function(B, q), rs.scale_function(E, q)):
        text = f.latex(symbols={"Delta": "D"})
        assert r"\Delta" not in text and "D = " in text


@pytest.mark.sweep
def test_no_fraction_in_a_fraction_and_no_gap_in_the_constants():
    perturbed = CL(rs.Moments.symbolic(3), "lambda", premium="c", sigma="sigma")
    for f in (
        rs.second_scale_function(E, q),
        rs.ruin_probability(PE, cause="creep"),
        approx.de_vylder(perturbed),
    ):
        assert head(f.latex()).count(r"\frac") == 1 and "/" not in f.latex() and "C" not in f.latex()


@pytest.mark.sweep
def test_long_formulas_are_short():
    for f in (approx.ramsay(M), rs.ruin_probability(H3), rs.ruin_time_transform(H3, q)):
        assert len(head(f.latex())) < 140 and len(f.latex()) < 700
        assert max(map(printed_width, f.latex(width=70).split("\n"))) <= 72


def test_expressions_policies_and_factors():
    W = rs.scale_function(PE, q)
    ratio = W.expr / W.expr.subs(x, b)
    assert head(rs.to_latex(ratio)) == r"\frac{A(x)}{A(b)}"
    assert read(ratio) == pytest.approx(W.subs(VALUES)(POINT) / W.subs(VALUES)(1.6), 1e-12)
    assert r"\ln\left(\frac{R^{2} (\mu - R)}{\Phi_{q}^{2} (\mu + \Phi_{q})}" in rs.to_latex(
        rs.optimal_barrier(E, q)
    )
    retention = rs.optimal_retention(CL(rs.Exponential("mu"), loading="theta"), "proportional", "eta")
    assert rs.to_latex(retention).startswith(
        r"a^{*} = \min\left(1, \frac{\eta - \theta}{\Delta (\Delta - 1)}"
    )
    assert r"\phi^{-}(s) = \frac{R (s + \mu)}{\mu (s + R)}" in rs.wiener_hopf(E, q).latex()


@pytest.mark.sweep
def test_one_list_of_definitions():
    for model, rate, level in ((E, q, b), (PE, q, b), (CL(rs.Erlang(2, 1), 10, premium="107/5"), "1/10", 1)):
        assert rs.dividend_value(model, rate, level).latex().count("where") == 1


def test_labels_show_the_rate_that_was_given():
    W = rs.scale_function(E, "delta")
    assert (
        W.latex_name == r"W_{\delta}"
        and r"W_{\delta}(x) = " in W._repr_latex_()
        and "q" not in head(W.latex())
    )
    text = rs.dividend_value(E, q, b).latex(symbols={"q": "delta"})
    assert r"W_{\delta}'(b)" in text and r"\Phi_{\delta}" in text and "q" not in text.replace("quad", "")


def test_an_implied_model_keeps_its_parameters_apart_from_the_given_ones():
    text = approx.gamma_de_vylder(M).model.latex()
    assert r"\tilde{\lambda} = \frac{\lambda m_{2}^{3}" in text and text.startswith(r"\tilde{c} = c")


def test_a_root_that_rounding_split_is_named_as_such():
    for power in (2, 3):
        with pytest.warns(rs.RuinsymWarning, match="split a multiple root"):
            rs.invert(1 / sp.expand((s + 0.1) ** power))
    assert rs.invert(1 / (s + 0.1) ** 2).text() == "x*exp(-x/10)"
    assert rs.invert(1 / sp.expand((s + 0.1) * (s + 0.1001))).degree == 2


def test_a_long_transform_has_names_for_its_coefficients():
    transform = rs.ruin_probability(H3).transform
    text = rs.to_latex(transform)
    assert re.search(r"b_\{2\} s\^\{2\} \+ b_\{1\} s \+ b_\{0\}", head(text)) and "a_{0} = " in text
    values = VALUES | {
        name: sp.Rational(k, 11) for k, name in enumerate(["p_1", "p_2", "mu_1", "mu_2", "mu_3", "s"], 2)
    }
    truth = transform.xreplace({symbol: values[symbol.name] for symbol in transform.free_symbols})
    assert read(transform, values=values) == pytest.approx(float(truth), 1e-12)


def test_a_constant_such_as_pi_may_be_a_parameter():
    W = rs.scale_function(CL(rs.Exponential("mu"), "lambda", premium="pi"), q)
    assert read(W) == pytest.approx(W.subs(VALUES)(POINT), 1e-12)


# Renaming.


@pytest.mark.parametrize(
    "symbols",
    [
        {"mu": "R", "lambda": "kappa", "c": "i"},
        {"q": "s", "sigma": "R_1"},
        {"mu": "c", "c": "mu", "x": "u"},
        {"R": "gamma", "Phi_q": "rho", "kappa": "psi", "s": "theta"},
        {"R_2": "beta", "mu": "Phi_q"},
    ],
)
def test_a_renamed_formula_stays_true(symbols):
    W = rs.scale_function(PE, q)
    assert read(W, symbols) == pytest.approx(W.subs(VALUES)(POINT), 1e-12)


def test_introduced_names_make_way():
    W = rs.scale_function(CL(rs.Exponential("R"), "Phi_q", premium="c"), q)
    assert set(map(str, W.abbreviated().definitions)) == {"Rtilde", "Phitilde_q"}
    assert r"\gamma_{i}" in rs.scale_function(PE, q).latex(symbols={"R": "gamma"})
    assert "(1 + y)" in rs.to_latex(a * b, {"a": "1 + y"})


@pytest.mark.parametrize(
    ("symbols", "words"),
    [
        ({"nu": "beta"}, "names nu, but"),
        ({"R": "mu"}, "as .mu"),
        ({"lambda": "c"}, "as c"),
        ({"R": "z", "Phi_q": "z"}, "as z"),
        ({"mu": ""}, "give a name"),
        ({"mu": r"\hat{"}, "give a name"),
        (["x", "u"], "give a dict"),
    ],
)
def test_bad_renamings(symbols, words):
    with pytest.raises(rs.RuinsymError, match=words):
        rs.scale_function(E, q).latex(symbols=symbols)


def test_a_bound_variable_differs_from_a_parameter_of_its_name():
    t = sp.Dummy("t")
    assert rs.to_latex(sp.Integral(sp.exp(-t * sp.Symbol("t")), (t, 0, 1))) == r"\int_{0}^{1} e^{-t y} \, dy"


def test_a_symbol_e_is_not_the_base_of_an_exponential():
    assert rs.to_latex(sp.Symbol("e") ** a + sp.exp(b)) == r"\exp(b) + e^{a}"


def random_formula(rng, depth):
    if not depth:
        return rng.choice([a, b, c, x, sp.Rational(rng.randint(1, 5), rng.randint(1, 3)), sp.sqrt(2), -a])
    f, g = (random_formula(rng, rng.randint(max(depth - 2, 0), depth - 1)) for _ in range(2))
    ways = [
        f + g,
        f - g,
        f * g,
        f * g,
        f / (g + 7),
        f**2,
        sp.exp(-f / 9) * g,
        sp.sqrt(f**2 + a) * g,
        sp.log(f**2 + b),
    ]
    return rng.choice(ways)


@pytest.mark.parametrize("seed", range(25))
def test_any_formula_reads_back(seed):
    formula = random_formula(random.Random(seed), 4)
    truth = complex(
        formula.subs({rs.exact(name): value for name, value in VALUES.items()} | {x: POINT}).evalf(20)
    )
    assert read(formula) == pytest.approx(truth, 1e-12)


def test_no_constant_hides_a_variable_that_is_bound():
    inner = a + b * u + c * u**2 + a * b * u**3
    body = sp.exp(inner) / inner + sp.sqrt(inner)
    for expr in (
        sp.Integral(body, u),
        sp.Integral(body, (u, 0, u)),
        sp.Derivative(body, u),
        sp.Limit(body, u, 0),
    ):
        assert "where" not in rs.to_latex(expr)
    twice = rs.to_latex(sp.Integral(body * q, (q, 0, u), (u, 0, 1)))
    assert "Delta" not in twice and "C =" not in twice


def test_the_sign_of_a_computed_constant_joins_the_sign_before_it():
    model = CL(rs.Erlang(3, 1), loading=1)
    series = approx.laguerre_weeks(model, "1/10", 3)
    product = rs.scale_function(model, "1/7") * rs.ruin_probability(CL(rs.Erlang(5, 1), loading=1))
    for expr in (series.transform, product.transform, product.expr):
        assert not re.search(r"[-+] -", f"{expr} {sp.latex(expr)}")
    area = mpmath.quad(lambda u: series(float(u)) * mpmath.exp(-2 * u), [0, 5, 25])
    assert float(sp.sympify(str(series.transform)).subs("s", 2)) == pytest.approx(float(area), rel=1e-10)
