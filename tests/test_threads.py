"""Several threads at once, while the caller changes mpmath's precision, get the results of one thread."""

import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
from sympy import Rational as R

import ruinsym as rs
from tests.support import agree, random_model


def jobs(stretch):
    """Pairs of calls that agree exactly, in other units for each `stretch`, so that nothing is cached."""
    for seed in range(6):
        model = random_model(seed)
        model = rs.CramerLundberg(
            model.claims, model.intensity * stretch, loading=model.loading, variance=model.variance * stretch
        )
        yield lambda m=model: rs.ruin_probability(m).evalf(2, 60)
        yield lambda m=model: rs.optimal_barrier(m, R(stretch, 10)).value.evalf(1, 25)
        yield lambda m=model: rs.approx.pade(m, 2).evalf(2, 30)
    for law in (rs.Gamma("5/2", rate=1), rs.Lomax("7/2", 1), rs.Uniform(0, 1), rs.InverseGaussian(1, 2)):
        shared = rs.ruin_probability(rs.CramerLundberg(law, stretch, loading=1))
        yield from (lambda f=shared, u=u: f.evalf(u, 25) for u in (R(3, 2), R(5, 2)))


def test_threads_agree_with_one_thread():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with mpmath.workdps(5), ThreadPoolExecutor(6) as pool:
            together = list(pool.map(lambda job: job(), jobs(7)))
            assert mpmath.mp.dps == 5
    finally:
        sys.setswitchinterval(interval)
    assert all(agree(value, job(), 24) for value, job in zip(together, jobs(1), strict=True))
