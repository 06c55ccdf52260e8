"""What version 0.1.0 pickled opens whole. Each entry has the call that made it, and its value then.

The value is that of a result at 2.5, or of a number. Never regenerate the file.
"""

import base64
import json
import pickle
import zlib
from importlib import import_module
from pathlib import Path

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import moved

STORED = json.loads(Path(__file__).with_name("released_pickles.json").read_text(encoding="utf-8"))


def opened(call):
    return pickle.loads(zlib.decompress(base64.b64decode(STORED[call]["pickle"])))


@pytest.mark.parametrize("call", STORED)
def test_it_opens_prints_and_pickles_again(call):
    thing, value = opened(call), STORED[call]["value"]
    assert repr(pickle.loads(pickle.dumps(thing))) == repr(thing) or isinstance(thing, set)
    if value is not None:
        assert (float(thing) if isinstance(thing, sp.Expr) else thing(2.5)) == pytest.approx(value, rel=2e-6)


def test_a_symbolic_result_still_takes_values():
    values = {"mu": 1, "lambda": 1, "c": 2, "q": "1/10", "b": 3}
    model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    for call, today in {
        'rs.dividend_value(E, "q", "b")': rs.dividend_value(model, "1/10", 3),
        'rs.exit_probabilities(E, "b").up': rs.exit_probabilities(model, 3).up,
    }.items():
        assert opened(call).subs(values)(1) == pytest.approx(today(1), rel=1e-12)


def test_released_modules_still_import():
    from ruinsym.algebra.closed_form import ClosedForm

    from ruinsym.quantities.ruin import ruin_probability

    assert (ClosedForm, ruin_probability) == (rs.ClosedForm, rs.ruin_probability)


# Released modules that `moved.py` finds by their names alone. One that is renamed or gets a namesake needs an entry.
FOLDED = {
    "algebra": (
        "brackets closed_form closed_signs decimals domains exact_signs factoring floats formula_signs "
        "horner interval_pade isolation left_factor marching matrices modes parser printing rational "
        "root_locus roots separation series square_factors sturm substitution symbols taylor_models terms "
        "typesetting "
    ),
    "claims": (
        "bounded capped empirical exponentials gamma lognormal_weibull matrix_exponential mixture moments "
        "parametric pareto phase_type random_variables representations retained sample specification "
    ),
    "numeric": "estimated euler evaluation inverse scaled talbot transform",
    "quantities": (
        "asymptotics bounds complex_roots delays exits gamma_ruin gerber_shiu initial_values ladders "
        "lattices lundberg penalty_transform queue real_roots renewal retention ruin_time sensitivity "
        "severity severity_sums "
    ),
}


@pytest.mark.parametrize("package", FOLDED)
def test_modules_that_went_into_folders_are_found(package):
    for stem in FOLDED[package].split():
        assert (old := f"{package}.{stem}") in moved.MOVED or moved._folded(old), old
        assert import_module(f"ruinsym.{old}")
    with pytest.raises(ImportError):
        import_module(f"ruinsym.{package}.unheard_of")
