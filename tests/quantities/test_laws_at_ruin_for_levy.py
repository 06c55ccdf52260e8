"""The deficit at ruin and the surplus before it, where there are infinitely many jumps."""

import numpy as np
import pytest
from scipy import integrate, special

import ruinsym as rs

STABLE = rs.LevyProcess.from_exponent("s**(3/2)")


@pytest.mark.sweep
@pytest.mark.parametrize("y", [0.01, 0.7, 30])
def test_a_stable_process_has_the_known_laws(y):
    """From 1 the deficit has the density y^(-1/2)/(pi (1 + y)), and the occupation density is W(1) - W(1 - y)."""
    deficit, before = rs.deficit_at_ruin(STABLE, 1), rs.surplus_before_ruin(STABLE, 1)
    assert deficit.density(y) == pytest.approx(1 / (np.pi * np.sqrt(y) * (1 + y)), rel=1e-6)
    assert deficit.survival([0, y]) == pytest.approx([1, 2 / np.pi * np.arctan(y**-0.5)], rel=1e-6)
    occupation = (1 - np.sqrt(max(1 - y, 0))) / special.gamma(1.5)
    assert before.density(y) == pytest.approx(occupation * y**-1.5 / (2 * np.sqrt(np.pi)), rel=1e-6)


@pytest.mark.sweep
def test_gamma_jumps_against_the_potential_density():
    model = rs.LevyProcess(rs.GammaJumps(1, 1), loading="1/2")
    occupation = rs.potential_density(model, "1/20", 0)
    deficit, before = (
        law(model, 0, "1/20").survival(0.5) for law in (rs.deficit_at_ruin, rs.surplus_before_ruin)
    )
    assert deficit == pytest.approx(
        integrate.quad(lambda t: occupation(t) * special.exp1(t + 0.5), 0, 30)[0], rel=1e-6
    )
    assert before == pytest.approx(
        integrate.quad(lambda t: occupation(t) * special.exp1(t), 0.5, 30)[0], rel=1e-6
    )
