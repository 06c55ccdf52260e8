"""The words that define a name, and the lines that hold a formula with its definitions."""

from collections.abc import Callable, Sequence

import sympy as sp

from ruinsym.algebra.precision.enclosures import evaluate
from ruinsym.algebra.text.families import Family
from ruinsym.algebra.text.names import Call, Name
from ruinsym.algebra.text.printing import printed_width
from ruinsym.algebra.text.style import AuthorPrinter
from ruinsym.algebra.text.typesetting import Chunks, filled

_ROOT_DIGITS = 10


def _words(text: str) -> str:
    return rf"\text{{ {text} }}"


def equation(left: sp.Basic, relation: str, right: sp.Basic, printer: AuthorPrinter) -> Chunks:
    """An equation, cut before each sign."""
    *start, last = printer.summands(left)
    first, *rest = printer.summands(right)
    return [*start, f"{last} {relation} {first}", *rest]


def _solved(sides: sp.Tuple, printer: AuthorPrinter) -> Chunks:
    chunks = equation(sides[0], "=", sides[1], printer)
    return [" ".join(chunks)] if printed_width(" ".join(chunks)) + 6 <= (printer.width or 0) else chunks


def _signed(root: sp.Expr, printer: AuthorPrinter) -> str:
    """A root, in braces where its minus sign would be spaced as a difference."""
    latex = str(printer.doprint(root))
    return f"{{{latex}}}" if latex.startswith("-") else latex


def _said(root: sp.Expr, words: str, printer: AuthorPrinter) -> str:
    """A root, with its value if that is a number, and what it is."""
    side, name = root.as_coeff_Mul()
    value = side * name.traits.value
    number = rf" \approx {printer.doprint(evaluate(value, _ROOT_DIGITS))}" if value.is_number else ""
    return f"{_signed(root, printer)}{number} {_words(f'is {words} of')}"


def _listed(roots: Sequence[sp.Expr], printer: AuthorPrinter, pair: str = _words("and")) -> str:
    """Several roots, with the word for a `pair` between two, and with dots for a long run."""
    texts, names = [_signed(root, printer) for root in roots], [root.as_coeff_Mul()[1] for root in roots]
    if len(roots) > 3 and len({name.name[0] for name in names}) == 1 and printer.is_run(names):
        texts[1:-1] = [r"\dots"]
    return (f" {pair} " if len(texts) == 2 and pair else ", ").join(texts)


def lone_root(name: Name, sides: sp.Tuple, printer: AuthorPrinter) -> Chunks:
    """The definition of the one root of an equation that has the sign ``sides[2]``, or else of a `Root`.

    An optimum has in ``sides[3]`` the ends of its range, which may be better than any root.
    """
    solved = _solved(sides, printer)
    if len(sides) == 2:
        return [_said(name, f"root {name.traits.value.args[1] + 1}, by falling real part,", printer), *solved]
    if len(sides) == 3:
        words = "the positive root" if sides[2] > 0 else "the negative root"
        return [_said(sides[2] * name, words, printer), *solved]
    ends = "".join(rf"\text{{, or }} {printer.doprint(end)}" for end in sides[3])
    return [_said(name, "the root", printer), *solved, rf"\text{{ that is best}}{ends}"]


def roots(
    family: Family, used: Sequence[Name], sides: sp.Tuple, is_symmetric: Callable, printer: AuthorPrinter
) -> Chunks:
    """The definition of the `used` roots of a family. Their order is stated unless it `is_symmetric` in them."""
    solved, count, rising = _solved(sides, printer), len(family.roots), len(family.rising)
    by_exponent = isinstance(sides[0], Call) and sides[0].args[0] == family.exponent
    noun = "nonzero root" if family.omits_zero and (by_exponent or sides == family.written) else "root"
    is_real = family.exponent or (family.rate and rising == 1) or family.names[0].traits.value.is_real
    first = "largest" if is_real else "rightmost"
    places = [k for k, name in enumerate(family.names) if name in used]
    if len(places) == 1:
        return [_said(family.roots[places[0]], _which(family, places[0], noun, first), printer), *solved]
    if rising != 1 or count == 2:
        is_free = not rising and is_symmetric(family.names)
        is_chain = family.is_real_pair and not is_free
        order = "" if is_free or is_chain else ", by falling real part,"
        listed = _listed(family.roots, printer, ">" if is_chain else _words("and"))
        return [f"{listed} {_words(f'are the {noun}s{order} of')}", *solved]
    order = "" if is_symmetric(family.falling) else ", by falling real part"
    if 0 in places:
        others = rf"{_words('and')} {_listed(family.roots[1:], printer, '')} \text{{ are the others{order}}}"
        solved[-1] += ","
        return [_said(family.roots[0], f"the {first} {noun}", printer), *solved, others]
    which = "with negative real part" if family.exponent else f"other than the {first}"
    others = _listed(family.roots[1:], printer)
    return [f"{others} {_words(f'are the {noun}s of')}", *solved, rf"\text{{ {which}{order}}}"]


def _which(family: Family, k: int, noun: str, first: str) -> str:
    """The words for one root of a family by itself."""
    if family.written is not None and 0 < k == len(family.rising) == len(family.roots) - 1:
        return "the negative root"  # the only root on the left, so it is real
    if family.is_real_pair:
        return f"the {('larger', 'smaller')[k]} {noun}"
    if family.exponent and k == len(family.rising) == 1:
        return "the largest negative root"
    return f"{noun} {k + 1}, by falling real part," if k else f"the {first} {noun}"


def system(names: Sequence[Name], sides: sp.Tuple, printer: AuthorPrinter) -> list[Chunks]:
    """The definition of the unknowns of linear equations, and then each equation."""
    first, last = (printer.doprint(name) for name in (names[0], names[-1]))
    found = [_solved(sp.Tuple(*pair), printer) for pair in zip(*sides, strict=True)]
    return [[rf"{first}, \dots, {last} {_words('solve')}", *found[0]], *found[1:]]


def ended(latex: str, stop: str) -> str:
    """With a comma or a full stop, which goes inside the last of several cases."""
    last = "\n\\end{cases}"
    return latex.removesuffix(last) + stop + last if latex.endswith(last) else latex + stop


def listed(
    statements: Sequence[Chunks], width: int | None, lead: str = "", is_packed: bool = True
) -> list[str]:
    """Statements with commas between them, as many on a line as fit."""
    lines: list[str] = []
    is_open = False
    for first, *rest in statements:
        own = filled([first if lines else lead + first, *rest], width)
        lines[-1:] = [ended(line, ",") for line in lines[-1:]]
        is_plain = len(own) == 1 and "\n" not in own[0]
        both = r" \quad ".join([*lines[-1:], own[0]])
        fits = width is None or printed_width(both) + 3 * both.count(r"\quad") <= width + 1
        if is_open and is_plain and fits:
            lines[-1] = both
        else:
            lines += own
        is_open = is_plain and is_packed
    return lines
