"""Run ruinsym beside its peers and print the ratios: ``python -m tests.benchmarks [NAME ...]``."""

import sys
from importlib import import_module
from pathlib import Path

names = [path.stem.removeprefix("bench_") for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(names)}")

print("| job | ruinsym | peer | its time | ratio | target | note |\n" + "| --- " * 7 + "|")
for name in sys.argv[1:] or names:
    for row in import_module(f"tests.benchmarks.bench_{name}").rows():
        ratio = row.theirs and row.theirs / row.ours
        target = (
            ""
            if row.target is None
            else f"{row.target:.3g}×" + (" MISSED" if ratio and ratio < row.target else "")
        )
        theirs = (f"{row.theirs:.3g} s", f"{float(f'{ratio:.3g}'):g}×") if ratio else ("", "")
        print(
            "|",
            " | ".join([row.job, f"{row.ours:.3g} s", row.peer, *theirs, target, row.note]),
            "|",
            flush=True,
        )
