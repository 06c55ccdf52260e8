"""The same jobs with and without gmpy2 and python-flint, where both are installed. The results must be identical."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec

from tests.benchmarks.timing import Row

JOBS = {
    "Psi at 1,000 points, order 50": "rs.ruin_probability(mixture(50, k))(np.linspace(0, 50, 1000)).tolist()",
    "2,000 digits of Psi, order 20": "rs.ruin_probability(mixture(20, k)).evalf(1, 2000)",
    "a dense phase-type law of order 100": "rs.ruin_probability(dense(k)).evalf(1, 30)",
    "Padé of order 60": "rs.approx.pade(gamma(k), 60).evalf(1, 30)",
    "50 digits of Psi for gamma claims": "rs.ruin_probability(gamma(k)).evalf(1, 50)",
}
SCRIPT = """
import json, numpy as np, ruinsym as rs
from tests.benchmarks.timing import mixture, seconds
from tests.support import random_phase_type
def gamma(k): return rs.CramerLundberg(rs.Gamma("5/2", rate=1), loading=k + 1)
def dense(k): return rs.CramerLundberg(random_phase_type(k, 100), loading=1)
found = []
print(json.dumps([seconds(lambda k: found.append({job}), 2), str(found)]))
"""
PLAIN = {"SYMPY_GROUND_TYPES": "python", "MPMATH_NOGMPY": "1"}
BACKENDS = {
    "gmpy2": {"SYMPY_GROUND_TYPES": "gmpy"},
    "gmpy2 and python-flint": {"SYMPY_GROUND_TYPES": "flint"},
}


def measured(job, settings):
    command = [sys.executable, "-c", SCRIPT.format(job=job)]
    return json.loads(
        subprocess.run(command, env=os.environ | settings, capture_output=True, check=True).stdout
    )


def rows():
    for name, job in JOBS.items() if find_spec("gmpy2") and find_spec("flint") else ():
        plain, expected = measured(job, PLAIN)
        for backend, settings in BACKENDS.items():
            time, found = measured(job, settings)
            assert found == expected, name
            yield Row(f"{name}, with {backend}", time, "ruinsym without", plain)
