"""The nearest point of a polyhedron, by the active-set method of Lawson and Hanson (1974) on the dual problem."""

import numpy as np

from ruinsym.errors import PrecisionError


def projected(point: np.ndarray, rows: np.ndarray, floor: float) -> np.ndarray:
    """The nearest c to `point` with rows @ c >= `floor`, up to a quarter of that. The rows have length 1.

    It is `point` plus a nonnegative combination of the rows that hold with equality.

    Examples
    --------
    >>> projected(np.array([-1.0, 2.0]), np.eye(2), 1e-9).round(6).tolist()
    [0.0, 2.0]
    """
    found, active, weights = point, np.zeros(0, int), np.zeros(0)
    for _ in range(400 * len(point)):
        worst = int(np.argmin(slack := rows @ found - floor))
        if slack[worst] > -floor / 4:
            return found
        active, weights = np.append(active, worst), np.append(weights, 0.0)
        while True:
            basis, triangle = np.linalg.qr(rows[active].T)
            if len(active) > len(point):
                # The new row is a combination of the others, so one of them must leave.
                direction, reach = np.append(-np.linalg.solve(triangle[:, :-1], triangle[:, -1]), 1), np.inf
            else:
                step = np.linalg.solve(triangle.T, floor - rows[active] @ point)
                direction, reach = np.linalg.solve(triangle, step) - weights, 1.0
            with np.errstate(divide="ignore", invalid="ignore"):
                room = np.where(direction < 0, weights / -direction, np.inf)
            if (length := min(reach, room.min())) == np.inf:
                raise PrecisionError("the constraints leave no point")
            weights = weights + length * direction
            if length == reach:
                found = point + basis @ step
                break
            active, weights = np.delete(active, room.argmin()), np.delete(weights, room.argmin())
    raise PrecisionError("the projection does not settle")
