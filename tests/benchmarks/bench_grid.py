"""The slowest cells of the grid of models and quantities, in CPU time. None should take over 10 s."""

import time
from contextlib import suppress

import ruinsym as rs
from tests.benchmarks.timing import Row
from tests.grid import cells

SHOWN, MOST = 8, 10


def rows():
    times = {}
    for kind, name in cells.CELLS:
        start = time.process_time()
        with suppress(rs.RuinsymError):  # the tests say which refusals are right
            cells.run(kind, name)
        times[kind, name] = time.process_time() - start
    yield Row(f"the grid: all {len(times):,} cells", sum(times.values()))
    for (kind, name), seconds in sorted(times.items(), key=lambda item: -item[1])[:SHOWN]:
        yield Row(f"the grid: {name}, {kind}", seconds, note=f"MISSED {MOST} s" * (seconds > MOST))
