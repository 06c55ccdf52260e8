"""The transfer function a (sI - T)^-1 b of an exact matrix, as a rational function."""

import math

import numpy as np
import sympy as sp
from sympy.polys.densebasic import dup_strip
from sympy.polys.domains import ZZ
from sympy.polys.matrices import DomainMatrix

from ruinsym.algebra.exact.domains import check_swell, common_ring
from ruinsym.algebra.polynomials.rational import RationalFunction

_PRIME_BITS = 21  # 500 products of two residues then sum exactly in float64


def transfer_function(row: tuple, matrix: tuple[tuple, ...], column: tuple) -> RationalFunction:
    """The denominator is the characteristic polynomial; the numerator follows from the products a T^k b."""
    n = len(row)
    ring, (scale, *entries) = common_ring([sp.S.One, *row, *column, *(v for line in matrix for v in line)])
    left, vector, *rows = (entries[k * n : k * n + n] for k in range(n + 2))
    if ring.is_ZZ and n > 8:
        characteristic = [ZZ(c) for c in _integer_charpoly([[int(v) for v in line] for line in rows])]
    else:
        check_swell(4 ** min(len(ring.symbols), 2 * n) // 8 if ring.is_Composite else 0)
        characteristic = DomainMatrix(rows, (n, n), ring).charpoly()
    sparse = [[(j, v) for j, v in enumerate(line) if v] for line in [left, *rows]]
    products = []
    for _ in range(n):
        product, *vector = (sum((v * vector[j] for j, v in line), ring.zero) for line in sparse)
        products.append(product)
    top = [sum((characteristic[j] * products[k - j] for j in range(k + 1)), ring.zero) for k in range(n)]
    # All of this is for scale*T in the variable scale*s, with a and b scaled too.
    num = [c * scale ** (n - 1 - k) for k, c in enumerate(top)]
    den = [c * scale ** (n + 1 - k) for k, c in enumerate(characteristic)]
    return RationalFunction(dup_strip(num), den, ring)


def _integer_charpoly(rows: list[list[int]]) -> list[int]:
    """Newton's identities on the traces of the powers, which come from their residues modulo primes."""
    n, matrix = len(rows), np.array(rows, dtype=object)
    bound = 2 * n * max(max(sum(map(abs, line)) for line in rows), 1) ** n
    if bound < 2 ** (62 * n):
        matrix = matrix.astype(np.int64)
    traces, modulus, prime = [0] * n, 1, 2**_PRIME_BITS
    while modulus <= bound:
        prime = int(sp.prevprime(prime))
        inverse = pow(modulus, -1, prime)
        residues = _traces_modulo((matrix % prime).astype(float), prime)
        traces = [t + modulus * ((v - t) * inverse % prime) for t, v in zip(traces, residues, strict=True)]
        modulus *= prime
    traces = [t - modulus if 2 * t > modulus else t for t in traces]
    coefficients = [1]
    for k in range(1, n + 1):
        coefficients.append(-sum(c * t for c, t in zip(reversed(coefficients), traces, strict=False)) // k)
    return coefficients


def _traces_modulo(matrix: np.ndarray, prime: int) -> list[int]:
    """tr(M^k) for k = 1 ... n, from about 2 sqrt(n) products: tr(M^(i + j*step)) pairs two short lists."""

    def reduced(values: np.ndarray) -> np.ndarray:
        return values - prime * np.floor(values / prime)

    n = len(matrix)
    small, large = [matrix], [np.eye(n)]
    while len(small) < math.isqrt(n):
        small.append(reduced(small[-1] @ matrix))
    while len(large) * len(small) < n:
        large.append(reduced(large[-1] @ small[-1]))
    by_row = np.stack(large, axis=1) @ np.stack([power.T for power in small], axis=2)
    return [int(v) for v in reduced(reduced(by_row).sum(axis=0)).ravel()[:n]]
