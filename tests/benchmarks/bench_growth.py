"""Time and memory at orders 20 and 200, each in a process of its own."""

import math
import subprocess
import sys

from tests.benchmarks.timing import Row

JOB = """
import resource, time, numpy as np, ruinsym as rs
from tests.benchmarks.timing import mixture
from tests.support import random_phase_type
rs.ruin_probability(mixture(3, 0))(1)
start, n = time.perf_counter(), {order}
rs.ruin_probability({model})(np.linspace(0, 50, 1000))
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
MODELS = {
    "a mixture": "mixture(n, 0)",
    "Erlang claims": "rs.CramerLundberg(rs.Erlang(n, n), loading=0.2)",
    "a dense phase-type law": "rs.CramerLundberg(random_phase_type(0, n), loading=0.2)",
}


def measured(model, order):
    done = subprocess.run(
        [sys.executable, "-c", JOB.format(model=model, order=order)], capture_output=True, check=True
    )
    return map(float, done.stdout.split())


def rows():
    for name, model in MODELS.items():
        (small, _), (large, kilobytes) = (measured(model, order) for order in (20, 200))
        note = f"order 20: {small:.2g} s, growth n^{math.log10(large / small):.1f}; peak {kilobytes / 1000:.0f} MB"
        yield Row(f"Psi at 1,000 points for {name} of order 200", large, note=note)
