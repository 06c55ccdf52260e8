"""The words that define a name, and the lines that hold a formula with its definitions."""

from collections.abc import Callable, Sequence

import sympy as sp

from ruinsym.algebra.precision.enclosures import evaluate
from ruinsym.algebra.text.families import Family
from ruinsym.algebra.text.names import Call, Name
from ruinsym.algebra.text.printing import printed_width
from ruinsym.algebra.text.style import AuthorPrinter
from ruinsym.algebra.text.typesetting import joined

Chunks = list[str]  # LaTeX, cut where a line may break

_ROOT_DIGITS = 10


def _words(text: str) -> str:
    return rf"\text{{ {text} }}"


def summands(expr: sp.Basic, printer: AuthorPrinter) -> Chunks:
    """A formula, cut before each sign."""
    first, *rest = printer.pieces(expr)
    return [joined([first]), *(f"{'-' if is_negative else '+'} {body}" for is_negative, body in rest)]


def equation(left: str, relation: str, right: sp.Basic, printer: AuthorPrinter) -> Chunks:
    """An equation whose left side is in print already."""
    first, *rest = summands(right, printer)
    return [f"{left} {relation} {first}", *rest]


def _solved(sides: sp.Tuple, printer: AuthorPrinter) -> Chunks:
    *rest, last = summands(sides[0], printer)
    chunks = [*rest, f"{last} = {printer.doprint(sides[1])}"]
    return [" ".join(chunks)] if printed_width(" ".join(chunks)) + 6 <= (printer.width or 0) else chunks


def _signed(root: sp.Expr, printer: AuthorPrinter) -> str:
    """A root, in braces where its minus sign would be spaced as a difference."""
    latex = str(printer.doprint(root))
    return f"{{{latex}}}" if latex.startswith("-") else latex


def _with_value(root: sp.Expr, printer: AuthorPrinter) -> str:
    side, name = root.as_coeff_Mul()
    value = side * name.traits.value
    number = rf" \approx {printer.doprint(evaluate(value, _ROOT_DIGITS))}" if value.is_number else ""
    return _signed(root, printer) + number


def _are_alike(roots: Sequence[sp.Expr], printer: AuthorPrinter) -> bool:
    names = [root.as_coeff_Mul()[1] for root in roots]
    return len({name.name[0] for name in names}) == 1 and printer.is_run(names)


def _listed(roots: Sequence[sp.Expr], printer: AuthorPrinter, is_second: bool = False) -> str:
    *rest, last = (_signed(root, printer) for root in roots)
    if len(rest) > 2 and _are_alike(roots, printer):
        return rf"{rest[0]}, \dots, {last}"
    return (
        f"{rest[0]} {_words('and')} {last}" if len(rest) == 1 and not is_second else ", ".join([*rest, last])
    )


def lone_root(name: Name, sides: sp.Tuple, printer: AuthorPrinter) -> Chunks:
    """The definition of the one root of an equation that has the sign ``sides[2]``, or else of a `Root`.

    An optimum has in ``sides[3]`` the ends of its range, which may be better than any root.
    """
    if len(sides) > 3:
        ends = "".join(rf"\text{{, or }} {printer.doprint(end)}" for end in sides[3])
        head = f"{_with_value(name, printer)} {_words('is the root of')}"
        return [head, *_solved(sides, printer), rf"\text{{ that is best}}{ends}"]
    if len(sides) == 2:
        root, which = name, f"root {name.traits.value.args[1] + 1}, by falling real part,"
    else:
        root, which = sides[2] * name, f"the {'positive' if sides[2] > 0 else 'negative'} root"
    return [f"{_with_value(root, printer)} {_words(f'is {which} of')}", *_solved(sides, printer)]


def roots(
    family: Family,
    used: Sequence[Name],
    sides: sp.Tuple,
    is_symmetric: Callable[[Sequence[Name]], bool],
    printer: AuthorPrinter,
) -> Chunks:
    """The definition of the `used` roots of a family."""
    solved, count, rising = _solved(sides, printer), len(family.roots), len(family.rising)
    by_exponent = isinstance(sides[0], Call) and sides[0].args[0] == family.exponent
    noun = "nonzero root" if family.omits_zero and (by_exponent or sides == family.written) else "root"
    is_real = family.exponent or (family.rate and rising == 1) or family.names[0].traits.value.is_real
    first = "largest" if is_real else "rightmost"
    places = [k for k, name in enumerate(family.names) if name in used]
    if len(places) == 1 and family.is_ordered:
        (k,), is_lundberg = places, family.exponent is not None
        if family.written is not None and 0 < k == rising == count - 1:
            which = "the negative root of"  # the only root on the left, so it is real
        elif family.is_real_pair:
            which = f"the {('larger', 'smaller')[k]} {noun} of"
        elif k == 0:
            which = f"the {first} {noun} of"
        elif is_lundberg and k == rising == 1:
            which = "the largest negative root of"
        else:
            which = f"{noun} {k + 1}, by falling real part, of"
        return [f"{_with_value(family.roots[k], printer)} {_words('is ' + which)}", *solved]
    if family.is_real_pair and (rising or not is_symmetric(family.names)):
        return [
            f"{' > '.join(_signed(root, printer) for root in family.roots)} {_words(f'are the {noun}s of')}",
            *solved,
        ]
    if rising != 1 or count == 2:
        is_free = not family.is_ordered or (not rising and is_symmetric(family.names))
        order = "" if is_free else ", by falling real part,"
        return [f"{_listed(family.roots, printer)} {_words(f'are the {noun}s{order} of')}", *solved]
    others = _listed(family.roots[1:], printer, 0 in places)
    order = "" if is_symmetric(family.falling) else ", by falling real part"
    if 0 in places:
        return [
            f"{_with_value(family.roots[0], printer)} {_words(f'is the {first} {noun} of')}",
            *solved[:-1],
            solved[-1] + ",",
            rf"{_words('and')} {others} \text{{ are the others{order}}}",
        ]
    which = "with negative real part" if family.exponent is not None else f"other than the {first}"
    return [f"{others} {_words(f'are the {noun}s of')}", *solved, rf"\text{{ {which}{order}}}"]


def system(names: Sequence[Name], sides: sp.Tuple, printer: AuthorPrinter) -> list[Chunks]:
    """The definition of the unknowns of linear equations, and then each equation."""
    first, last = (printer.doprint(name) for name in (names[0], names[-1]))
    found = [_solved(sp.Tuple(*pair), printer) for pair in zip(*sides, strict=True)]
    return [[rf"{first}, \dots, {last} {_words('solve')}", *found[0]], *found[1:]]


def ended(latex: str, stop: str) -> str:
    """With a comma or a full stop, which goes inside the last of several cases."""
    last = "\n\\end{cases}"
    return latex.removesuffix(last) + stop + last if latex.endswith(last) else latex + stop


def filled(chunks: Chunks, width: int | None, indent: str = r"\qquad ") -> list[str]:
    """Chunks on lines of about `width` printed characters."""
    lines = [chunks[0]]
    for chunk in chunks[1:]:
        if width is None or printed_width(f"{lines[-1].rpartition(chr(10))[2]} {chunk}") <= width - 4 * (
            len(lines) > 1
        ):
            lines[-1] += " " + chunk
        else:
            lines.append(
                indent
                + "{} " * (chunk[0] in "+-" and not lines[-1].endswith(" }"))
                + chunk.replace(r"\text{ ", r"\text{", chunk.startswith(r"\text"))
            )
    return lines


def listed(
    statements: Sequence[Chunks], width: int | None, lead: str = "", is_packed: bool = True
) -> list[str]:
    """Statements with commas between them, as many on a line as fit."""
    lines: list[str] = []
    is_open = False
    for chunks in statements:
        own = filled([lead * (not lines) + chunks[0], *chunks[1:]], width)
        if lines:
            lines[-1] = ended(lines[-1], ",")
        is_plain = len(own) == 1 and "\n" not in own[0]
        if (
            is_open
            and is_plain
            and (
                width is None
                or printed_width(lines[-1] + own[0]) + 3 * lines[-1].count(r"\quad") + 3 <= width
            )
        ):
            lines[-1] += r" \quad " + own[0]
        else:
            lines += own
        is_open = is_plain and is_packed
    return lines
