"""Ruin by a finite horizon beside a plain recursion and SciPy's quadrature."""

import math
from importlib.util import find_spec

import mpmath as mp
import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Row, seconds

CLAIMS, RATE, LEVEL = np.random.default_rng(0).pareto(1.6, 2000).round(6) * 1.4 + 1, 200, 0.005
POINTS = np.linspace(0, 20, 50)


def plain_capital(periods, top):
    """Claims split between two lattice points, and one convolution for each step that the premium earns."""
    step = 1.1 * RATE * CLAIMS.mean() / periods
    count, (cells, parts) = (
        int(top / step) + periods,
        np.divmod(np.minimum(CLAIMS / step, top / step + periods), 1),
    )
    size, cells = 2 ** int(math.log2(3 * count) + 1), cells.astype(int)
    masses = (np.bincount(cells, 1 - parts, size) + np.bincount(cells + 1, parts, size)) / len(CLAIMS)
    period = np.fft.rfft(np.fft.irfft(np.exp(RATE / periods * (np.fft.rfft(masses) - 1)))[:count], size)
    survival = np.ones(count)
    for _ in range(periods):
        survival = np.fft.irfft(np.fft.rfft(np.append(0, survival[1:]), size) * period)[1 : len(survival)]
    return step * np.interp(1 - LEVEL, survival, np.arange(len(survival)))


def by_quad(u, rate=1 / 1.1, horizon=11):
    from scipy.integrate import quad

    def integrand(t):
        d = 1 + rate - 2 * r * math.cos(t)
        return (
            math.exp(u * (r * math.cos(t) - 1) - horizon * d)
            * math.sin(t + u * r * math.sin(t))
            * math.sin(t)
            / d
        )

    r = math.sqrt(rate)
    return rate * math.exp((rate - 1) * u) - 2 * rate / math.pi * quad(integrand, 0, math.pi, epsabs=1e-13)[0]


def kou_wang_by_hand(u):
    """Theorem 3.1 of Kou and Wang (2003), inverted by mpmath. Its default of 15 digits gives ten."""
    up, down, drift, half, rate = mp.mpf(50), mp.mpf(100) / 3, mp.mpf("0.1"), mp.mpf("0.02"), mp.mpf("1.5")

    def transform(q):
        smooth = np.polymul([half, drift, -2 * rate - q], [-1, up - down, up * down])
        quartic = np.polyadd(smooth, [rate * (up - down), 2 * rate * up * down])
        a, b = sorted(mp.polyroots(list(quartic), maxsteps=200, extraprec=30), key=mp.re)[2:]
        return ((up - a) * b * mp.exp(-a * u) + (b - up) * a * mp.exp(-b * u)) / (up * (b - a) * q)

    return float(mp.invertlaplace(transform, 1, method="cohen"))


def kou_wang():
    levels, found = np.linspace(0.02, 0.6, 50), []

    def job(k):
        model = rs.TwoSided(
            rs.Exponential(50),
            1.5,
            gains=rs.Exponential("100/3"),
            gain_intensity=1.5,
            premium=-(10 + k) / 100,
            sigma=0.2,
        )
        found.append((rs.ruin_time_transform(model, "q") / "q").invert("q", 1)(levels))

    ours = seconds(job, 2)
    theirs = seconds(lambda k: found.append([kou_wang_by_hand(u) for u in levels.tolist()]))
    note = f"it differs by {np.abs(found[0] / found[-1] - 1).max():.0e}"
    return Row(
        "Kou and Wang's probability at 50 levels, by invert",
        ours,
        "a loop of invertlaplace",
        theirs,
        20,
        note,
    )


def rows():
    model, found = rs.CramerLundberg(rs.Empirical(CLAIMS), RATE, loading=0.1), []
    ours = seconds(lambda k: found.append(float(rs.required_capital(model, LEVEL, 1))), 2)
    top = 1.1 * found[0]
    for periods in (
        360,
        720,
        1440,
        2880,
    ):  # the peer gets the longest step that gives the five digits that we print
        theirs = seconds(
            lambda k, n=periods: found.append((4 * plain_capital(2 * n, top) - plain_capital(n, top)) / 3)
        )
        if (gap := abs(found[-1] / found[0] - 1)) <= 1e-5:
            break
    note = f"it differs by {gap:.0e} with {2 * periods:,} periods"
    yield Row("one-year capital for 2,000 claims, λ = 200", ours, "a plain recursion", theirs, 1 / 5, note)
    if find_spec("scipy"):
        model = rs.CramerLundberg(rs.Exponential(1), premium=1.1)
        ours = seconds(lambda k: found.append(rs.finite_time_ruin_probability(model, 10)(POINTS)), 3)
        theirs = seconds(lambda k: found.append([by_quad(u) for u in POINTS.tolist()]), 3)
        note = f"it differs by {np.abs(found[-4] / found[-1] - 1).max():.0e}"
        yield Row("Ψ_T at 50 points, exponential claims", ours, "a loop of quad", theirs, 1, note)
    yield kou_wang()
