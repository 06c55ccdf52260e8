"""Ruin for layers of ten regimes with Erlang(3) claims, at 1,000 points, beside the same solution in plain NumPy."""

from fractions import Fraction

import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Row, seconds

REGIMES = 10
RATES = [[i + 1 - (i + 1) * REGIMES * (i == j) for j in range(REGIMES)] for i in range(REGIMES)]


def premium(layer, regime, k):
    return Fraction(200 + 10 * regime - layer % 7 * 5 + k, 100)


def ours(layers, k, points):
    laws = [rs.Erlang(3, 2 + Fraction(i, 4)) for i in range(REGIMES)]
    models = [
        rs.MarkovModulated(
            RATES, [rs.CramerLundberg(z, premium=premium(n, i, k)) for i, z in enumerate(laws)]
        )
        for n in range(layers)
    ]
    return rs.ruin_probability(rs.Layered(range(1, layers), models))(points)


def plain(layers, k, points):
    """The values in each regime come first, and then three phases of its claims."""
    d, n, parts = REGIMES, 4 * REGIMES, []
    for layer in range(layers):
        matrix = np.zeros((n, n))
        matrix[:d, :d] = np.eye(d) - RATES
        for i in range(d):
            chain, rate = [i, *range(d + 3 * i, d + 3 * i + 3)], 2 + i / 4
            matrix[chain[1:], chain[:-1]], matrix[chain[1:], chain[1:]], matrix[i, chain[-1]] = (
                rate,
                -rate,
                -1,
            )
            matrix[i] /= float(premium(layer, i, k))
        roots, vectors = np.linalg.eig(matrix)
        order = np.argsort(roots.real)[: 3 * d if layer == layers - 1 else n]
        parts.append((roots[order], vectors[:, order], layer + (np.arange(len(order)) >= 3 * d)))
    size = layers * n - d
    system, right = np.zeros((size, size), complex), np.append(np.ones(3 * d), np.zeros(size - 3 * d))
    for layer, (roots, vectors, anchors) in enumerate(parts):
        columns, row = slice(layer * n, layer * n + n), layer * n - d
        system[max(row, 0) : row + n, columns] = (vectors * np.exp(roots * (layer - anchors)))[max(-row, 0) :]
        if layer < layers - 1:
            system[row + n : row + 2 * n, columns] = -vectors * np.exp(roots * (layer + 1 - anchors))
    found, values = np.linalg.solve(system, right), np.empty(len(points))
    for layer, (roots, vectors, anchors) in enumerate(parts):
        inside = np.minimum(points // 1, layers - 1) == layer
        waves = np.exp(roots * (points[inside, None] - anchors))
        values[inside] = (waves @ (vectors[0] * found[layer * n : layer * n + n])).real
    return values


def rows():
    points = np.linspace(0, 10, 1000)
    assert np.allclose(ours(5, 99, points), plain(5, 99, points), rtol=1e-9, atol=0)
    five = seconds(lambda k: ours(5, k, points), 5)
    theirs = seconds(lambda k: plain(5, k, points), 5)
    yield Row("Ψ, 5 layers of 10 regimes", five, "plain NumPy", theirs, 0.1)
    fifty = seconds(lambda k: ours(50, k, 6 * points), 3)
    yield Row("the same for 50 layers", fifty, "10 times that for 5", 10 * five, 1)
