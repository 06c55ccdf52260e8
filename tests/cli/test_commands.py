import csv
import json
import math
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import sympy as sp

from ruinsym.cli.main import COMMANDS
from tests.support import compile_latex, page_of

ROOT = Path(__file__).parents[2]
RUIN = ["ruin", "--claims", "Exponential(1)", "--premium", "2"]
RAT = ["rat", "--roots", "1/2,3/2", "--poles", "1,2", "--phi", "1/3", "--leading", "1/2"]
EXAMPLES = [
    f"{name} {example}" for name in COMMANDS for example in import_module(f"ruinsym.cli.{name}").EXAMPLES
]


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.sweep
def test_the_examples_in_the_help_run(command, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "claims.csv").write_text("Year,Loss\n2020,1.5\n2020,0.25\n2021,4\n2021,2.75\n")
    if example.startswith("score"):
        (tmp_path / "mine.py").write_text("def ruin(case, x):\n    return case.ruin_probability(x)\n")
        command("cases", "--count", 1, "--at", 1, "--output", "cases.json")
        (value,) = json.loads((tmp_path / "cases.json").read_text())["cases"][0]["Psi"]["values"]
        (tmp_path / "answers.csv").write_text(f"id,answer\nplain-0-1:ruin:1,{value}\n")
    assert example in command(example.split()[0], "--help").out
    status, out, err = command(*shlex.split(example))
    assert status == 0 and out.strip(), err


def test_the_readme_command_prints_what_the_readme_shows(command):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    line = next(line for line in readme.splitlines() if ".venv/bin/ruinsym " in line)
    out = command(*shlex.split(line.split(".venv/bin/ruinsym ")[1])).out
    assert out == "Psi(x) = 24*exp(-x)/35 + exp(-6*x)/35\n" and out.strip() in readme


def test_csv(command):
    rows = list(
        csv.reader(command(*RUIN, "--at", "0:1:0.5", "--format", "csv", "--digits", "5").out.splitlines())
    )
    assert rows == [["x", "Psi"], ["0", "0.50000"], ["0.5", "0.38940"], ["1", "0.30327"]]
    header, row = command(*RAT, "--at", "0", "--format", "csv").out.splitlines()
    assert header == "x,Psi,W_q" and float(row.split(",")[-1]) == 2


def test_json(command):
    found = json.loads(
        command(*RUIN, "--at", "1/3,100000", "--format", "json", "--digits", "40").out, parse_float=str
    )
    assert found["Psi"]["values"][0] == str(sp.N(sp.exp(-sp.Rational(1, 6)) / 2, 40))
    assert found["Psi"]["values"][1].endswith(f"e{math.floor(math.log10(0.5) - 50000 / math.log(10))}")
    assert json.loads(command(*RAT, "--format", "json").out)["q"] == "1/16"


def test_latex_compiles(command, tmp_path):
    outputs = [command(*given, "--format", "latex").out for given in (RUIN, RAT, [*RAT, "--at", "1,1000"])]
    assert outputs[0] == "\\Psi(x) = \\frac{1}{2} e^{-x/2}\n"
    compile_latex(page_of(map(str.strip, outputs)), tmp_path)


def test_no_net_profit_warns(command):
    status, out, err = command("ruin", "--claims", "Exponential(1)", "--loading", "-1/2")
    assert (
        (status, out) == (0, "Psi(x) = 1\n") and err.startswith("ruinsym: warning:") and "net profit" in err
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ruin --claims Exponential(-1) --loading 1", "rate is -1"),
        ("ruin --claims Exponentiel(1) --loading 1", "did you mean Exponential"),
        ("ruin --claims HyperExponential([0.5,0.6],[1,2]) --loading 1", "sum of weights"),
        ("ruin --claims Exponential(1) --loading 1 --premium 2", "not both"),
        ("ruin --claims Exponential(1) --loading nan", "finite"),
        ("ruin --claims Exponential(1) --loading 1 --format csv", "--at"),
        ("ruin --claims Exponential(1) --loading 1 --at 1:0:1", "START:STOP:STEP"),
        ("ruin --claims Exponential(1) --loading 1 --digits 0", "digits"),
        ("ruin --claims Exponential(mu) --loading 1 --at 1", "mu"),
        ("ruin --loading 1", "--claims"),
        ("scale --claims Exponential(1) --loading 1 --q -1", "q is -1"),
        ("rat --roots 2 --poles 1", "negative"),
        ("ruin --format pdf", "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, arguments, cause):
    status, out, err = command(*arguments.split())
    assert (status, out) == (2, "") and cause in err and len(err.splitlines()) == 1


def test_help_imports_no_mathematics():
    run = [sys.executable, "-X", "importtime", "-m", "ruinsym", "scale", "--help"]
    done = subprocess.run(run, capture_output=True, text=True, cwd=ROOT, check=True)
    assert "examples:" in done.stdout and "sympy" not in done.stderr and "numpy" not in done.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no full device")
@pytest.mark.parametrize("arguments", [["--help"], pytest.param(RUIN, marks=pytest.mark.sweep)])
def test_a_full_device_is_one_line_and_status_2(arguments):
    with open("/dev/full", "w") as full:
        run = [sys.executable, "-m", "ruinsym", *arguments]
        done = subprocess.run(run, stdout=full, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    assert done.returncode == 2
    assert done.stderr == "ruinsym: error: cannot write the output: no space left on device\n"


def test_a_small_command_loads_no_random_numbers_and_leaves_the_collector_on():
    script = (
        "import gc, sys, numpy; before = set(sys.modules); from ruinsym.cli.main import main; main()\n"
        "print({'numpy.random', 'numpy.ma'} & set(sys.modules) - before, gc.isenabled(), gc.get_freeze_count() > 0)"
    )
    arguments = ["scale", "--claims", "HyperExponential([1/2, 1/2], [1, 2])", "--premium", "1"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "set() True True"
