"""The quadrature behind the transform of capped claims."""

import pytest

import ruinsym as rs
from ruinsym.algebra.precision.enclosures import context

MP = context(256)


@pytest.mark.parametrize("z", [MP.mpf(1), MP.mpc(1, 40), MP.mpf(-30)])
def test_a_gaussian_tail_far_to_the_left_and_up(z):
    """At -30 the integrand peaks where the tail is 1e-98."""
    area = MP.sqrt(MP.pi) / 2 * MP.exp(z * z / 4) * (MP.erfc(z / 2) - MP.erfc(z / 2 + 20))
    assert abs(rs.Capped(rs.Weibull(2, 1), 20).transform_at(z, 70) - (1 - z * area)) < 2.0**-66 * max(
        abs(area), 1
    )


@pytest.mark.sweep
def test_a_cusp_at_zero():
    """The tail exp(-sqrt(t)) has, below 4, the second moment 24 - 152/e^2."""
    law = rs.Capped(rs.Weibull("1/2", 1), 4)
    assert abs(MP.mpf(str(law.moment(2).evalf(30))) - (24 - 152 * MP.exp(-2))) < 1e-28


@pytest.mark.sweep
def test_a_drop_at_the_end_of_a_cell():
    sigma = MP.mpf(10) ** -5
    found = rs.Capped(rs.LogNormal(0, "1/100000"), 2).moment(3).evalf(18)
    assert abs(MP.mpf(str(found)) - MP.exp(9 * sigma**2 / 2)) < 1e-17
