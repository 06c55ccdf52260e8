"""The sizes past which a request is refused before any heavy work starts."""

from ruinsym.errors import RuinsymError, shown

DEGREE = 500
PADE_ORDER = 200
SERIES_TERMS = 2_000
DIGITS = 10_000
LATTICE_POINTS = 10**7
EXPRESSION_LENGTH = 100_000
EXPRESSION_DEPTH = 50
NUMBER_DIGITS = 10_000
FILE_BYTES = 200 * 10**6
LAYERS = 200
UNKNOWNS = 4_000  # coefficients of a stated problem
SYMBOLIC_UNKNOWNS = 40
PATHS = 10**7
RESAMPLES = 10**6
SIMULATION_STEPS = 2 * 10**9


def check(name: str, value: int, limit: int) -> None:
    """Refuse a size above its limit."""
    if value > limit:
        raise RuinsymError(f"{name} is {shown(value)}, above the limit of {limit:,}; ask for less")
