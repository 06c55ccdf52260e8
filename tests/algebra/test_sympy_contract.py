"""Whatever SymPy does with one of our expressions is right or refused.

Each sample is an expression in `t`, with a function that computes it in mpmath without the package.
"""

import importlib
import math
import pickle
import pkgutil
import shutil
import subprocess
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym.algebra.numbers.atoms import RootAtom, deferred
from ruinsym.algebra.numbers.constants import as_constant
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.float_first import FloatFirst
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.root_sums import SumOverRoots
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.results.applied import Applied
from ruinsym.numeric.optima.grid import LatticeLevel
from ruinsym.quantities.roots.real_roots import LundbergSlope
from ruinsym.quantities.ruin.gamma_ruin import GammaRoot

t, r = sp.Symbol("t", positive=True), sp.Dummy("r")
mp = mpmath.MPContext()
mp.dps = 40
AT = R(7, 10)
UNIT_CLAIMS = rs.CramerLundberg(rs.Deterministic(1), premium=2)


def zeros(b):
    """Of z^3 + 3z^2 + bz - 1, which has three real ones near b = 1, falling."""
    start = sorted(np.roots([1, 3, float(b), -1]).real, reverse=True)
    return [mp.findroot(lambda z: ((z + 3) * z + b) * z - 1, (z, z + 1e-9)) for z in start]


@cache
def turned():
    """The roots of z^3 + z + 1."""
    return [mp.findroot(lambda z: z**3 + z + 1, complex(z)) for z in np.roots([1, 0, 1, 1])]


@cache
def adjustment():
    return -mp.lambertw(-mp.exp(-0.5) / 2, -1).real - 0.5  # exp(R) = 1 + 2R


@cache
def gamma_root():
    return mp.findroot(lambda w: 2.5 * mp.log(w) + mp.log(4 - 3 * w) - 2j * mp.pi, mp.mpc(-0.4, 0.2))


def exponential_ruin(premium):
    return rs.ruin_probability(rs.CramerLundberg(rs.Exponential(1), premium=premium))


SAMPLES = {
    "Constant": (lambda: sp.exp(as_constant(sp.log(2)) * t), lambda v: 2**v),
    "FloatFirst": (
        lambda: t * FloatFirst(as_constant(sp.log(2)).source, 0, (0.6931471805599452, 0.6931471805599454)),
        lambda v: v * mp.ln2,
    ),
    "FloatFirst from a lattice": (
        lambda: (
            t * LatticeLevel(as_constant(sp.log(2) / 4 + sp.log(sp.exp(3) / 2) / 4).source, 0, (0.75, 0.75))
        ),
        lambda v: 3 * v / 4,
    ),
    "LundbergRoot": (
        lambda: sp.exp(-rs.adjustment_coefficient(UNIT_CLAIMS) * t),
        lambda v: mp.exp(-adjustment() * v),
    ),
    "SymbolicPhi, moving": (
        lambda: rs.phi(UNIT_CLAIMS, t),
        lambda v: (1 + v) / 2 + mp.lambertw(-mp.exp(-(1 + v) / 2) / 2).real,
    ),
    "LundbergSlope": (
        lambda: t / LundbergSlope(UNIT_CLAIMS, sp.S.Zero, -1),
        lambda v: v / (2 * adjustment() - 1),
    ),
    "GammaRoot": (
        lambda: sp.sin(GammaRoot(*sp.Tuple(R(5, 2), 3, 1, 1)) * t),
        lambda v: mp.sin(gamma_root().imag * v),
    ),
    "Root": (lambda: sp.exp(rs.Root([1, 3, 1, -1], 0) * t), lambda v: mp.exp((mp.sqrt(2) - 1) * v)),
    "RootAtom, moving": (lambda: RootAtom([1, 3, t, -1], 2), lambda v: zeros(v)[2]),
    "Deferred": (lambda: t * deferred(1 + rs.Root([1, 3, 0, -1], 0)), lambda v: v * (1 + zeros(0)[0])),
    "Unknown, moving": (lambda: Unknown([[2, 1], [1, t + 1]], [1, 0], 1), lambda v: -1 / (2 * v + 1)),
    "Root, moving": (lambda: rs.Root([1, 3, t, -1], 1), lambda v: zeros(v)[1]),
    "LeftCoefficient": (lambda: t * LeftCoefficient([1, 3, 1, -1], 2, 1), lambda v: v * (2 + mp.sqrt(2))),
    "LeftCoefficient, moving": (lambda: LeftCoefficient([1, 3, t, -1], 2, 2), lambda v: 1 / zeros(v)[0]),
    "SumOverRoots": (
        lambda: 1 + 2 * SumOverRoots(r**3 + r + 1, sp.Lambda(r, t * sp.exp(r * t) / (r + 2)), r),
        lambda v: 1 + 2 * sum(v * mp.exp(z * v) / (z + 2) for z in turned()).real,
    ),
    "SumOverRoots, moving": (
        lambda: SumOverRoots(r**3 + 3 * r**2 + t * r - 1, sp.Lambda(r, t * sp.exp(r)), r),
        lambda v: v * sum(map(mp.exp, zeros(v))),
    ),
    "MittagLeffler": (lambda: t * rs.MittagLeffler(R(1, 2), 1, -2), lambda v: v * mp.exp(4) * mp.erfc(2)),
    "MittagLeffler, moving": (lambda: rs.MittagLeffler(R(1, 2), 1, -t), lambda v: mp.exp(v * v) * mp.erfc(v)),
    "Applied": (lambda: Applied(exponential_ruin(2), 3 * t), lambda v: mp.exp(-1.5 * v) / 2),
    "Applied, moving": (
        lambda: Applied(exponential_ruin(t + 1), 2),
        lambda v: mp.exp(-2 * v / (v + 1)) / (v + 1),
    ),
}
NO_VALUES = {"Printable", "ExactNumber", "NamedNumber"}  # bases
NO_VALUES |= {"Literal", "OrderedSum"}  # these exist only on the way to code
NO_VALUES |= {"Name", "Call", "OverRoots"}  # these exist only on the way to print
NO_VALUES |= {"BestLevel"}  # it has no derivative, and is tested with the optima

every_sample = pytest.mark.parametrize("name", SAMPLES)


@cache
def sample(name):
    return SAMPLES[name][0](), SAMPLES[name][1]


def value(name, point=AT):
    return sample(name)[1](mp.mpf(point.p) / point.q)


def close(found, expected, digits):
    return abs(mp.mpf(found) - expected) <= abs(expected) / 10**digits


def test_every_class_has_a_sample():
    names = [
        m.name for m in pkgutil.walk_packages(rs.__path__, "ruinsym.") if not m.name.endswith("__main__")
    ]
    members = [member for name in names for member in vars(importlib.import_module(name)).values()]
    ours = {
        kind.__name__
        for kind in members
        if isinstance(kind, type)
        and issubclass(kind, sp.Expr)
        and str(kind.__module__).startswith("ruinsym.")
        and not kind.__name__.startswith(
            "_"
        )  # such a class stands in during one computation, and never leaves it
    }
    assert ours - NO_VALUES == {
        type(node).__name__ for name in SAMPLES for node in sample(name)[0].atoms(ExactNumber)
    }


@every_sample
def test_values(name):
    expr = sample(name)[0]
    assert expr.free_symbols == {t}
    assert close(expr.subs(t, AT).evalf(30), value(name), 29)
    assert close(expr.evalf(25, subs={t: AT}), value(name), 24)
    assert close(float(expr.subs(t, 0.7)), value(name), 14)
    assert close(float(expr.evalf().subs(t, AT)), value(name), 14)
    assert close(float(sp.simplify(expr).subs(t, AT)), value(name), 14)


@every_sample
def test_derivatives(name):
    expr, step = sample(name)[0], R(1, 10**10)
    before, here, after = (value(name, AT + k * step) for k in (-1, 0, 1))
    assert close(expr.diff(t).subs(t, AT).evalf(20), (after - before) * 10**10 / 2, 16)
    assert abs(mp.mpf(expr.diff(t, 2).subs(t, AT).evalf(20)) - (after - 2 * here + before) * 10**20) < 1e-15
    assert expr.diff(sp.Symbol("other")) == 0


@every_sample
def test_series_and_limits(name):
    expr, step = sample(name)[0], R(1, 10**10)
    before, here, after = (value(name, AT + k * step) for k in (-1, 0, 1))
    assert abs(mp.mpf(sp.series(expr, t, AT, 3).removeO().subs(t, AT + step).evalf(35)) - after) < 1e-28
    assert close(sp.limit(expr, t, AT, "-").evalf(20), here, 19)
    slope = sp.limit((expr - expr.subs(t, AT)) / (t - AT), t, AT)
    assert close(slope.evalf(20), (after - before) * 10**10 / 2, 16)


@every_sample
def test_integrals(name):
    expr, exact = sample(name)
    found = sp.integrate(expr, (t, R(1, 2), 1))
    assert not found.free_symbols and ("moving" in name or not found.has(sp.Integral))
    nodes, weights = np.polynomial.legendre.leggauss(10)
    area = (
        sum(weight * exact(mp.mpf(0.75 + node / 4)) for node, weight in zip(nodes, weights, strict=True)) / 4
    )
    assert close(found.evalf(6), area, 5)


@every_sample
def test_lambdify_and_nsolve(name):
    expr, exact = sample(name)
    points = np.array([[0.5, 0.7], [0.9, 1]])
    expected = np.vectorize(lambda v: float(exact(mp.mpf(v))))(points)
    for modules in ("numpy", None):
        found = sp.lambdify(t, expr, modules)(points)
        assert found.dtype == float and found == pytest.approx(expected, rel=1e-13)
    assert sp.lambdify(t, expr, "math")(0.7) == pytest.approx(expected[0, 1], rel=1e-13)
    with mpmath.workdps(35):
        assert close(sp.lambdify(t, expr, "mpmath")(mpmath.mpf(7) / 10), value(name), 33)
    assert close(sp.nsolve(expr - sp.Float(str(value(name)), 40), t, 0.72, prec=25), mp.mpf(7) / 10, 22)


@every_sample
def test_code_printers(name):
    expr = sample(name)[0]
    assert close(eval(sp.pycode(expr), {"math": math, "ruinsym": rs, "t": 0.7}), value(name), 14)
    for printer in (sp.ccode, sp.cxxcode, sp.fcode, sp.rcode, sp.julia_code, sp.octave_code, sp.jscode):
        if "moving" in name and "Applied" not in name:
            with pytest.raises(rs.RuinsymError, match="to_code"):
                printer(expr)
        elif printer is not sp.fcode or "Applied" not in name:  # Fortran 77 has no conditional expression
            assert name.split(",")[0] not in printer(expr)


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_c_code_computes_the_values(tmp_path):
    names = [name for name in SAMPLES if "moving" not in name]
    lines = "".join(f'printf("%.17g\\n", {sp.ccode(sample(name)[0])});' for name in names)
    (tmp_path / "a.c").write_text(
        f"#include <math.h>\n#include <stdio.h>\nint main() {{ double t = 0.7; {lines} }}"
    )
    subprocess.run(["cc", "a.c", "-o", "a", "-lm"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "a"], capture_output=True, text=True, check=True).stdout.split()
    assert list(map(float, printed)) == pytest.approx([float(value(name)) for name in names], rel=1e-14)


@every_sample
def test_equality_pickling_and_printing(name):
    expr, again = sample(name)[0], SAMPLES[name][0]()
    for twin in (again, pickle.loads(pickle.dumps(expr)), expr.func(*expr.args)):
        assert twin == expr and hash(twin) == hash(expr) and twin - expr == 0
    assert all(expr != sample(other)[0] for other in SAMPLES if other != name)
    for text in (printer(expr**2 + 1 / expr) for printer in (str, sp.pretty, sp.latex, rs.to_latex)):
        assert "object at" not in text and text.count("{") == text.count("}")
    known = (
        vars(sp)
        | {k: getattr(rs, k) for k in dir(rs)}
        | {type(n).__name__: type(n) for n in expr.atoms(ExactNumber)}
    )
    if name.startswith(("Constant", "Deferred", "FloatFirst", "Applied")):
        with pytest.raises(rs.RuinsymError, match="pickle"):
            eval(sp.srepr(expr), known)
    else:
        assert eval(sp.srepr(expr), known) == expr
