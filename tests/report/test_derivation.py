import json
import pickle
import random
import re

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import approx, s
from tests.step_checker import Checker, check_steps, in_numbers
from tests.support import compile_latex, page_of

b, p, q = rs.symbols("b p q")
E = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c")
PE = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c", sigma="sigma")
ERLANG = rs.CramerLundberg(rs.Erlang(3, 2), premium=2)
GAMMA = rs.CramerLundberg(rs.Gamma("5/2", rate=2), premium=2)
NOISY = rs.CramerLundberg(rs.Uniform(0, 1), premium=1, sigma=1)
M = rs.CramerLundberg(rs.Moments.symbolic(5), "lambda", premium="c")
PM = rs.CramerLundberg(rs.Moments.symbolic(5), "lambda", premium="c", sigma="sigma")
LOSING = rs.CramerLundberg(rs.Exponential(1), premium="1/2", sigma=1)
FOUR = rs.CramerLundberg(rs.HyperExponential(["1/4"] * 4, ["mu", "p", "b", "sigma"]), premium=9)


def drawn(seed):
    draw = random.Random(seed)
    values = {
        name: sp.Rational(draw.randint(50, 150), 101) for name in ("mu", "lambda", "sigma", "q", "p", "b")
    }
    return values | {"c": sp.Rational(draw.randint(700, 900), 101)}


def cases(quick, slow):
    return [
        pytest.param(name, build, id=name, marks=marks)
        for group, marks in ((quick, ()), (slow, pytest.mark.sweep))
        for name, build in group.items()
    ]


def W(model=E, rate=q):
    return rs.scale_function(model, rate)


EXACT = cases(
    {
        "Psi": lambda: rs.ruin_probability(E),
        "by a claim": lambda: rs.ruin_probability(PE, "jump"),
        "W": W,
        "Z perturbed": lambda: rs.second_scale_function(PE, q),
        "ruin time": lambda: rs.ruin_time_transform(E, q),
        "complex roots": lambda: rs.ruin_probability(ERLANG),
        "double root": lambda: W(rs.CramerLundberg(rs.Erlang(2, 2), premium=1), 0),
        "no net profit": lambda: rs.ruin_probability(LOSING, "jump"),
        "certain": lambda: rs.ruin_probability(LOSING),
        "combination": lambda: rs.second_scale_function(E, q) - q / rs.phi(E, q) * W(),
        "two rates": lambda: W(E, p) - W(),
        "dividends": lambda: rs.dividend_value(E, q, "b"),
        "renewal": lambda: rs.ruin_probability(
            rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=2)
        ),
    },
    {
        "creeping": lambda: rs.ruin_time_transform(PE, q, "creep"),
        "penalty": lambda: rs.gerber_shiu(PE, q, "1 + x**2"),
        "four rates": lambda: rs.ruin_time_transform(FOUR, q),
        "Brownian": lambda: W(rs.BrownianMotion("mu", sigma="sigma")),
        "exit": lambda: rs.exit_probabilities(E, b + 1, q).down,
        "two models": lambda: rs.ruin_probability(E) * rs.ruin_probability(ERLANG),
        "convolution": lambda: W(ERLANG, 0).convolve(rs.ruin_probability(E)),
        "integral": lambda: W().integral() + W().diff(2),
        "queue": lambda: rs.waiting_time(rs.Erlang(2, 3), 1),
        "dual": lambda: rs.ruin_time_transform(rs.DualModel(rs.Exponential(1), 3, expenses=1), q),
        "two-sided": lambda: rs.ruin_probability(
            rs.TwoSided(rs.Exponential(1), gains=rs.Exponential(2), premium=1, sigma=1), "jump"
        ),
        "repeated waves": lambda: rs.invert("(s + 3)/((s + 1)**2 + 2)**3"),
    },
)


@pytest.mark.filterwarnings("ignore:the model has no net profit")
@pytest.mark.parametrize(("name", "build"), EXACT)
def test_each_step_of_an_exact_result_is_true(name, build):
    check_steps(build(), drawn(name))


IN_MOMENTS = cases(
    {
        "De Vylder": lambda: approx.de_vylder(M),
        "Ramsay": lambda: approx.ramsay(M),
        "perturbed Renyi": lambda: approx.renyi(PM, "creep"),
        "diffusion": lambda: approx.diffusion(PM),
        "scale": lambda: approx.scale_pade(M, q, 2, 2),
    },
    {
        "two-point": lambda: approx.two_point_ramsay(M),
        "one term": lambda: approx.one_term_de_vylder(PM),
        "four moments": lambda: approx.four_moment_de_vylder(PM, "jump"),
        "perturbed scale": lambda: approx.scale_pade(PM, q, 2, 2),
        "Tijms–Padé": lambda: approx.tijms_pade(M, q, 1, phi="p"),
        "Laguerre": lambda: approx.laguerre(M, 3, m="b"),
    },
)


@pytest.mark.filterwarnings("ignore::ruinsym.RuinsymWarning")
@pytest.mark.parametrize(("name", "build"), IN_MOMENTS)
def test_each_step_in_symbolic_moments_is_true(name, build):
    f, values = build(), drawn(name)
    law = rs.Gamma("5/2", rate=2 + values["mu"])
    noise = values["sigma"] if rs.exact("sigma") in f.free_symbols else 0
    model = rs.CramerLundberg(law, values["lambda"], premium=values["c"], sigma=noise)
    steps = check_steps(f, values | {f"m_{k}": law.moment(k) for k in range(1, 6)}, model.laplace_exponent)
    assert steps[-1].relation == r"\approx"


FOR_A_LAW = cases(
    {
        "Padé": (NOISY, lambda m: approx.pade(m, 3)),
        "reproduced": (ERLANG, lambda m: approx.pade(m, 3)),
        "Cramér–Lundberg": (ERLANG, approx.cramer_lundberg),
        "Beekman–Bowers": (ERLANG, approx.beekman_bowers),
    },
    {
        "Tijms": (GAMMA, approx.tijms),
        "Tijms's pole": (ERLANG, lambda m: approx.tijms(m, 2, False)),
        "dominant, by creeping": (NOISY, lambda m: approx.cramer_lundberg(m, "creep")),
        "gamma": (NOISY, approx.gamma_de_vylder),
        "ladder fit": (GAMMA, lambda m: approx.from_fit(m, rs.fit.minimal_acyclic, "equilibrium")),
        "claims fit": (NOISY, lambda m: approx.from_fit(m, rs.fit.gamma)),
        "Lévy": (rs.LevyProcess(rs.TemperedStableJumps(1, 1, "3/2"), drift=1), approx.ramsay),
        "Esscher–Padé": (GAMMA, lambda m: approx.esscher_pade(m, 1, 2, 1)),
        "Tijms–Padé at q = 0": (GAMMA, lambda m: approx.tijms_pade(m, 0, 2)),
        "Laguerre–Weeks": (GAMMA, lambda m: approx.laguerre_weeks(m, 1, 3)),
    },
)


@pytest.mark.parametrize(("name", "case"), FOR_A_LAW)
def test_each_step_for_a_law_is_true(name, case):
    model, method = case
    check_steps(method(model), exponent=model.laplace_exponent)


def test_the_checker_sees_a_wrong_step():
    kappa = sp.Function(r"\kappa")(s)
    for wrong in (s + s**2 / 2 + s**3 / 5 + sp.O(s**4), s + s**2 / 2):
        with pytest.raises(AssertionError):
            Checker({r"\kappa": sp.Lambda(s, sp.exp(s) - 1)}).take("", kappa, wrong)


@pytest.mark.parametrize(
    "build",
    [
        lambda: rs.dividend_value(E, q, b + 1),  # the checker's point must lie below the barrier
        lambda: approx.segerdahl(E, "b"),
        pytest.param(lambda: rs.ruin_time_transform(PE, q), marks=pytest.mark.sweep),
    ],
)
def test_the_text_in_short_names_is_true(build):
    """It is read back with its "where" lines, and each step is checked."""
    values = {rs.exact(name): value for name, value in drawn(1).items()}
    known = {symbol.name.replace("lambda", "lam"): symbol for symbol in values} | {
        "s": s,
        "x": rs.x,
        "Root": rs.Root,
    }
    checker = Checker({})

    def read(text):
        return sp.sympify(text.replace("lambda", "lam").replace("'", "_prime"), known)

    for row in rs.derivation(f := build()).rows():
        for name, value in reversed(row["where"].items()):
            if call := re.fullmatch(r"(\w+)\((\w)\)", name):
                known[call[1]] = sp.Lambda(read(call[2]), read(value))
            else:
                known[name] = read(value)
        checker.take(row["title"], *(in_numbers(read(row[side]), values) for side in ("left", "right")))
    assert (
        checker.checked and abs(checker.value(read(row["left"])) - f.subs(values).evalf("9/13", 18)) < 1e-14
    )


def test_the_command_prints_steps(command, tmp_path):
    model = ["--claims", "Exponential(mu)", "--intensity", "lambda", "--premium", "c", "--steps"]
    assert command("scale", *model, "--q", "q").out == rs.derivation(W()).text() + "\n"
    rows = json.loads(command("ruin", *model, "--format", "json").out)["Psi"]
    assert rows == rs.derivation(rs.ruin_probability(E)).rows()
    assert "kappa_tilde" in command("approx", "gamma_de_vylder", "--steps").out
    for options in (["--at", 1], ["--format", "csv"], ["--transform"]):
        assert "--steps" in command("approx", "renyi", "--steps", *options).err
    latex = command("approx", "de_vylder", "--steps", "--format", "latex", "--symbols", "x=u").out
    assert r"\Psi(u) \approx" in latex
    notebook = rs.derivation(approx.tijms(GAMMA))._repr_latex_().strip("$")
    compile_latex(page_of([latex.strip(), notebook]), tmp_path)
    compile_latex(
        command("dividends", *model, "--q", "q", "--barrier", "b", "--format", "latex", "--standalone").out,
        tmp_path,
    )


def titles(f):
    return " | ".join(step.title for step in rs.derivation(f).steps)


def test_the_steps_are_those_of_the_branch_that_ran():
    assert "Padé approximant of degrees (1, 2)" in titles(approx.pade(ERLANG, 2))
    assert "its own Padé approximant" in titles(approx.pade(ERLANG, 3))
    assert "Lundberg" in titles(approx.scale_pade(E, q, 2)) and "Padé" not in titles(
        approx.scale_pade(E, q, 2)
    )
    assert "infinity" in titles(approx.renyi(M)) and "infinity" not in titles(approx.de_vylder(M))


def test_a_derivation_leaves_its_result_as_it_was():
    f = approx.ramsay(ERLANG)
    before = pickle.dumps(approx.ramsay(ERLANG))
    text = rs.derivation(f).text()
    assert len(pickle.dumps(approx.ramsay(ERLANG))) == len(before)
    assert rs.derivation(pickle.loads(before)).text() == text


@pytest.mark.parametrize(
    ("f", "message"),
    [(lambda: 3, "give a result"), (lambda: rs.ruin_probability(GAMMA), "computed numerically")],
)
def test_refusals(f, message):
    with pytest.raises(rs.RuinsymError, match=message):
        rs.derivation(f())
