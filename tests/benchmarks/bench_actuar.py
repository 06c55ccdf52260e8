"""Build Psi and evaluate it at 1,000 points, beside R's actuar (Debian's r-cran-actuar)."""

import subprocess
from fractions import Fraction

import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Row, seconds

POINTS = np.linspace(0, 10, 1000)

SCRIPT = """
suppressMessages(library(actuar))
alpha <- c({alpha}); generator <- matrix(c({generator}), length(alpha), byrow = TRUE)
points <- seq(0, 10, length = 1000)
times <- numeric({repeats})
for (k in seq_along(times)) {{
  start <- Sys.time()
  psi <- ruin(claims = "{law}", par.claims = {parameters}, wait = "exponential", par.wait = list(rate = 1),
              premium.rate = {premium})
  values <- psi(points)
  times[k] <- as.numeric(Sys.time() - start, units = "secs")
}}
cat(format(c(min(times), values), digits = 17))
"""
PARAMETERS = {
    "exponential": "list(rate = -diag(generator), weights = alpha)",
    "Erlang": "list(shape = length(alpha), rate = -generator[1, 1])",
    "phase-type": "list(prob = alpha, rates = generator)",
}


def mixture(n, k):
    return rs.HyperExponential([Fraction(1, n)] * n, [i + Fraction(k + 1, 10) for i in range(1, n + 1)])


def erlang(n, k):
    return rs.Erlang(n, n + k)


def dense(n, k):
    rng = np.random.default_rng(k)
    rates = rng.integers(1, 100, (n, n)) * (1 - np.eye(n))
    return rs.PhaseType([Fraction(1, n)] * n, (rates - np.diag(rates.sum(1) + rng.integers(1, 100, n))) / 100)


def ours(claims):
    return rs.ruin_probability(rs.CramerLundberg(claims, loading="1/5"))(POINTS)


def actuar(claims, law, repeats):
    alpha, generator, _ = claims.realization()
    listed = {"alpha": alpha, "generator": generator.ravel()}
    script = SCRIPT.format(
        law=law,
        parameters=PARAMETERS[law],
        premium=1.2 * float(claims.mean),
        repeats=repeats,
        **{name: ",\n".join(map(repr, values.tolist())) for name, values in listed.items()},
    )
    done = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True)
    time, *values = map(float, done.stdout.split())
    np.testing.assert_allclose(ours(claims), values, rtol=1e-8)
    return time


def rows():
    ours(mixture(3, 0))  # imports are not measured, on either side
    for title, build, law, targets in [
        ("a mixture of {} exponentials", mixture, "exponential", {5: 3, 20: 3, 50: 10, 100: 300}),
        ("Erlang({})", erlang, "Erlang", {20: 1, 50: 1}),
        ("a dense phase-type law of order {}", dense, "phase-type", {20: 1, 50: 1}),
    ]:
        for n, target in targets.items():
            repeats = 9 if n <= 20 else 2  # of actuar, which takes seconds at the high orders
            time = seconds(lambda k, n=n, build=build: ours(build(n, k)), 9)
            yield Row(
                "Ψ at 1,000 points, " + title.format(n),
                time,
                "actuar",
                actuar(build(n, 0), law, repeats),
                target,
            )
