import json
import shlex

import pytest

from ruinsym.approx.scale.methods import SCALE_METHODS
from ruinsym.cli import scale
from tests.support import compile_latex, page_of

FOUR = '--claims "HyperExponential([12/83, 21/83, 50/83], [1, 2, 3])" --intensity 83/48 --premium 1 --q 5/48'
LOEFFEN = '--claims "Erlang(2, 1)" --intensity 10 --premium 107/5 --q 0.1'
LOMAX = '--claims "Lomax(3/2, 1)" --premium 9/4 --q 0.1'


@pytest.fixture
def run(command):
    return lambda line: command(*shlex.split(line))


def test_the_command_offers_every_approximation(run):
    assert tuple(SCALE_METHODS) == scale.APPROXIMATIONS
    assert all(name in run("scale --method list").out for name in SCALE_METHODS)


@pytest.mark.parametrize("method", [*SCALE_METHODS, "talbot", "euler"])
def test_every_method_comes_close(run, method):
    found = json.loads(run(f"scale {FOUR} --method {method} --at 5 --format json").out)
    assert found["W_q"]["values"][0] == pytest.approx(12.5916, rel=5e-3)


def test_the_tijms_barrier(run):
    lines = run(f"dividends {FOUR} --method tijms-pade --digits 6").out.splitlines()
    assert lines[:3] == ["method = Tijms–Padé, order 2", "b* = 0.876898", "best among all policies = yes"]


def test_bands_are_suggested_and_given(run):
    assert "b* = 0\nbest among all policies = no" in run(f"dividends {LOEFFEN}").out
    found = json.loads(run(f"dividends {LOEFFEN} --bands --digits 10 --at 5 --format json").out)
    assert [found[name] for name in ("b_0", "a_1", "b_1")] == ["0", "1.803018552", "10.21610735"]
    assert found["V"]["values"] == [7.377233974]


def test_a_numerical_scale_function(run):
    found = json.loads(run(f"dividends {LOMAX} --digits 10 --at 1 --format json").out)
    assert (found["barrier"], found["V"]["values"]) == ("2.831603987", [5.073157775])


def test_a_falling_approximation_says_so(run):
    model = (
        '--claims "Erlang(2, 1)" --loading 1 --sigma 1 --q 1 --method laguerre_weeks --terms 2 --exponent 40'
    )
    assert "not increasing" in run(f"scale {model}").err
    assert "gives no barrier" in run(f"dividends {model}").err


@pytest.mark.parametrize(
    "line, message",
    [
        (f"dividends {LOMAX} --q 0", "positive discount rate"),
        ('dividends --claims "Exponential(1)" --premium 2', "--q 0.05"),
        (f"dividends {LOEFFEN} --bands --method talbot", "leave out --method"),
        (f"dividends {LOEFFEN} --bands --barrier 1", "not allowed"),
        (f"dividends {LOEFFEN} --barrier -1", "must not be negative"),
        (f"dividends {LOEFFEN} --digits 0", "digits"),
        (f"scale {FOUR} --order 2", "--method list"),
        (f"scale {FOUR} --method scale_pade --terms 2", "takes no terms"),
        (f"scale {FOUR} --method scale_pade --second", "W_q only"),
        (f"scale {LOMAX}", "--method esscher_pade"),
    ],
)
def test_bad_input(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_an_approximate_transform_claims_no_equality(run):
    line = 'scale --claims "Erlang(2, 1)" --premium 3 --q 1 --transform --format latex'
    assert run(line).out.startswith(r"\widehat{W_q}(s) = ")
    assert run(f"{line} --method pade --order 2").out.startswith(r"\widehat{W_q}(s) \approx ")


def test_latex_fits_the_page(run, tmp_path):
    lines = [
        'dividends --claims "Exponential(mu)" --intensity lambda --premium c --q q',
        'dividends --claims "Exponential(2)" --premium 2 --q 0.1',
        f"dividends {LOEFFEN} --bands --sigma 1 --digits 6",
        f"dividends {LOEFFEN} --barrier 3",
        f"scale {FOUR} --method laguerre_weeks --digits 5",
    ]
    formulas = [run(f"{line} --format latex --width 60").out.strip() for line in lines]
    assert all(formulas) and "Overfull \\hbox" not in compile_latex(page_of(formulas), tmp_path)
