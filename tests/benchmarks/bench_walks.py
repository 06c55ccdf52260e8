"""Discrete time on a large lattice, beside a plain factorisation and plain repeated convolution in NumPy."""

import tracemalloc
import warnings
from fractions import Fraction

import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Row, seconds


def losses(points):
    """Probabilities in the shape of a gamma density, as a law and as floats, and a premium with a loading of 20%."""
    k = np.arange(points)
    counts = np.ceil(1e6 * k / points * np.exp(-10 * k / points)).astype(int)
    total = int(counts.sum())
    law = rs.Discrete(range(points), [Fraction(n, total) for n in counts.tolist()])
    return law, counts / total, int(1.2 * counts @ k / total)


def plain_ruin(masses, premium, size):
    """Spitzer's identity on the unit circle, with the root at 1 divided out."""
    tails = np.zeros(size)
    tails[: len(masses) - 1] = np.cumsum(masses[:0:-1])[::-1]
    tails[:premium] -= 1
    logs = np.fft.irfft(np.log(np.fft.rfft(-np.roll(tails, 1 - premium))))
    logs[0], logs[size // 2 :] = 0, 0
    return 1 - np.cumsum(np.fft.irfft(np.exp(logs.sum() - np.fft.rfft(logs))))[: len(masses)]


def plain_horizon(masses, premium, periods):
    """The chance of survival, at each surplus that the later periods can reach."""
    survival = np.ones(len(masses) + periods * premium)
    for _ in range(periods):
        size = 2 ** (len(survival) + len(masses)).bit_length()
        survival = np.fft.irfft(np.fft.rfft(survival, size) * np.fft.rfft(masses, size))[
            premium : len(survival)
        ]
    return 1 - survival


def peak(job):
    tracemalloc.start()
    job(0)
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"peak {size / 1e6:.0f} MB"


def rows_for(points, repeats):
    (law, masses, premium), surplus, found = losses(points), np.arange(points), []

    def ultimate(k):
        found.append(rs.ruin_probability(rs.DiscreteTime(law, premium=premium))(surplus))

    def horizon(k):
        with warnings.catch_warnings(action="ignore"):  # that it is in floats
            found.append(rs.finite_time_ruin_probability(rs.DiscreteTime(law, premium=premium), 100)(surplus))

    ours = seconds(ultimate, repeats + 1)
    for size in 2 ** np.arange(
        points.bit_length() + 1, 25
    ):  # the peer gets the shortest period that gives 1e-9
        theirs = seconds(lambda k, n=size: found.append(plain_ruin(masses, premium, n)), repeats)
        if (gap := np.abs(found[-1] - found[0]).max()) < 1e-9:
            break
    note = f"it differs by {gap:.0e}; {peak(ultimate)}"
    yield Row(f"Ψ in discrete time, {points:,} lattice points", ours, "a plain FFT", theirs, 1 / 5, note)
    ours = seconds(horizon, repeats)
    theirs = seconds(lambda k: found.append(plain_horizon(masses, premium, 100))) if points <= 10**4 else None
    note = (
        peak(horizon)
        if theirs is None
        else f"it differs by {np.abs(found[-1] - found[-2]).max():.0e}; {peak(horizon)}"
    )
    yield Row(f"100 periods, {points:,} lattice points", ours, "repeated convolution", theirs, 1 / 3, note)


def rows():
    yield from rows_for(10_000, 2)
    yield from rows_for(100_000, 1)
