"""Reads printed LaTeX back as a reader would: the formula, its definitions, and the words that say which root is which.

It shares no code with the printer. A symbol directly before a parenthesis is a function.
"""

import re

import sympy as sp

DIGITS = 40
S = sp.Symbol("s")
LAYOUT = re.compile(r"\\(left|right|big[lr]|displaystyle|qquad|quad)(?![a-z])|\{\} ")
SYMBOL = re.compile(
    r"(\\(?:tilde|hat|bar|widehat|overline|mathrm)\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|[A-Za-z])"
    r"(_\{(?:[^{}]|\{[^{}]*\})*\}|_\w)?(\^\{[*+-]\})?"
)
STOPS = re.compile(r"[-+),=<>&}/]|$|\\(le|ge|rfloor|end|approx|text)(?![a-z])|\\\\|\\, d")
FUNCTIONS = {
    r"\exp": sp.exp,
    r"\ln": sp.log,
    r"\max": sp.Max,
    r"\min": sp.Min,
    r"\operatorname{erfc}": sp.erfc,
    r"\Gamma": lambda a, z=None: sp.gamma(a) if z is None else sp.uppergamma(a, z),
    "O": lambda size: sp.S.Zero,
    **{f"\\{name}": getattr(sp, name) for name in ("sin", "cos", "sinh", "cosh")},
}


def key(latex):
    return re.sub(r"[{}\s]", "", latex)


def mittag_leffler(a, b, z):
    return sp.Add(*(z.evalf(2 * DIGITS) ** k / sp.gamma((a * k + b).evalf(2 * DIGITS)) for k in range(300)))


class Page:
    """Values for symbols by their LaTeX, and what `typeset` defines. `unknown` makes a function of a name."""

    def __init__(self, values, typeset, unknown=None, variable="s"):
        self.values = {key(name): value for name, value in values.items()}
        self.bodies, self.sentences, self.unknown, self.variable = {}, [], unknown, variable
        for text in (LAYOUT.sub("", " ".join(chunks)) for some in typeset.needs for chunks in some):
            if re.search(r"\\text\{ (is|are) ", text):
                self.sentences.append(text)
            else:
                left, right = text.split(" = ", 1)
                name, _, variables = left.partition("(")
                self.bodies[key(name)] = [key(v) for v in variables.rstrip(")").split(",") if v], right

    def read(self, latex, **bound):
        reader = Reader(self, LAYOUT.sub("", latex), bound)
        found = reader.sum()
        assert not reader.text.strip(), (latex, reader.text)
        return found

    def symbol(self, name):
        if name not in self.values and name in self.bodies:
            self.values[name] = self.read(self.bodies[name][1])
        if name not in self.values:
            self.solve(next(text for text in self.sentences if name in named_roots(text)[0]))
        return self.values[name]

    def call(self, name, order, points):
        if name not in self.bodies:
            return self.unknown(name + "'" * order)(*points)
        variables, body = self.bodies[name]
        if not order:
            return self.read(body, **dict(zip(variables, points, strict=True)))
        z = sp.Dummy()
        return self.read(body, **{variables[0]: z}).diff(z, order).xreplace({z: points[0]})

    def solve(self, sentence):
        names, words = named_roots(sentence)
        equation = re.split(r"\\text\{[^{}]*\}", sentence.split(" of }", 1)[1])[0].strip(" ,")
        left, right = (self.read(side, **{self.variable: S}) for side in equation.split(" = "))
        top = sp.numer(
            sp.together((left - right).xreplace({f: sp.Rational(f) for f in left.atoms(sp.Float)}))
        )
        roots = sp.Poly(top, S).nroots(DIGITS, 500)
        roots = sorted(roots, key=lambda r: (-sp.re(r).round(25), -sp.im(r)))
        roots = [r for r in roots if abs(r) > 1e-25] if "nonzero" in words else roots
        if "negative" in words:
            roots = [r for r in roots if sp.re(r) < 0]
        if "other than the" in words:
            roots = roots[1:]
        if len(names) == 1:
            number = re.search(r"root (\d+)", words)
            roots = [roots[int(number[1]) - 1 if number else -1 if "smaller" in words else 0]]
        elif ">" in sentence.split(r"\text")[0]:
            assert all(r.is_real for r in roots)
        elif "falling" not in words:  # the order is said not to matter, so take the wrong one
            roots = [roots[0], *roots[:0:-1]] if "the others" in words else roots[::-1]
        for (name, side), root in zip(names.items(), roots, strict=True):
            self.values[name] = side * root


def named_roots(sentence):
    """The names that a sentence defines, each with the sign before it, and its words."""
    head, tail = sentence.split(" of }", 1)
    others = re.search(r"\\text\{ and \}(.*)\\text\{ are the others", tail)
    listed = re.sub(
        r"\\text\{[^{}]*(\}|$)|>|\\approx [-.\d]+", ",", f"{head}}}, {others[1] if others else ''}"
    )
    listed = re.sub(
        r"\{(-[^,]*)_\{1\}\}, \\dots, \{-[^,]*_\{(\d+)\}",
        lambda m: ",".join(f"{m[1]}_{{{k + 1}}}" for k in range(int(m[2]))),
        listed,
    )
    roots = [root for root in map(key, re.split(r",(?!\d+\})", listed)) if root]
    words = " ".join(re.findall(r"\\text\{([^{}]*)", sentence))
    return {root.lstrip("-"): -1 if root[0] == "-" else 1 for root in roots}, words


class Reader:
    def __init__(self, page, text, bound):
        self.page, self.text, self.bound = page, text, bound

    def take(self, pattern):
        match = re.match(pattern, self.text.lstrip())
        if match:
            self.text = self.text.lstrip()[match.end() :]
        return match

    def within(self, opening, closing):
        assert self.take(opening), self.text
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        assert self.take(closing), self.text
        return found

    def braced(self):
        return self.within(r"\{", r"\}")[0]

    def sum(self):
        total = -self.term() if self.take("-") else self.term()
        while mark := self.take("[-+]"):
            total += self.term() * (1 if mark[0] == "+" else -1)
        return total

    def term(self):
        found = self.product()
        if self.take("/"):
            found /= self.factor()
            assert STOPS.match(self.text.lstrip()), f"it is not clear what a slash divides by: {self.text}"
        return found

    def product(self):
        found = self.factor()
        while not STOPS.match(self.text.lstrip()):
            self.take(r"\\cdot|\\times")
            found *= self.factor()
        return found

    def factor(self):
        base = self.atom()
        base = sp.factorial(base) if self.take("!") else base
        return base ** self.braced() if self.take(r"\^") else base

    def over(self, name, values):
        """The rest of the term for each value of a bound name."""
        start, outer, found = self.text, self.bound, []
        for value in values:
            self.text, self.bound = start, outer | {name: value}
            found.append(self.product())
        self.bound = outer
        return found

    def atom(self):
        if number := self.take(r"\d+\.?\d*"):
            return sp.Rational(number[0])
        if self.text.lstrip().startswith("("):
            return self.within(r"\(", r"\)")[0]
        if self.take(r"\\frac"):
            return self.braced() / self.braced()
        if self.take(r"\\sqrt"):
            return sp.sqrt(self.braced())
        if self.take(r"e\^"):
            return sp.exp(self.braced())
        if self.take(r"\\pi"):
            return sp.pi
        if self.take(r"\\lfloor"):
            return (sp.floor(self.braced()), self.take(r"\\rfloor"))[0]
        if total := self.take(r"\\sum_\{(\w)=(\d)\}\^"):
            return sp.Add(*self.over(total[1], map(sp.Integer, range(int(total[2]), self.braced() + 1))))
        if self.take(r"\\int_"):
            low, _, high, y = self.braced(), self.take(r"\^"), self.braced(), sp.Dummy()
            (body,) = self.over(re.search(r"\\, d(\w)", self.text)[1], [y])
            return (sp.Integral(body, (y, low, high)).evalf(20), self.take(r"\\, d\w"))[0]
        if self.take(r"\\begin\{cases\}"):
            return self.cases()
        if self.take(r"E_(?=\{[^{}]*,)"):
            return mittag_leffler(*self.within(r"\{", r"\}"), *self.within(r"\(", r"\)"))
        if degree := self.take(r"L_\{(\d+)\}"):
            shape = self.braced() if self.take(r"\^") else 0
            return sp.assoc_laguerre(int(degree[1]), shape, *self.within(r"\(", r"\)"))
        for name, function in FUNCTIONS.items():
            if self.take(re.escape(name) + r"(?=\()"):
                return function(*self.within(r"\(", r"\)"))
        return self.named()

    def named(self):
        match = self.take(SYMBOL)
        assert match, self.text
        name, index = key(match[0]), key(match[2] or "")[1:].rpartition(",")[2]
        if index in self.bound and index in "ijkl":
            name = f"{name.removesuffix(index)}{self.bound[index]}"
        if primes := re.match(r"'*(?=\()", self.text):
            self.text = self.text[primes.end() :]
            return self.page.call(name, len(primes[0]), self.within(r"\(", r"\)"))
        return self.bound[name] if name in self.bound else self.page.symbol(name)

    def cases(self):
        body, self.text = self.text.split(r"\end{cases}", 1)
        for formula, condition in re.findall(r"(.*?), &([^\n]*)", body, re.DOTALL):
            formula, condition = (re.sub(r"\\\\(\[2.5ex\])?|,$", "", text) for text in (formula, condition))
            sides = re.split(r"(<|>|\\le|\\ge)(?![a-z])", condition)
            values = (
                []
                if "otherwise" in condition
                else [self.page.read(side, **self.bound) for side in sides[::2]]
            )
            pairs = zip(values, sides[1::2], values[1:], strict=False)
            if all((sp.N(a - b) > 0) == (mark in (">", r"\ge")) for a, mark, b in pairs):
                return self.page.read(formula, **self.bound)
        raise AssertionError(f"no case holds in {body}")
