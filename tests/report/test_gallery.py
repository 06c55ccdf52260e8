"""The gallery in the docs is written from these calls. Each formula compiles, fits its line and is true.

``RUINSYM_GALLERY=write pytest tests/report/test_gallery.py`` writes docs/gallery.md anew.
"""

import math
import os
import random
import re
from functools import cache
from pathlib import Path

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import ruinsym as rs
from ruinsym.algebra.text.equations import statements_of, typeset
from ruinsym.algebra.text.renaming import symbol_latex
from tests.latex_reader import Page, key
from tests.step_checker import check_steps, in_numbers
from tests.support import compile_latex

pytestmark = [pytest.mark.sweep, pytest.mark.filterwarnings("ignore::ruinsym.RuinsymWarning")]

PAGE = Path(__file__).parents[2] / "docs" / "gallery.md"
OPENING = """# Gallery

Formulas in symbols, as ruinsym prints them. A test writes this page, compiles each formula, reads its LaTeX back and
compares that with the result at random parameters. [LaTeX and code](export.md) explains the names.

```python
from ruinsym import *
{}
```
"""
MODELS = """
E = CramerLundberg(Exponential("mu"), "lambda", premium="c")
PE = CramerLundberg(Exponential("mu"), "lambda", premium="c", sigma="sigma")
E2 = CramerLundberg(Erlang(2, "mu"), "lambda", premium="c")
three = HyperExponential(["p_1", "p_2", "1 - p_1 - p_2"], ["mu_1", "mu_2", "mu_3"])
H3 = CramerLundberg(three, "lambda", premium="c")
B = BrownianMotion("m", sigma="sigma")
M = CramerLundberg(Moments.symbolic(7), "lambda", premium="c")
PM = CramerLundberg(Moments.symbolic(7), "lambda", premium="c", sigma="sigma")
L = LevyProcess(JumpMoments.symbolic(5), drift="p", sigma="sigma")
D = DualModel(Exponential("mu"), "lambda", expenses="a")
"""
GALLERY = {
    "Ruin": {
        "Exponential claims": "ruin_probability(E)",
        "Exponential claims with perturbation": "ruin_probability(PE)",
        "Ruin by creeping": 'ruin_probability(PE, cause="creep")',
        "Erlang claims": "ruin_probability(E2)",
        "A mixture of three exponentials": "ruin_probability(H3)",
        "The Cramér–Lundberg asymptotic": "cramer_lundberg_asymptotic(E2)",
        "The adjustment coefficient": "adjustment_coefficient(E2)",
        "Claims of size 1": 'ruin_probability(CramerLundberg(Deterministic(1), "lambda", premium="c"))',
        "Erlang waiting times": 'ruin_probability(SparreAndersen(Exponential("mu"), Erlang(2, "lambda"), premium="c"))',
        "Gains as well as claims": (
            'ruin_probability(TwoSided(Exponential("mu"), "lambda", gains=Exponential("eta"), gain_intensity="a", '
            'premium="c"))'
        ),
        "A stable perturbation": 'ruin_probability(LevyProcess.from_exponent("c*s + s**(3/2)"))',
        "By a horizon, for Brownian motion": 'finite_time_ruin_probability(B, "t")',
        "By a horizon, for exponential claims": 'finite_time_ruin_probability(E, "t")',
        "Parisian ruin": 'parisian_ruin_probability(E, Exponential("r"))',
        "With tax": 'ruin_probability_with_tax(E, "gamma")',
        "The capital for a given ruin probability": 'required_capital(E, "epsilon")',
        "The best proportional retention": (
            'optimal_retention(CramerLundberg(Exponential("mu"), loading="theta"), "proportional", "eta")'
        ),
    },
    "Scale functions": {
        "Exponential claims": 'scale_function(E, "q")',
        "Brownian motion": 'scale_function(B, "q")',
        "Exponential claims with perturbation": 'scale_function(PE, "q")',
        "A stable process": 'scale_function(LevyProcess.from_exponent("s**(3/2)"), "q")',
        "Prescribed roots and poles": 'rat(["R_1", "R_2"], ["mu"], "Phi", "a").scale_function',
        "The second scale function": 'second_scale_function(E, "q")',
        "The second scale function of Brownian motion": 'second_scale_function(B, "q")',
        "The same with a penalty on the deficit": 'second_scale_function(E, "q", "theta")',
        "The same at a root for another rate": 'second_scale_function(E, "q", phi(E, "q + r"))',
        "The largest root": 'phi(E, "q")',
        "The Wiener–Hopf factors": 'wiener_hopf(PE, "q")',
    },
    "At ruin, and other passages": {
        "The time of ruin": 'ruin_time_transform(E, "q")',
        "The time of ruin with perturbation": 'ruin_time_transform(PE, "q")',
        "The time of ruin for three exponentials": 'ruin_time_transform(H3, "q")',
        "The time of ruin in the dual model": 'ruin_time_transform(D, "q")',
        "Its second moment, given ruin": "ruin_time_moment(E, 2, conditional=True)",
        "A joint penalty": 'gerber_shiu(E, "q", "exp(-a*surplus - b*deficit)")',
        "The density of the deficit": 'deficit_at_ruin(E2, "u").density',
        "The density of the surplus before ruin": 'surplus_before_ruin(E, "u").density',
        "Exit below before above": 'exit_probabilities(E, "b", "q").down',
        "The potential density": 'potential_density(B, "q", "u")',
        "The time of a drawdown": 'drawdown_transform(B, "q")',
    },
    "Dividends": {
        "The value of a barrier": 'dividend_value(E, "q", "b")',
        "The best barrier": 'optimal_barrier(E, "q")',
        "The best barrier for Brownian motion": 'optimal_barrier(B, "q")',
        "With capital injections": 'dividend_value(B, "q", "b", injection_cost="k")',
        "In the dual model": 'dividend_value(D, "q", "b")',
        "At a bounded rate above a threshold": 'threshold_value(E, "q", "delta", "b")',
        "The best threshold": 'optimal_threshold(E, "q", "delta")',
        "With a fixed cost": 'impulse_value(B, "q", "epsilon", "a", "a + b")',
    },
    "Approximations": {
        "Renyi": "approx.renyi(M)",
        "De Vylder": "approx.de_vylder(M)",
        "De Vylder with perturbation": "approx.de_vylder(PM)",
        "De Vylder for a Lévy process": "approx.de_vylder(L)",
        "De Vylder's implied model": "approx.de_vylder(M).model",
        "Beekman–Bowers": "approx.beekman_bowers(M)",
        "Ramsay": "approx.ramsay(M)",
        "Ramsay with perturbation": "approx.ramsay(PM)",
        "Two-point Padé–Ramsay": "approx.two_point_ramsay(M)",
        "Padé of order 3": 'approx.pade(M, 3, "equilibrium")',
        "Lundberg": "approx.lundberg(M)",
        "The diffusion approximation by a horizon": 'approx.diffusion(M, "t")',
        "Segerdahl": 'approx.segerdahl(E, "t")',
        "A Laguerre series": "approx.laguerre(E2, 2)",
        "Padé for the scale function": 'approx.scale_pade(M, "q", 2)',
    },
    "Derivations": {
        "The scale function for exponential claims": 'derivation(scale_function(E, "q"))',
        "Ruin with perturbation": "derivation(ruin_probability(PE))",
        "De Vylder's approximation": "derivation(approx.de_vylder(M))",
        "Ramsay's approximation": "derivation(approx.ramsay(M))",
    },
}
CALLS = [call for section in GALLERY.values() for call in section.values()]
ABOUT = {
    "lambda": 1,
    "mu": 2,
    "c": 3,
    "sigma": 0.8,
    "q": 0.2,
    "m": 0.7,
    "p": 0.9,
    "a": 0.3,
    "b": 1.6,
    "t": 2,
    "u": 1,
}
ABOUT |= {"r": 1.2, "gamma": 0.3, "epsilon": 0.02, "theta": 0.3, "eta": 0.5, "delta": 1, "k": 1.5, "Phi": 0.4}
ABOUT |= {"p_1": 0.2, "p_2": 0.3, "mu_1": 1, "mu_2": 2.5, "mu_3": 6, "R_1": 1, "R_2": 4}


@cache
def namespace():
    found = {name: getattr(rs, name) for name in rs.__all__}
    exec(MODELS, found)
    return found


@cache
def thing(call):
    return eval(call, namespace())


def random_means(seed):
    rng = random.Random(seed)
    return [sp.Rational(rng.randint(low, low + 2), 10) for low in (1, 5, 9, 14)]


def random_values(seed):
    """Parameters within a tenth of those above, and the moments of a random mixture of four exponentials."""
    rng = random.Random(seed)
    values = {name: sp.Rational(round(value * rng.uniform(900, 1100)), 1000) for name, value in ABOUT.items()}
    for k in range(1, 8):
        values[f"m_{k}"] = values[f"nu_{k}"] = (
            math.factorial(k) * sum(mean**k for mean in random_means(seed)) / 4
        )
    return values


def in_values(expr, values):
    return expr.xreplace(
        {symbol: values[symbol.name] for symbol in expr.free_symbols if symbol.name in values}
    )


@cache
def set_in_type(call):
    found = thing(call)
    if isinstance(found, rs.Derivation):
        return typeset([step[1:] for step in found.steps], width=70, notation=found.result)
    return typeset(statements_of(found), width=70, notation=found)


def printed(call):
    if call.startswith("derivation"):
        return set_in_type(call).titled([step.title for step in thing(call).steps])
    return set_in_type(call).block()


def sides(chunks):
    return re.split(r" = | \\approx ", " ".join(chunks), maxsplit=1)


def truths(found, values, point):
    """What each right side must be. A result is computed anew, from a model in numbers."""
    if isinstance(found, rs.Function):
        return [found.subs(values)(point)]
    return [in_values(right, values | {"s": point}).evalf(20) for _, right, _ in statements_of(found)]


@pytest.mark.parametrize("call", [call for call in CALLS if not call.startswith("derivation")])
def test_the_printed_formula_is_true(call):
    found = thing(call)
    statements = [statement for statement in statements_of(found) if statement.relation != r"\sim"]
    whole = set_in_type(call)
    rights = [sides(chunks)[-1] for chunks in whole.chunks[: len(statements)]]
    formula = (
        found.abbreviated().expanded()
        if isinstance(found, rs.Function)
        else sp.Tuple(*(s.right for s in statements))
    )
    held = {symbol.name for symbol in formula.free_symbols}
    for seed, point in enumerate(map(sp.Rational, ("0.45", "2.3"))):
        values = random_values(f"{call} {seed}")
        page = Page({symbol_latex(name): values[name] for name in held & values.keys()}, whole)
        for right, truth in zip(rights, truths(found, values, point), strict=False):
            assert abs(page.read(right, x=point, s=point).evalf(20) - truth) <= 1e-9 * abs(truth)
    if isinstance(found, rs.Function):
        value = in_numbers(in_values(formula, values | {"x": point}).doit(deep=False), {})
        assert abs(value.evalf(15) - truth) <= 1e-9 * abs(truth)


@pytest.mark.parametrize("call", GALLERY["Derivations"].values())
def test_each_printed_step_is_true(call):
    """The steps are proved as they stand, and each printed side is compared with them, whatever its functions are."""
    found, values, point = thing(call), random_values(call), sp.Rational(7, 9)
    held = {
        symbol.name: values[symbol.name]
        for symbol in found.result.recipe.args[0].free_symbols | found.result.free_symbols
    }
    model = found.result.recipe.args[0].subs(held)
    mixture = sum(1 / (1 + mean * rs.s) for mean in random_means(call)) / 4
    exponent = (
        model.laplace_exponent
        if model.is_rational
        else model.premium * rs.s + model.intensity * (mixture - 1)
    )
    check_steps(found.result, held, exponent)
    whole = set_in_type(call)
    assert found.latex() == printed(call)

    def meaning(name):
        return sp.Lambda(rs.s, exponent if name == r"\kappa" else sp.exp(rs.s / len(key(name))))

    page = Page({symbol_latex(name): value for name, value in held.items()}, whole, meaning)
    page.bodies.setdefault(r"\kappa", (["s"], rs.to_latex(exponent, form="named")))
    for chunks, step in zip(whole.chunks, found.steps, strict=True):
        for side, text in zip((step.left, step.right), sides(chunks), strict=True):
            side = side.removeO().replace(
                lambda e: isinstance(e, AppliedUndef), lambda e: meaning(e.name)(*e.args)
            )
            truth = in_numbers(side, {rs.exact(name): value for name, value in held.items()}).subs(
                {rs.s: point, rs.x: point}
            )
            assert abs((page.read(text, s=point, x=point) - truth).evalf(20)) <= 1e-12 * abs(truth.evalf()), (
                text
            )


def test_no_fraction_stands_in_a_fraction_and_no_list_in_a_list():
    for call in CALLS:
        text = printed(call)
        assert text.count("where") <= 1 or call.startswith("derivation"), call
        depths = []
        for token in re.findall(r"\\frac\{|\}\{|e\^\{|[{}]", text):
            assert token != r"\frac{" or not {r"\frac{", "e^{"} & set(depths), call
            depths = depths[:-1] if token == "}" else depths if token == "}{" else [*depths, token]


def test_every_formula_fits_its_line(tmp_path):
    """On A4 with margins of 2.5 cm, and nothing shrunk."""
    body = "\n".join(
        rf"\noindent {k}. \verb|{call[:70]}|\nopagebreak \[ {printed(call)} \]"
        for k, call in enumerate(CALLS)
    )
    head = r"\documentclass{article}\usepackage[a4paper,margin=2.5cm]{geometry}\usepackage{amsmath}\begin{document}"
    assert "Overfull" not in compile_latex(f"{head}\n{body}\n\\end{{document}}\n", tmp_path)


def test_the_page_is_up_to_date():
    parts = [OPENING.format(MODELS.rstrip())]
    for section, entries in GALLERY.items():
        parts.append(f"## {section}\n")
        parts += [f"{title}: `{call}`\n\n```math\n{printed(call)}\n```\n" for title, call in entries.items()]
    if os.environ.get("RUINSYM_GALLERY") == "write":
        PAGE.write_text("\n".join(parts), encoding="utf-8")
    assert len(CALLS) >= 40 and PAGE.read_text(encoding="utf-8") == "\n".join(parts)
