"""Closed forms beside SymPy's inverter, many digits beside mpmath's roots, and many points beside NumPy."""

import multiprocessing
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import sympy as sp

import ruinsym as rs
from tests.benchmarks.timing import Row, mixture, seconds

PATIENCE = 15  # seconds for the peer


def with_rational_roots(order, k):
    """The kindest case for the peer: a model and a q for which every root is rational."""
    case = rs.rat([Fraction(2 * j + 1, 2) for j in range(order)], range(1, order + 1), phi=Fraction(1, 3 + k))
    return case.model, case.q


def with_any_roots(order, k):
    return mixture(order, k), sp.Rational(1, 10)


def _by_sympy(family, order, answers):
    try:
        found = []
        transforms = [
            sp.cancel(1 / (m.laplace_exponent - q)) for m, q in (family(order, k) for k in range(3))
        ]
        time = seconds(lambda k: found.append(sp.inverse_laplace_transform(transforms[k], rs.s, rs.x)), 3)
        answers.put("gives no closed form" if found[0].has(sp.InverseLaplaceTransform) else time)
    except Exception as error:
        answers.put(f"raises {type(error).__name__}")


def by_sympy(family, order):
    """The peer's time, or what it does in the place of an answer."""
    answers = multiprocessing.Queue()
    worker = multiprocessing.Process(target=_by_sympy, args=(family, order, answers))
    worker.start()
    worker.join(PATIENCE)
    worker.kill()
    return f"has no answer in {PATIENCE} s" if answers.empty() else answers.get()


def by_polyroots(model, u, digits):
    ctx = mpmath.MPContext()
    ctx.dps = digits + 40  # the residues lose some thirty
    exponent = model.rational_exponent()
    top, bottom = ([int(c) for c in part] for part in (exponent.num[:-1], exponent.den))
    roots = ctx.polyroots(top, maxsteps=1000, extraprec=ctx.prec // 3)
    residues = (ctx.polyval(bottom, r) / (r * ctx.polyval(top, r, derivative=True)[1]) for r in roots)
    return -ctx.fdot(residues, (ctx.exp(r * u) for r in roots)).real * model.drift.p / model.drift.q


def rows():
    for family, order in product((with_rational_roots, with_any_roots), (2, 3, 4, 5)):
        models = [family(order, k) for k in range(10, 15)]
        ours = seconds(lambda k, models=models: rs.scale_function(*models[k]).expr, 5)
        theirs = by_sympy(family, order)
        answer = (None, None, f"the peer {theirs}") if isinstance(theirs, str) else (theirs, 20, "")
        job = f"closed form of W_q, order {order}, {family.__name__.replace('_', ' ')}"
        yield Row(job, ours, "inverse_laplace_transform", *answer)

    found = []
    ours = seconds(lambda k: found.append(rs.ruin_probability(mixture(50, k)).evalf(1, 100)), 3)
    theirs = seconds(lambda k: found.append(by_polyroots(mixture(50, k), 1, 100)))
    assert abs(sp.Float(str(found[-1]), 110) / found[0] - 1) < sp.Rational(1, 10**99)
    yield Row("100 digits of Psi, order 50", ours, "mpmath.polyroots", theirs, 20)

    points = np.linspace(0, 10, 10**6)
    terms = [
        (float(t.subs(rs.x, 0)), float(t.diff(rs.x) / t))
        for t in rs.scale_function(mixture(4, 0), "1/10").decimal(17).args
    ]
    ours = seconds(lambda k: rs.scale_function(mixture(4, k), Fraction(1, 10))(points), 5)
    theirs = seconds(lambda k: sum(c * np.exp(rate * points) for c, rate in terms), 5)
    yield Row("a five-term W_q at a million points", ours, "NumPy by hand", theirs, 0.5)
