"""Other code in the process behaves as it would without us."""

import pickle
import pickletools
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sympy as sp
from sympy.utilities.lambdify import implemented_function

import ruinsym as rs

y, z, n = sp.symbols("y z n")
ROOT = Path(rs.__file__).parent
AT_WORK = "rs.scale_function(rs.CramerLundberg(rs.Erlang(3, 1), premium=4), 'q').expr"


@pytest.fixture(autouse=True, scope="module")
def at_work():
    eval(AT_WORK)


def run(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT.parent)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


def test_plain_series_take_what_sympy_takes():
    assert y.series(z, 0, sp.oo) == y and sp.sin(y).series(z, 0, n) == sp.sin(y)
    assert next(sp.exp(z).series(z, n=None)) == 1


def test_a_function_may_wait_for_a_thread_that_uses_sympy():
    with ThreadPoolExecutor(1) as pool:
        slow = implemented_function(
            "slow", lambda t: pool.submit(float, sp.erf(sp.Rational(1, 3))).result(20)
        )
        assert float(slow(1)) == pytest.approx(0.3626481117660629)


@pytest.mark.sweep
def test_only_two_methods_are_wrapped_and_only_once_a_root_needs_it():
    run(
        f"""if True:
        import sympy as sp
        def methods():
            kinds, found = [sp.Basic], {{}}
            for kind in kinds:
                kinds += [k for k in kind.__subclasses__() if k.__base__ is kind and "sympy" in str(k.__module__)]
                found |= {{(kind, name): v for name, v in vars(kind).items() if callable(v)}}
            return found
        before = methods()
        def changed():
            now = methods()
            return sorted(name for (kind, name), v in before.items() if now[kind, name] is not v)
        import ruinsym as rs
        [getattr(rs, name) for name in rs.__all__]
        rs.adjustment_coefficient(rs.CramerLundberg(rs.Deterministic(1), premium=2)).evalf()
        assert changed() == [], changed()
        {AT_WORK}
        assert changed() == ["doit", "series"], changed()
        """
    )


def test_who_reads_the_call_stack():
    """A warning finds its stack level, and a number whose digits have run out tells ``float`` from ``evalf``."""
    reading = re.compile(r"_getframe|inspect\.(stack|currentframe)|import dis\b")
    files = {path.name for path in ROOT.rglob("*.py") if reading.search(path.read_text(encoding="utf-8"))}
    assert files == {"errors.py", "exact_number.py"}


MODEL = rs.CramerLundberg(rs.Erlang(2, 1), premium=3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: MODEL,
        lambda: rs.ruin_probability(rs.CramerLundberg(rs.Lomax(3, 1), premium=3)),
        lambda: rs.approx.de_vylder(MODEL).named("g", below=7),
        lambda: (1 - (w := rs.scale_function(MODEL, 1)).diff().shift(1)).convolve(w),
    ],
)
def test_a_pickle_names_only_public_calls(make):
    stored = pickle.dumps(thing := make())
    words = {word for _, word, _ in pickletools.genops(stored) if isinstance(word, str)}
    assert {word for word in words if word.startswith("ruinsym")} == {"ruinsym.calls"}
    assert (twin := pickle.loads(stored)) == thing and repr(twin) == repr(thing)
    assert thing is MODEL or (twin(2.5), twin(-1)) == (thing(2.5), thing(-1))


def test_public_functions_can_be_sent_to_other_processes():
    assert all(pickle.loads(pickle.dumps(f)) is f for f in (rs.phi, rs.ruin_probability, rs.fit.gamma))


@pytest.mark.sweep
@pytest.mark.parametrize(
    "tests", ["series.tests.test_series", "series.tests.test_limits", "core.tests.test_evalf"]
)
def test_sympys_own_tests_pass(tests):
    """Those that SymPy marks as slow, or as known to fail, are left out.

    The limits take minutes, and as long without ruinsym.
    """
    program = f"""if True:
        import importlib
        from sympy.testing.pytest import Skipped
        import ruinsym as rs
        {AT_WORK}
        tests = vars(importlib.import_module("sympy.{tests}"))
        chosen = [f for name, f in tests.items() if name.startswith("test_") and not hasattr(f, "__wrapped__")]
        assert len(chosen) > 30
        for test in chosen:
            try:
                test()
            except Skipped:
                pass
        """
    run(program)
