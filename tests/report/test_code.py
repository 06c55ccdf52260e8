"""Exported code is run, and gives the result's own values."""

import math
import re
import runpy
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import sympy as sp
from sympy.parsing.mathematica import parse_mathematica

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.numbers.constants import as_constant
from ruinsym.algebra.results.piecewise import Formula
from tests.support import EXAMPLE_2, EXAMPLE_3, symbols

POINTS = [-2.0, 0.0, 1e-9, 0.3, 1.0, 2.5, 40.0]
LANGUAGES = ["python", "r", "julia", "matlab", "mathematica", "c"]


@cache
def results():
    """For each name, a result and the values of its symbols in alphabetical order."""
    a, b, do, until = symbols("a b do until")
    model, erlang = rs.CramerLundberg, rs.CramerLundberg(rs.Erlang(3, 2), premium=2, sigma=1)
    cubic = model(rs.Erlang(2, "gamma"), "lambda", premium="c")
    phases = rs.Erlang(2, 2)
    perturbed = model(phases, premium="3/2", variance="1/4")
    layers = rs.Layered([b], [perturbed, perturbed.varied("premium", "c")])
    renewal = rs.SparreAndersen(rs.Erlang(3, 3), phases, premium="c")
    found = {
        "layers": (rs.value_function(layers, "q", at_ruin=1), {"b": 2, "c": 1.25, "q": 0.125}),
        "renewal": (rs.ruin_probability(renewal), {"c": 1.5}),
        "renewal_barrier": (rs.dividend_value(renewal, "1/10", b), {"b": 3, "c": 1.5}),
        "rational": (rs.scale_function(*EXAMPLE_2), {}),
        "zero_at_zero": (rs.scale_function(*EXAMPLE_3), {}),
        "radicals": (rs.ruin_probability(EXAMPLE_2[0]), {}),
        "root_sum": (rs.ruin_probability(erlang, "jump"), {}),
        "high_order": (rs.ruin_probability(model(rs.Erlang(20, 20), loading="1/5")), {}),
        "no_loading": (rs.scale_function(model(rs.Exponential(1), loading="1e-9")), {}),
        "waves": (rs.invert("(s + 9)/((s + 1)**2*(s**2 + 2*s + 5))"), {}),
        "polynomial_below": (rs.second_scale_function(*EXAMPLE_2).integral(), {}),
        "constant": (rs.invert("1/(3*s)"), {}),
        "dividends": (rs.optimal_barrier(erlang, "1/10").value, {}),
        "series": (rs.approx.laguerre(model(rs.Gamma("5/2", rate=1), loading="1/5"), 8), {}),
        "symbolic_barrier": (
            rs.optimal_barrier(model(rs.Exponential(2), premium="c"), "1/10").value,
            {"c": 2},
        ),
        "symbols": (rs.ruin_probability(cubic), {"c": 3, "gamma": 2, "lambda": 1}),
        "symbolic_roots": (rs.scale_function(cubic, "I"), {"I": 0.25, "c": 3, "gamma": 2, "lambda": 1}),
        "complex_roots": (rs.scale_function(model(rs.Erlang(3, 2), premium=2), "q"), {"q": 0.5}),
        "either_sign": (rs.invert("(s + 1)/(s**2 + a*s + b)"), {"a": 1, "b": 3}),
        "one_root": (Formula(sp.exp(rs.Root([1, 0, a, -b], 0) * x)), {"a": 1, "b": 3}),
        "pieces": (Formula([x**2 + 1, sp.sqrt(2) * x, sp.erfc(x / 9)], [sp.Rational(1, 3), 2]), {}),
        "inner_pieces": (Formula(1 + a * sp.Heaviside(x - b, 0) + sp.Max(x, a, b)), {"a": 2, "b": 1}),
        "gamma_tail": (Formula(sp.uppergamma(a, x) / sp.gamma(a) + sp.lowergamma(a, x / 2)), {"a": 2.25}),
        "keywords": (Formula(sp.exp(-do * x) + until / (1 + x)), {"do": 2, "until": 3}),
        "bessel": (Formula(sp.besseli(1, x) * sp.exp(-x) + sp.erf(x / 2)), {}),
    }
    return {name: (f, values, f.subs(values)(POINTS)) for name, (f, values) in found.items()}


def run(command, folder):
    if not shutil.which(command[0]) and "/" not in command[0]:
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def check(name, values):
    assert values == pytest.approx(results()[name][2], rel=1e-11, abs=1e-14 if results()[name][1] else 0), (
        name
    )


def test_python(tmp_path):
    for name, (f, values, expected) in results().items():
        (tmp_path / "f.py").write_text(rs.to_code(f, "Python", "f"))
        function = runpy.run_path(tmp_path / "f.py")["f"]
        check(name, function(POINTS, *values.values()))
        assert math.isclose(function(1, *values.values()), expected[4], rel_tol=1e-11)
        assert isinstance(function(1, *values.values()), float)


def test_r(tmp_path):
    script = ""
    for f, values, _ in results().values():
        arguments = ", ".join([f"c{tuple(POINTS)}", *map(str, values.values())])
        script += rs.to_code(f, "R", "f") + f'cat(sprintf("%.17g", f({arguments})), "\\n")\n'
    (tmp_path / "f.R").write_text(script)
    for name, line in zip(results(), run(["Rscript", "f.R"], tmp_path).splitlines(), strict=True):
        check(name, np.array(line.split(), dtype=float))


def test_matlab_under_octave(tmp_path):
    script = ""
    for name, (f, values, _) in results().items():
        (tmp_path / f"f_{name}.m").write_text(rs.to_code(f, "MATLAB", f"f_{name}"))
        arguments = ", ".join([str(POINTS), *map(str, values.values())])
        script += f"v = f_{name}({arguments}); assert(isreal(v)); printf('%.17g ', v); disp('');"
    lines = run(["octave-cli", "-qf", "--eval", script], tmp_path).splitlines()
    for name, line in zip(results(), lines, strict=True):
        check(name, np.array(line.split(), dtype=float))


def test_c(tmp_path):
    names, main = [name for name in results() if name not in ("gamma_tail", "bessel")], "#include <stdio.h>\n"
    for name in names:
        f, values, _ = results()[name]
        (tmp_path / f"{name}.c").write_text(rs.to_code(f, "C", name))
        main += f"double {name}({', '.join(['double'] * (1 + len(values)))});\n"
    calls = [
        f"{name}({', '.join(map(str, [u, *results()[name][1].values()]))})" for name in names for u in POINTS
    ]
    main += "int main(void) {\n" + "".join(f'printf("%.17g\\n", {call});\n' for call in calls) + "}\n"
    (tmp_path / "main.c").write_text(main)
    run(
        ["gcc", "-std=c99", "-pedantic", "-Wall", "-Werror", "main.c", *(f"{n}.c" for n in names), "-lm"],
        tmp_path,
    )
    rows = np.array(run([str(tmp_path / "a.out")], tmp_path).split(), dtype=float).reshape(len(names), -1)
    for name, row in zip(names, rows, strict=True):
        check(name, row)


@pytest.mark.parametrize("claims", [rs.Deterministic(1), rs.Uniform(0, 1), rs.Uniform("1/2", 1)])
@pytest.mark.sweep
def test_bounded_claims_are_written_out_up_to_an_end(tmp_path, claims):
    f = rs.ruin_probability(rs.CramerLundberg(claims, loading="1/5"))
    (tmp_path / "f.py").write_text(rs.to_code(f, "python", "f", upto=3))
    *values, beyond = runpy.run_path(tmp_path / "f.py")["f"]([-1, 0, 0.5, 1, 2.5, 3])
    assert values == pytest.approx(f([-1, 0, 0.5, 1, 2.5]), rel=1e-10) and math.isnan(beyond)
    assert "for x < 5 only" in rs.to_code(f, "mathematica")


def test_a_linear_system_that_overflows_gives_nan():
    f = results()["renewal_barrier"][0]
    exec(rs.to_code(f, "python", "f"), space := {})
    assert space["f"](1, 100, 1.5) == pytest.approx(f.subs({"b": 100, "c": 1.5})(1), rel=1e-10)
    assert math.isnan(space["f"](1, 400, 1.5))


def test_mathematica_is_exact():
    f = results()["rational"][0]
    body = rs.to_code(f, "mathematica").splitlines()[-1].strip().removeprefix("{").removesuffix(", True}}]")
    assert parse_mathematica(body) == f.expr
    assert "RootSum[Function[r, " in rs.to_code(results()["root_sum"][0], "mathematica")
    code = rs.to_code(results()["layers"][0], "mathematica")
    assert code.count("LinearSolve[{{") == 1 and code.count("SortBy[") == 2
    assert "Wq[x_, I0_, c_, gamma_, lambda_] :=" in rs.to_code(results()["symbolic_roots"][0], "mathematica")


def test_mathematica_has_one_order_for_computed_numbers():
    code = rs.to_code(results()["series"][0], "mathematica")
    assert re.findall(r"LaguerreL\[(\d+)", code) == list("1234567")
    numbers = [as_constant(sp.log(n)) for n in range(3, 8)]
    for formula in (sum(c / (x + k) for k, c in enumerate(numbers, 1)), sp.Mul(*(x + c for c in numbers))):
        found = re.findall(r"1\.\d{30,}", rs.to_code(Formula(formula), "mathematica"))
        assert found == sorted(found) and len(found) == 5
    model = rs.CramerLundberg(rs.Gamma("5/2", rate=1), loading="1/5")
    code = rs.to_code(rs.approx.tijms(model) * rs.approx.laguerre(model, 2), "mathematica")
    terms = re.findall(r"(x\*)?\([-.\d]+\)\*Exp\[-x\*\((\d)", code)
    assert terms == [("x*", "0"), ("", "0"), ("x*", "1"), ("", "1")]  # dominant first


@pytest.mark.parametrize("language", ["julia", "matlab", "mathematica"])
def test_every_result_prints_as_plain_balanced_code(language):
    for name, (f, _, _) in results().items():
        code = rs.to_code(f, language)
        assert code.isascii() and "**" not in code and "Dummy" not in code and "supported" not in code, name
        assert all(code.count(left) == code.count(right) for left, right in ("()", "[]", "{}")), name


@pytest.mark.parametrize("language", ["python", "c"])
def test_cancellation_is_reported(language):
    f = rs.invert("1/((s + 1)*(s + 1 + 1e-12)*(s + 1 + 2e-12))")
    with pytest.warns(rs.RuinsymWarning, match="double precision is unsafe"):
        assert "WARNING" in rs.to_code(f, language)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_name_cannot_break_out_of_its_comment(language):
    code = rs.to_code(rs.invert("1/s").named("a */ *) b\nc"), language)
    assert "a ? ? b?c(x)" in code


def test_bad_requests():
    f = results()["rational"][0]
    for arguments, cause in [
        ((f, "fortran"), "choose from"),
        ((x, "c"), "give a result"),
        ((rs.ruin_probability(rs.CramerLundberg(rs.Lomax(3, 1), loading=1)), "c"), "no closed form.*approx"),
        ((f, "python", "lambda"), "try 'lambda_'"),
        ((results()["gamma_tail"][0], "c"), "gamma, which C lacks"),
        ((Formula(sp.exp(-(x**3))).integral(), "r"), "unevaluated integral"),
    ]:
        with pytest.raises(rs.RuinsymError, match=cause):
            rs.to_code(*arguments)
