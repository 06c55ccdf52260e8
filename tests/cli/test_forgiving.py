"""What a newcomer types is read, or answered with the way to write it."""

import csv
import json
import shlex

import pytest

import ruinsym as rs
from ruinsym.cli.written import written_model

MODEL = "--claims Exponential(1) --loading 1/5"


@pytest.fixture
def typed(command):
    return lambda line: command(*shlex.split(line))


@pytest.mark.parametrize(
    ("loose", "strict"),
    [
        ("ruin --claims Exponential(1) --loading 20%", f"ruin {MODEL}"),
        (f"capital {MODEL} --probability 0.5%", f"capital {MODEL} --probability 0.005"),
        (f"ruin {MODEL} --at 0 1 5", f"ruin {MODEL} --at 0,1,5"),
        (f"ruin --at -1, 1/2 , sqrt(2) {MODEL}", f"ruin {MODEL} --at -1,1/2,sqrt(2)"),
        (f"ruin {MODEL} --at '0 .5 5'", f"ruin {MODEL} --at 0,0.5,5"),
        (f"approx {MODEL} --at 0 1 renyi", f"approx renyi {MODEL} --at 0,1"),
        ("rat --roots 1/2 3/2 --poles 1 2", "rat --roots 1/2,3/2 --poles 1,2"),
        ("ruin --model 'CramerLundberg(Exponential(1), loading=0.2)'", f"ruin {MODEL}"),
        ("approx renyi --model 'CramerLundberg(Exponential(1), loading=0.2)'", f"approx renyi {MODEL}"),
        (
            "capital --model 'CramerLundberg(Exponential(1), premium=9)' --surplus 9 --probability 1%",
            "capital --claims Exponential(1) --surplus 9 --probability 0.01",
        ),
    ],
)
def test_both_spellings_print_the_same(typed, loose, strict):
    status, out, err = typed(loose)
    assert (status, err) == (0, "") and out == typed(strict).out


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("ruin --claims claims.csv --loading 1", "--claims-file"),
        ("ruin --claims Exponential(1) --premum 2", "did you mean --premium? (see 'ruinsym ruin --help')"),
        (f"ruin {MODEL} --surplus 10", "did you mean --at?"),
        (f"ruin {MODEL} --lambda 2", "did you mean --intensity?"),
        (f"capital {MODEL} --probability 0.1 --u=2", "did you mean --surplus?"),
        ("ruin --claims Erlang(2, 1) --loading 1", "in quotes"),
        ("approx tijms_pade", "'ruinsym scale --method tijms_pade'"),
        ("ruin --model BrownianMotion(1,sigma=1) --premium 2", "not both"),
        ("ruin --model BrownianMotion(1,sigma=1) --waits Exponential(1)", "not both"),
        ("ruin --model Exponential(1)", "give a model"),
        ("ruin --model CramerLundburg(Exponential(1))", "did you mean CramerLundberg?"),
        ("ruin --model SpectrallyNegative()", "is not known"),
        ("ruin --model proportional_reinsurance(1)", "retention"),
        ("ruin --model DualModel({[1]:1},expenses=1)", "a key"),
        ("ruin --model LevyProcess(GammaJumps(1,1)+Exponential(1),drift=1)", "arithmetic"),
        ("ruin --model \"open('claims.csv')\"", "'open' is not known"),
    ],
)
def test_an_error_says_what_to_write(typed, line, advice):
    status, out, err = typed(line)
    assert (status, out) == (2, "") and advice in err and len(err.splitlines()) == 1


def test_a_likely_slip_gets_its_answer_and_a_word(typed):
    status, out, err = typed(f"capital {MODEL} --probability 0.995")
    assert status == 0 and out.startswith("capital = 0\n") and "for the 99.5% level, give 0.005" in err
    status, out, err = typed("ruin --claims Erlang(3,1) --premium 4")
    assert status == 0 and "RootSum" in out and "--digits" in err
    assert not typed("ruin --claims Erlang(3,1) --premium 4 --digits 6").err


WRITTEN = [
    'rs.CramerLundberg(rs.Gamma("5/2", scale=1), intensity="lambda", loading=0.1, stable=rs.Stable("3/2", 1))',
    "rs.CramerLundberg({1: 0.6, 2: 0.4}, premium=2, sigma=None)",
    "rs.CramerLundberg(rs.HyperExponential((0.5, 0.5), (1, 2,)), premium=2)",
    "rs.CramerLundberg(rs.Moments.symbolic(3), premium='c')",
    "rs.SparreAndersen(rs.Erlang(2, 2), waits=rs.Erlang(2, 2), premium=1.1)",
    "rs.TwoSided(rs.Exponential(1), gains=rs.Exponential(2), premium=-0.25, gain_intensity=4)",
    "rs.LevyProcess(rs.GammaJumps(1, 1) + rs.InverseGaussianJumps(1, 2), drift=1)",
    "rs.Layered([2], [rs.BrownianMotion(1, sigma=1), rs.CramerLundberg(rs.Exponential(1), premium=2)])",
    "rs.MarkovModulated([[-1, 1], [2, -2]], [rs.BrownianMotion(1, sigma=1), rs.BrownianMotion(-1, sigma=1)], "
    "start='stationary', shocks={(0, 1): rs.Exponential(3)})",
    "rs.DiscreteTime({0: 0.7, 2: 0.3}, premium=1, ruin_at_zero=True)",
    "rs.LevyProcess.from_exponent('2*s - log(1 + s)')",
    "rs.proportional_reinsurance(rs.CramerLundberg(rs.Exponential(1), premium=2), 0.8, loading=1.5)",
]


@pytest.mark.parametrize("text", WRITTEN)
def test_a_model_is_read_as_python_reads_it_and_as_it_prints(text):
    model = eval(text, {"rs": rs})
    assert written_model(text) == model == written_model(repr(model))


def test_a_model_may_read_its_claims(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "claims.csv").write_text("Year;Loss\n2020;1,500\n2021;2,500\n")
    model = written_model("CramerLundberg(read_claims('claims.csv', column=2, decimal=','), loading=1)")
    assert model.premium == 4


def test_the_commands_take_regimes(command):
    """The figures are from a linear system in the phases, solved apart from the package."""
    regimes = (
        "CramerLundberg(Exponential(1), premium=2), CramerLundberg(Erlang(2, 3), 2, premium=1, sigma=1/2)"
    )
    given = ["--model", f"MarkovModulated([[-1/4, 1/4], [3/4, -3/4]], [{regimes}])", "--q", "0.1"]
    header, row = csv.reader(
        command("scale", *given, "--at", 1, "--digits", 4, "--format", "csv").out.splitlines()
    )
    assert header[2] == "W_q[0,1]" and row == ["1", "0.8808", "-0.3216", "-0.9648", "4.882"]
    assert command("scale", *given, "--transform").out.count("transform of W_q[") == 4
    assert command("dividends", *given, "--barrier", 4, "--at", 2).out.split()[-1] == "4.72954620973"
    W = rs.scale_function(written_model(given[1]), "0.1")
    assert W.latex(3).count(W[1, 0].latex(3)) == W.latex(3, width=70).count("W_{1,0}(x) =") == 1


@pytest.mark.sweep
def test_the_best_barrier_of_a_renewal_model_depends_on_the_start(command):
    text = "SparreAndersen(Erlang(2, 2), Erlang(2, 2), premium=2)"
    asked = ["dividends", "--model", text, "--q", "0.1", "--digits", 8, "--format", "json"]
    first, second = (json.loads(command(*asked, "--surplus", u).out)["barrier"] for u in (0, 3.7))
    values = [rs.dividend_value(written_model(text), "0.1", b)(3.7) for b in (first, second)]
    assert values[1] > values[0]
