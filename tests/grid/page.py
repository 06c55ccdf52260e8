"""The manual's table of which quantity each model has. ``python -m tests.grid.page`` writes it."""

from pathlib import Path
from string import ascii_lowercase

from tests.grid import refusals
from tests.grid.cells import QUANTITIES

PATH = Path(__file__).parents[2] / "docs" / "quantities.md"

COLUMNS = {
    "rational": "rational perturbed Brownian",
    "any law": refusals.OTHER_LAWS,
    "Lévy": refusals.SMALL_JUMPS,
    "renewal": "renewal",
    "two-sided": "two-sided",
    "dual": "dual",
    "layers": "layers",
    "regimes": "regimes",
    "walk": "walk",
    "discrete time": "periods",
}

OPENING = """\
# Which quantity each model has

A test tries every cell on ordinary models, and writes this table. ✓ is an answer, and a letter is the reason for a
refusal. With both, it depends on the law.

The first two columns are `CramerLundberg`, with rational claims and with others. *Lévy* has infinitely many jumps.
*Renewal* to *regimes* have rational laws, and *walk* is `SparreAndersen` with others.
"""


def page():
    """Quantities with equal rows share one."""
    letters, rows = {}, {}

    def mark(kind, name):
        refusal = refusals.reason(kind, name)
        return letters.setdefault(refusal.because, ascii_lowercase[len(letters)]) if refusal else "✓"

    for name in QUANTITIES:
        marks = [{mark(kind, name) for kind in kinds.split()} for kinds in COLUMNS.values()]
        row = "|".join("".join(sorted(cell, key=lambda sign: (sign != "✓", sign))) for cell in marks)
        rows.setdefault(row, []).append(f"`{name}`")
    table = ["|".join(["", "quantity", *COLUMNS, ""]), "|---" + "|:-:" * len(COLUMNS) + "|"]
    table += [f"|{', '.join(names)}|{row}|" for row, names in rows.items()]
    reasons = [f"- **{letter}**: {because}." for because, letter in letters.items()]
    return "\n".join([OPENING, *table, "", *reasons, ""])


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")
