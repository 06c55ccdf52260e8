import pickle

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s
from tests.support import agree

HARRIS = rs.HyperExponential([2, -3, 2], [1, 2, 3])


def rebuilt(coordinates):
    weights, rates = coordinates
    return sum(w * sp.prod(b / (s + b) for b in rates[k:]) for k, w in enumerate(weights))


def dipping(depth):
    """A density whose relative minimum at x = log 2 is `depth`."""
    mass = R(1, 3) + depth
    return rs.HyperExponential([(1 + depth) / mass, -2 / mass, R(4, 3) / mass], [1, 2, 3])


def test_harris_example():
    assert rs.coxian_coordinates(HARRIS) == ((R(2, 3), R(-1, 3), R(2, 3)), (1, 2, 3))
    law = rs.phase_type_representation(HARRIS)
    assert law.alpha == (R(1, 2), 0, 0, R(1, 2))
    assert law.generator == ((-1, 1, 0, 0), (0, -2, 2, 0), (0, 0, -3, 3), (0, 0, 0, -4))
    assert law == HARRIS == pickle.loads(pickle.dumps(law))


@pytest.mark.parametrize(
    "law",
    [
        rs.Erlang(3, 2),
        rs.Coxian([5, 1, 5, 2], ["1/2", "1/3", "3/4"]),
        rs.HyperExponential(["1/3", "2/3"], ["mu", "2*mu"]),
        rs.PhaseType([1, 0], [[-2, 1], [1, -3]]),
        rs.HyperExponential(["1/2", "1/2"], ["1e-6", "1e6"]),
    ],
)
def test_acyclic_laws_keep_their_order(law):
    assert sp.simplify(rebuilt(rs.coxian_coordinates(law, [7])) - law.transform) == 0
    found = rs.phase_type_representation(law)
    assert found == law and len(found.alpha) == law.rational.degree


def test_rates_that_are_roots_of_a_cubic():
    law = rs.PhaseType([1, 0, 0], [[-3, 1, 0], [1, -4, 1], [0, 1, -6]])
    assert agree(rebuilt(rs.coxian_coordinates(law)).subs(s, 1), law.transform.subs(s, 1), 40)
    assert agree(rs.phase_type_representation(law).transform.subs(s, 1), law.transform.subs(s, 1), 40)


def test_a_deeper_dip_needs_more_phases():
    laws = [dipping(depth) for depth in (R(1, 2), R(1, 10), R(1, 50))]
    found = [rs.phase_type_representation(law) for law in laws]
    assert found == laws
    assert len(found[0].alpha) < len(found[1].alpha) < len(found[2].alpha)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (dipping(0), "touches zero"),
        (rs.MatrixExponential.from_density("2*exp(-x)*(1 - cos(x))"), "complex poles"),
        (rs.MatrixExponential("(s + 2)/(2*s + 2)"), "atom at 0"),
        (rs.Moments([1, 3]), "not rational"),
        (rs.fit.pade(rs.Moments([1, "17/10", "79/20"]), 2), "complex poles|negative at"),
        ("Exponential(1)", "give a law"),
    ],
)
def test_refusals(law, message):
    with pytest.raises(rs.RuinsymError, match=message):
        rs.phase_type_representation(law)
