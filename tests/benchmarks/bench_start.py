"""A command beside the time that importing SymPy and NumPy takes."""

import compileall
import subprocess
import sys

import ruinsym
from tests.benchmarks.timing import Row, seconds

SCALE = ["scale", "--claims", "HyperExponential([8/29, 21/29], [1, 2])"]
SCALE += ["--intensity", "29/48", "--premium", "1/2", "--q", "1/16"]


def python(*arguments):
    return seconds(lambda k: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 7)


def rows():
    compileall.compile_dir(ruinsym.__path__[0], quiet=1)  # as pip does, and has done for the peers
    theirs = python("-c", "import sympy, numpy")
    yield Row(
        "`ruinsym scale` for a mixture of 2 exponentials",
        python("-m", "ruinsym", *SCALE),
        "import sympy, numpy",
        theirs,
        1 / 1.5,
    )
    yield Row("ruinsym --help", python("-m", "ruinsym", "--help"), "import sympy, numpy", theirs)
