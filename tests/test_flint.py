"""With python-flint installed, SymPy's integers and polynomials are flint's, and users may bring its numbers."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import ruinsym as rs

flint = pytest.importorskip("flint")


def test_its_numbers_are_parameters():
    law = rs.Erlang(flint.fmpz(2), flint.fmpq(3, 7))
    assert law.mean == sp.Rational(14, 3)
    assert rs.Empirical([flint.fmpq(1, 3), flint.fmpz(1)]).mean == sp.Rational(2, 3)


@pytest.mark.parametrize(
    "targets",
    [
        ["docs/ruin.md"],
        pytest.param(
            [
                "docs/results.md",
                "tests/algebra/test_invert.py",
                "tests/cases/test_rat.py",
                "tests/test_released_pickles.py",
                "ruinsym/algebra",
            ],
            marks=pytest.mark.sweep,
        ),
    ],
)
def test_results_are_the_same_on_its_ground_types(targets):
    script = (
        "import sys, pytest; from sympy.external.gmpy import GROUND_TYPES; "
        f"assert GROUND_TYPES == 'flint'; sys.exit(pytest.main(['-q', '-p', 'no:cacheprovider', *{targets}]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"SYMPY_GROUND_TYPES": "flint"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
