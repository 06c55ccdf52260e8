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


def test_every_moved_name_has_a_home():
    for old, target in moved.MOVED.items():
        (module, _, name), (home, _, renamed) = old.partition(":"), target.partition(":")
        found = import_module(f"ruinsym.{home}")
        assert not name or getattr(import_module(f"ruinsym.{module}"), name) is getattr(
            found, renamed or name
        )
