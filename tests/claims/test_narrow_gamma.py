"""Gamma claims of a shape so large that SymPy would write out their tail in ten thousand terms."""

import pytest

import ruinsym as rs

pytestmark = pytest.mark.sweep


def test_a_cap_far_above_the_claims_changes_nothing():
    law = rs.Gamma("20001/2", rate="20001/2")
    capped, a = rs.Capped(law, 10), float(law.shape)
    assert [float(capped.moment(k)) for k in (1, 2)] == pytest.approx([1, 1 + 1 / a], rel=1e-14)
    model, whole = (rs.CramerLundberg(claims, loading="1/5") for claims in (capped, law))
    assert rs.ruin_probability(model)(2.5) == pytest.approx(rs.ruin_probability(whole)(2.5), rel=1e-6)


def test_the_error_of_an_approximation_is_proved():
    model = rs.CramerLundberg(rs.Gamma("10000.3", rate=10000), loading="1/5")
    f, psi = rs.approx.de_vylder(model), rs.ruin_probability(model)
    bound = f.error_bound()
    assert bound.is_proved and bound.lower <= max(abs(f(u) - psi(u)) for u in (0, 1)) <= bound.upper
