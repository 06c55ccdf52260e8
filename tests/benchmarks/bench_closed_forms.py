"""Closed forms beside SymPy's inverter, many digits beside mpmath's roots, and many points beside NumPy."""

import multiprocessing
from fractions import Fraction

import mpmath
import numpy as np
import sympy as sp

import ruinsym as rs
from tests.benchmarks.timing import Row, mixture, seconds

PATIENCE = 20  # seconds for the peer


def _by_sympy(order, answers):
    try:
        found = []
        transforms = [
            sp.cancel(1 / (mixture(order, k).laplace_exponent - sp.Rational(1, 10))) for k in range(3)
        ]
        time = seconds(lambda k: found.append(sp.inverse_laplace_transform(transforms[k], rs.s, rs.x)), 3)
        answers.put("gives no closed form" if found[0].has(sp.InverseLaplaceTransform) else time)
    except Exception as error:
        answers.put(f"raises {type(error).__name__}")


def by_sympy(order):
    """The peer's time, or what it does in the place of an answer."""
    answers = multiprocessing.Queue()
    worker = multiprocessing.Process(target=_by_sympy, args=(order, answers))
    worker.start()
    worker.join(PATIENCE)
    worker.kill()
    return f"has no answer in {PATIENCE} s" if answers.empty() else answers.get()


def by_polyroots(model, u, digits):
    ctx = mpmath.MPContext()
    ctx.dps = digits + 10
    exponent = model.rational_exponent()
    top, bottom = ([int(c) for c in part] for part in (exponent.num[:-1], exponent.den))
    roots = ctx.polyroots(top, maxsteps=1000, extraprec=ctx.prec // 2)
    residues = (ctx.polyval(bottom, r) / (r * ctx.polyval(top, r, derivative=True)[1]) for r in roots)
    return -ctx.fdot(residues, (ctx.exp(r * u) for r in roots)).real * model.drift.p / model.drift.q


def rows():
    for order in (2, 3, 4, 5):
        ours, theirs = (
            seconds(lambda k, n=order: rs.scale_function(mixture(n, k), "1/10").expr, 5),
            by_sympy(order),
        )
        answer = (None, None, f"the peer {theirs}") if isinstance(theirs, str) else (theirs, 20, "")
        yield Row(f"closed form of W_q, order {order}", ours, "inverse_laplace_transform", *answer)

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
