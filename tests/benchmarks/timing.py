"""What all benchmarks share. Each module ``bench_*.py`` has a function ``rows()`` that yields `Row`s."""

import time
from fractions import Fraction
from typing import NamedTuple

import ruinsym as rs


class Row(NamedTuple):
    job: str
    ours: float  # seconds
    peer: str = ""
    theirs: float | None = None  # seconds, or None where there is no peer or it gave no answer
    target: float | None = None  # the least ratio theirs/ours that we aim for
    note: str = ""


def seconds(job, repeats=1):
    """The least time of job(0), job(1), ... The number lets each call take a new model, so no cache helps."""
    times = []
    for k in range(repeats):
        start = time.perf_counter()
        job(k)
        times.append(time.perf_counter() - start)
    return min(times)


def mixture(order, k):
    """Model number k with an equal mixture of `order` exponentials."""
    claims = rs.HyperExponential([Fraction(1, order)] * order, range(1, order + 1))
    return rs.CramerLundberg(claims, loading=Fraction(20 + k, 100))
