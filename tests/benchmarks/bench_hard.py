"""Calls on hard laws, for which we know no peer."""

import time

import ruinsym as rs
from tests.benchmarks.timing import Row

CL = rs.CramerLundberg
HARD = {
    "loading, one claim in 1,000 is 2,000 times the rest": lambda: rs.required_loading(
        CL(rs.Empirical([1] * 999 + [2000]), loading=0.1), 30000, 0.005
    ),
    "loading, perturbed Weibull claims": lambda: rs.required_loading(
        CL(rs.Weibull(2, 1), 100, loading=0.02, sigma=0.44), 141, 0.005
    ),
    "capital, capped lognormal claims": lambda: rs.required_capital(
        CL(rs.Capped(rs.LogNormal(0, 2), 200), loading=0.1), 0.05
    ),
    "barrier, capped lognormal claims": lambda: (
        rs.optimal_barrier(CL(rs.Capped(rs.LogNormal(7, 1), 5000), 300, loading=0.1), 0.05).level
    ),
    "penalty, capped gamma claims": lambda: rs.gerber_shiu(
        CL(rs.Capped(rs.Gamma(0.15, scale=1000), 1500), 800, loading=0.05), 0, "x**2"
    )(400),
    "Ψ far out, perturbed capped Pareto claims": lambda: rs.ruin_probability(
        CL(rs.Capped(rs.Pareto(1.3, 1000), 220000), 300, loading=0.05, sigma=3200)
    )(4010000),
    "Ψ_T, narrow Weibull claims": lambda: rs.finite_time_ruin_probability(
        CL(rs.Weibull(5, 1), 10, premium=9.4), 0.1
    )(0.92),
    "Ψ_T to 10 digits, gamma claims": lambda: rs.finite_time_ruin_probability(
        CL(rs.Gamma(2.5, rate=2.5), premium=1.1), 10
    ).evalf(5, 10),
    "discounted ruin of 1e-164, uniform claims": lambda: rs.ruin_time_transform(
        CL(rs.Uniform(0, 2), loading=10), 1
    ).evalf(150, 12),
}


def rows():
    for job, call in HARD.items():
        start = time.process_time()
        value = float(call())
        yield Row(job, time.process_time() - start, note=f"{value:.7g}")
