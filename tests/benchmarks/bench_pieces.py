"""Products, convolutions and pieces of closed forms, beside one W_q of the same model at 1,000 points."""

from fractions import Fraction
from itertools import count

import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Row, seconds

POINTS, W = np.linspace(0, 10, 1000), rs.scale_function


def product(model):
    return (W(model, "1/10").shift(-1) * rs.ruin_time_transform(model, "1/10"))(POINTS)


def two_rates(model):
    A, B = W(model, "1/10"), W(model, "11/10")
    f = A + B.convolve(A.shift(-1)).shift(1)
    h = f - A.convolve(f.shift(-2)).shift(2)
    return (h / h.at(3))(2.5)


def threshold(model):
    return rs.threshold_value(model, "1/20", "1/4", 2)(POINTS)


JOBS = {
    "a shifted W_q times the ruin-time transform, Erlang(3) claims": (product, rs.Erlang(3, 3), 0),
    "an exit with two discount rates, by convolutions, Erlang(2) claims and σ": (
        two_rates,
        rs.Erlang(2, 2),
        "1/2",
    ),
    "the value of a threshold at 1,000 points, Erlang(2) claims and σ": (threshold, rs.Erlang(2, 2), "1/2"),
}


def rows():
    premiums = count(150)  # A new model for each run, so that no cache answers.
    for name, (job, claims, sigma) in JOBS.items():

        def model(claims=claims, sigma=sigma):
            return rs.CramerLundberg(claims, premium=Fraction(next(premiums), 100), sigma=sigma)

        ours = seconds(lambda _, job=job: job(model()), 5)
        yield Row(name, ours, "one W_q", seconds(lambda _: W(model(), "1/10")(POINTS), 5))
