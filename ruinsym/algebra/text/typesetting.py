"""The terms of a closed form as one formula, in decimals or as text, and summands on lines."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import count

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exponentials.terms import RootTerm, Term, r
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.precision.enclosures import bits_for, evaluate, is_tight, narrowest
from ruinsym.algebra.text.names import Call, OverRoots
from ruinsym.algebra.text.printing import printed_width, to_text
from ruinsym.algebra.text.shapes import rebuilt

Chunks = list[str]  # LaTeX, cut where a line may break


def with_decimals(expr: sp.Expr, digits: int) -> sp.Expr:
    """An expression with its numbers rounded, except integers and exponents."""
    if expr.is_Integer or expr.is_Symbol:
        return expr
    if expr.is_number:
        return evaluate(expr, digits) if sign(expr) else sp.S.Zero
    if expr.is_Pow:
        return with_decimals(expr.base, digits) ** expr.exp
    if isinstance(expr, MittagLeffler):
        return MittagLeffler(expr.args[0], expr.args[1], with_decimals(expr.args[2], digits), expr.order)
    if isinstance(expr, Unknown):  # its system is printed
        rows, right = _rounded_system(expr.args[:2], digits)
        return Unknown(rows, right, expr.args[2])
    if isinstance(expr, sp.Function | sp.Tuple | sp.Rel | Call):  # evaluated, rounded terms could cancel
        return rebuilt(expr, partial(with_decimals, digits=digits))
    if not (expr.is_Add or expr.is_Mul):
        return expr
    numbers, rest = sp.sift(expr.args, lambda part: bool(part.is_number), binary=True)
    return expr.func(*(with_decimals(part, digits) for part in (expr.func(*numbers), *rest)))


@lru_cache(maxsize=8)
def _rounded_system(sides: tuple, digits: int) -> sp.Tuple:
    """Remembered, since all its unknowns hold it."""
    return with_decimals(sp.Tuple(*sides), digits)


def in_decimals(expr: sp.Expr, digits: int | None) -> sp.Expr:
    """An expression with its numbers rounded to `digits` digits, or to as many as they have."""
    if digits is None:
        return expr
    digits, constants = digit_count(digits), expr.atoms(Constant)
    if all(is_tight(narrowest(c.enclosure, bits_for(digits)), bits_for(digits)) for c in constants):
        return with_decimals(expr, digits)
    return expr.xreplace({c: c.rounded(digits) for c in constants})


def term_with_decimals(term: Term | RootTerm, digits: int) -> Term | RootTerm:
    """A symbolic term with its numbers rounded. A sum over roots stays exact."""
    if isinstance(term, RootTerm):
        return term
    c, rate, frequency = (with_decimals(v, digits) for v in (term.coefficient, term.rate, term.frequency))
    return Term(c, term.power, rate, term.wave, frequency)


def led(summands: Sequence[str]) -> Chunks:
    """Summands that each start with a sign and a space, as a sum starts: with no plus, and no space after a minus."""
    first, *rest = summands or ["+ 0"]
    return [first[0].strip("+") + first[2:], *rest]


def for_print(terms: Sequence[Term | RootTerm], extras: Sequence[sp.Expr]) -> sp.Expr:
    """The sum as an expression to abbreviate."""
    parts = (
        OverRoots(sp.Tuple(*term.coefficients), sp.Lambda(r, term.summand))
        if isinstance(term, RootTerm)
        else term.expr
        for term in terms
    )
    return sp.Add(*parts, *extras)


def text_sum(terms: Sequence[Term | RootTerm], extras: Sequence[sp.Expr]) -> str:
    """The sum as text."""
    parts, systems = with_unknowns([*(term.expr for term in terms), *extras])
    summands = [f"- {text[1:]}" if text.startswith("-") else f"+ {text}" for text in map(to_text, parts)]
    return " ".join(led(summands)) + (f", where {' and '.join(systems)}" if systems else "")


def with_unknowns(parts: Sequence[sp.Expr]) -> tuple[list[sp.Expr], list[str]]:
    """Expressions with symbols for the unknowns of linear systems, and each of those systems in words."""
    whole, clauses = sp.Tuple(*parts), []
    rule: dict[sp.Expr, sp.Symbol] = {}
    taken = {symbol.name.partition("_")[0] for symbol in whole.free_symbols}
    stems = (stem for stem in ("a" * k for k in count(1)) if stem not in taken)
    for matrix, right in sorted({node.args[:2] for node in whole.atoms(Unknown)}, key=sp.default_sort_key):
        names = sp.symbols(f"{next(stems)}_1:{len(right) + 1}")
        rule |= {Unknown(matrix, right, k): name for k, name in enumerate(names)}
        rows = (sp.Add(*(c * a for c, a in zip(row, names, strict=True))) for row in matrix)
        equations = (f"{to_text(row)} = {to_text(value)}" for row, value in zip(rows, right, strict=True))
        clauses.append(f"{names[0]}, ..., {names[-1]} solve {', '.join(equations)}")
    return [part.xreplace(rule) for part in parts], clauses


def stacked(lines: Sequence[str], width: int | None) -> str:
    """A formula and its definitions in LaTeX: side by side, or with a `width` one under another."""
    if width is None or len(lines) == 1:
        return r" \quad ".join(lines)
    return "\\begin{aligned}[t]\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"


def filled(chunks: Chunks, width: int | None, indent: str = r"\qquad ") -> list[str]:
    """Chunks on lines of about `width` printed characters."""
    lines = [chunks[0]]
    for chunk in chunks[1:]:
        last = lines[-1].rpartition("\n")[2]
        if width is None or printed_width(f"{last} {chunk}") + 4 * (len(lines) > 1) <= width:
            lines[-1] += " " + chunk
        else:
            # A sign that starts a line is spaced as in a sum only after an operand.
            operand = "{} " * (chunk[0] in "+-" and not last.endswith(" }"))
            lines.append(indent + operand + chunk.replace(r"\text{ ", r"\text{", chunk.startswith(r"\text")))
    return lines
