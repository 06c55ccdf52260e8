"""Build Psi for a mixture of exponentials and evaluate it at 1,000 points, beside plain NumPy without a bound."""

import numpy as np

from tests.benchmarks.bench_actuar import POINTS, mixture, ours
from tests.benchmarks.timing import Row, seconds


def plain(n, k):
    """Psi(x) = ladder exp((T + t ladder) x) 1, by the eigenvectors of that matrix."""
    rates = np.arange(1, n + 1) + (k + 1) / 10
    ladder = 1 / rates / np.sum(1 / rates) / 1.2
    roots, vectors = np.linalg.eig(np.outer(rates, ladder) - np.diag(rates))
    return np.exp(np.outer(POINTS, roots)) @ ((ladder @ vectors) * np.linalg.solve(vectors, np.ones(n)))


def rows():
    for n in (50, 100, 200):
        np.testing.assert_allclose(ours(mixture(n, 20)), plain(n, 20), rtol=1e-9)
        time, theirs = (
            seconds(job, 9) for job in (lambda k, n=n: ours(mixture(n, k)), lambda k, n=n: plain(n, k))
        )
        yield Row(f"Ψ at 1,000 points, a mixture of {n} exponentials", time, "plain NumPy", theirs, 1 / 8)
