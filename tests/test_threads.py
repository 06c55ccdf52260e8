"""mpmath's global precision never matters and is left as it was, even where threads overlap."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import turns
from tests.support import agree, random_model

BROWNIAN = rs.BrownianMotion(1, sigma=1)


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


@pytest.fixture
def on_setting(monkeypatch):
    """Lets a test act each time that anything sets the global precision."""
    kind, before = type(mpmath.mp), mpmath.mp.prec
    plain = kind.prec

    def install(action):
        def set_precision(ctx, bits):
            plain.fset(ctx, bits)
            if ctx is mpmath.mp:
                action(bits)

        monkeypatch.setattr(kind, "prec", property(plain.fget, set_precision), raising=False)

    yield install
    plain.fset(mpmath.mp, before)


def test_no_digit_passes_through_the_global_precision(on_setting):
    """Beekman and Bowers's formula is Q(a, bu)/(1 + theta), with a and b from the moments 2, 6, 24 of the claims."""
    f = rs.approx.beekman_bowers(rs.CramerLundberg(rs.Erlang(2, 1), loading=1))
    mean, second = R(3), R(4) * 2 + 4 * R(3, 2) ** 2  # of a geometric sum of at least one ladder height
    shape, rate = mean**2 / (second - mean**2), mean / (second - mean**2)
    expected = (sp.uppergamma(shape, rate * R(7, 3), evaluate=False) / sp.gamma(shape) / 2).evalf(70)
    borrowed = [0]
    on_setting(borrowed.append)
    assert agree(f.evalf(R(7, 3), 60), expected, 59)
    assert max(borrowed) < 150  # SymPy may borrow it to learn a sign, but 60 digits take 200 bits


@pytest.mark.parametrize(
    "call",
    [
        lambda k: rs.phi(BROWNIAN, sp.uppergamma(R(k, 11), 2) - R(1, 100)),
        lambda k: rs.Exponential(sp.uppergamma(R(k, 7), 2) - R(1, 100)),
        lambda k: rs.invert("1/(s + 1)").at(sp.lowergamma(R(k, 7), 2) - R(1, 100)),
    ],
    ids=["function", "law", "result"],
)
def test_our_calls_take_turns_where_sympy_borrows_the_precision(call, on_setting):
    """The second thread starts while the first has the precision, and would put it back after the first has."""
    rs.phi(BROWNIAN, 1), rs.Exponential(1), rs.invert("1/(s + 1)")
    before, events, main = mpmath.mp.prec, [], threading.current_thread()
    other = threading.Thread(target=lambda: (rs.Exponential(2), events.append("second")))

    def interleave(_):
        if threading.current_thread() is main and other.ident is None and turns._thread.is_inside:
            other.start()
            start = time.process_time()
            while time.process_time() < start + 0.15:
                pass
            events.append("first")

    on_setting(interleave)
    call(3)
    other.join()
    assert events == ["first", "second"] and mpmath.mp.prec == before


def test_a_callback_may_wait_for_a_thread_that_calls_us():
    def penalty(deficit):
        return pool.submit(lambda: rs.Exponential(1).mean).result(20) + deficit

    with ThreadPoolExecutor(1) as pool:
        found = rs.gerber_shiu(rs.CramerLundberg(rs.Exponential(1), premium=2), 0, penalty)
    assert found.at(0) == 1
