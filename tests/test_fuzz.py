"""Seeded damage to the input of each parser. Only RuinsymError comes out, nothing is run, and nothing hangs.

RUINSYM_FUZZ=100 runs a hundred times as many inputs.
"""

import io
import json
import os
import random
import re
import signal
import sys
import warnings
import zipfile
from pathlib import Path

import pytest

import ruinsym as rs
from ruinsym.algebra.exact.parameters import expression
from ruinsym.cli.written import written_model

ROUNDS = int(os.environ.get("RUINSYM_FUZZ", "1"))
MARK = "fuzz_was_run"
PAYLOADS = [
    f"__import__('os').mkdir('{MARK}')",
    f"open('{MARK}','w')",
    f"exec(\"open('{MARK}','w')\")",
    f"(lambda:open('{MARK}','w'))()",
    f"=cmd|'/c mkdir {MARK}'!A1",
    f"$(mkdir {MARK})",
]
TOKENS = """** 0 1 -1 1/2 1/0 0/0 s x pi mu λ I nan inf oo None sqrt( exp( log( cos( sin( 1e400 1e-400 1e9999
1e99999999999999999999 ^9999 ^-9999 ^(1/997) ^99^99"""
MARKS = "+-*/^()[],=.eE_'\"\\%{};: \n\t\0\ufeff\u00a0٣²−\ud800"
WORDS = [*TOKENS.split(), *MARKS, "9" * 5000, "(" * 60, "[" * 60, *PAYLOADS]
LEAVES = "0 1 2 -1 1/3 pi mu 1e-300 1e300 1e4000 22999 (pi-pi) (sqrt(2)*sqrt(2)-2) sqrt(-1)"
FORMS = "sqrt(A) exp(A) log(A) cos(A) sin(A) (A+B) (A-B) A*B A/B (A)^B (A)^999 (A)^(1/3) (A)^-2"
NUMBERS = [
    "8/29",
    "0.1",
    "4*(4*sqrt(2)-1)/5",
    "mu^2/(1+mu)",
    "-1.5e-3",
    "exp(-1/2)*log(3)",
    "cos(pi/7)^2 + 2^(1/3)",
]
LAWS = [
    "Exponential(1)",
    "Erlang(2, rate=1/3)",
    "HyperExponential([8/29, 21/29], [1, 2])",
    "Coxian([1, 2], [1/2])",
    "PhaseType([1/2, 1/2], [[-2, 1], [0, -3]])",
    "MatrixExponential(2/((s + 1)*(s^2 + 2*s + 2)))",
    "Mixture([1/4, 3/4], [Uniform(0, 1), Gamma(5/2, scale=1)])",
    "Moments([1, 2, 6])",
    "Lomax(3/2, 1)",
    "LogNormal(0, 1)",
    "Weibull(1/2, 2)",
    "Empirical([1, 2.5, 4])",
]
MODELS = [
    "rs.CramerLundberg({1: 0.6, 2: 0.4}, 2, loading='1/5', sigma=None, stable=Stable(3/2, 1))",
    "SparreAndersen(HyperExponential((1/2, 1/2), (1, 2)), Erlang(2, 2), premium=2)",
    "TwoSided(Exponential(1), gains=Mixture([1], [Uniform(0, 1)]), premium=1)",
    "LevyProcess(GammaJumps(1, 1) + JumpDensity('exp(-x)'), drift=1)",
    "LevyProcess.from_exponent('2*s - log(1 + s)')",
    "proportional_reinsurance(CramerLundberg(Moments.symbolic(2), premium=2), 1/2, loading=1)",
]
TABLES = [
    "Date,Loss\n2020-01-03,1234.5\n2020-02-04,0.1\n2021-03-05,20000\n",
    'Fire claims\n\nId;Name;Amount\n1;"a;b";1.234,50 €\n2;c;7,25 €\n\nSource: books\n',
    "1 234,5\n12\n7,25\n",
    "# year loss\n2020 1.5\n2021 2.5\n",
    "sep=|\nLoss|Note\n(EUR)|\n1e3|x\n\t5|\n",
]
CELLS = [
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    "|",
    '"',
    "  ",
    "Total",
    "Loss",
    "#",
    "n/a",
    "€",
    "-",
    "2020",
    "1,234",
    "\x1f",
]

watching: list[list] = []


def audit(event, arguments):
    if (
        watching
        and event in ("compile", "open", "os.mkdir", "os.system", "subprocess.Popen")
        and MARK in str(arguments)
    ):
        watching[0].append(event)


sys.addaudithook(audit)


@pytest.fixture
def attempt(tmp_path, monkeypatch):
    """Call a parser, and say whether it accepted the input."""
    monkeypatch.chdir(tmp_path)
    has_timer = hasattr(signal, "SIGVTALRM")

    def call(parser, given, *arguments, **options):
        if has_timer:
            signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("it hangs"))
            signal.setitimer(signal.ITIMER_VIRTUAL, 20)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rs.RuinsymWarning)
                parser(given, *arguments, **options)
            return True
        except rs.RuinsymError as error:
            assert len(str(error)) < 3000
            return False
        except BaseException as error:
            error.add_note(
                f"input: {ascii(given.read_bytes() if isinstance(given, Path) else given)[:600]} {options}"
            )
            raise
        finally:
            if has_timer:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    watching.append([])
    yield call
    assert not watching.pop() and not (tmp_path / MARK).exists()


def damaged(text, rng, words):
    for _ in range(rng.choice((1, 1, 2, 3, 6))):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice((0, 0, 1, 1, 2, 8))
        piece = rng.choice(
            [rng.choice(words), rng.choice(words), text[:0], text[rng.randrange(len(text) + 1) :][:9]]
        )
        text = text[:start] + piece + text[end:]
    return text


def grown(rng, depth):
    """An expression that the grammar allows, with awkward values."""
    if not depth or rng.random() < 0.2:
        return rng.choice(LEAVES.split())
    form = rng.choice(FORMS.split())
    return form.replace("A", grown(rng, depth - 1)).replace("B", grown(rng, depth - 1))


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_numbers(attempt, seed):
    rng = random.Random(seed)
    texts = [damaged(rng.choice(NUMBERS), rng, WORDS) for _ in range(1500)] + [
        grown(rng, 4) for _ in range(300)
    ]
    assert 100 < sum(attempt(rng.choice((rs.exact, expression)), text) for text in texts) < 1500
    assert not any(attempt(rs.exact, payload) for payload in PAYLOADS)


@pytest.mark.parametrize(
    "text",
    [
        "+".join(f"1/{k}" for k in range(10**5, 111_000)),
        "+".join(f"sqrt({k}{'7' * 900})" for k in range(1, 100)),
        "+".join(f"a{k}" for k in range(15_000)),
        "*".join(f"(a{k}+1)" for k in range(30)),
        "log(" * 40 + "9" + ")" * 40,
        "exp(-" * 48 + "1" + ")" * 48,
        "sqrt(1-" * 49 + "3" + ")" * 49,
        "1/(1+sqrt(2)*" * 48 + "pi" + ")" * 48,
        "1/(sqrt(2)+sqrt(3)-sqrt(5+2*sqrt(6)))",
        "log(sin(1)^2+cos(1)^2-1)",
        "(1+sqrt(-1))^39999",
        "sqrt(-1)",
    ],
    ids=lambda text: text[:20],
)
@pytest.mark.sweep
def test_what_would_swell_or_is_no_real_number_is_refused(attempt, text):
    assert not attempt(rs.exact, text) and not attempt(
        rs.parse_claims, f"MatrixExponential(1/(1+s*({text})))"
    )


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_claim_specifications(attempt, seed):
    rng = random.Random(seed)
    texts = [damaged(rng.choice(LAWS), rng, WORDS + LAWS) for _ in range(1200)]
    texts += [
        rng.choice(LAWS).replace(rng.choice("12"), rng.choice([grown(rng, 2), *LAWS[:2], "[1]", "[]"]), 1)
        for _ in range(300)
    ]
    assert all(attempt(rs.parse_claims, law) for law in LAWS)
    assert 30 < sum(attempt(rs.parse_claims, text) for text in texts) < 1000


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(ROUNDS))
def test_written_models(attempt, seed):
    rng, odd = (
        random.Random(seed),
        ["None", "True", "'a b'", "''", "(1, 2)", "{}", "{1: [1]}", "[]", *LAWS[:2]],
    )
    texts = [damaged(rng.choice(MODELS), rng, WORDS + odd) for _ in range(400)]
    for text in MODELS:  # each number, string or innermost call in turn gives way to each odd value
        places = re.finditer(r"'.*?'|[\d./]*\d", text), re.finditer(r"[\w.]+\([^()]*\)", text)
        texts += [text[: m.start()] + new + text[m.end() :] for some in places for m in some for new in odd]
    assert all(attempt(written_model, text) for text in MODELS)
    assert 10 < sum(attempt(written_model, text) for text in texts) < 300
    assert not any(attempt(written_model, f"BrownianMotion({payload!r}, sigma=1)") for payload in PAYLOADS)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_claim_files(attempt, seed):
    rng, path, accepted = random.Random(seed), Path("claims"), 0
    choices = {
        "column": ["Loss", "amount", 1, 2, "2020", "9"],
        "decimal": [".", ","],
        "delimiter": [",", "space", "none", "tab", "\\", "é"],
        "lines": ["2-", "3", "1-2,4-", "9-", "x"],
        "encoding": ["utf-16", "cp1252", "idna", "\0"],
        "skip_missing": [True],
    }
    for _ in range(1500):
        text = damaged(rng.choice(TABLES), rng, CELLS * 4 + WORDS)
        content = text.encode(rng.choice(("utf-8", "utf-8", "utf-16", "cp1252")), "replace")
        path.write_bytes(damaged(content, rng, [b"\xff", b"\0", b"\x81"]) if rng.random() < 0.1 else content)
        options = {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.12}
        accepted += attempt(rs.read_claims, path, **options)
    assert 100 < accepted < 1400


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.sweep
def test_workbooks(attempt, seed):
    rng, path, book, saved = (
        random.Random(seed),
        Path("claims"),
        pytest.importorskip("openpyxl").Workbook(),
        io.BytesIO(),
    )
    for row in (["Name", "Loss"], ["=A1", 1.5], [True, "2,5"], [PAYLOADS[-1], 3]):
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    words, accepted = (
        ["9" * 9, "9" * 400, "-", "e999", "nan", '"', "<", "<v>1</v>", '<row r="999999999"/>', "ZZZ"],
        0,
    )
    for _ in range(100):
        victim = rng.choice(["xl/worksheets/sheet1.xml"] * 12 + list(members))
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in members.items():
                archive.writestr(name, damaged(text, rng, words) if name == victim else text)
        if rng.random() < 0.2:
            path.write_bytes(damaged(path.read_bytes(), rng, [b"\xff", b"\0"]))
        accepted += attempt(rs.read_claims, path)
    assert 5 < accepted < 95


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_case_files(attempt, seed):
    rng, path, accepted = random.Random(seed), Path("cases"), 0
    document = json.loads((Path(__file__).parent / "cases" / "format1.json").read_text())
    values = [
        None,
        True,
        0,
        -1,
        1.5,
        10**30,
        [],
        {},
        [[]],
        "",
        "0",
        "-1",
        "1/0",
        "1e999",
        "1e-999",
        "9" * 30,
        "9" * 4000,
    ]
    for _ in range(200):
        text = json.dumps(document | {"cases": [rng.choice(document["cases"])]})
        if rng.random() < 0.7:
            node, key = rng.choice(list(places(changed := json.loads(text))))
            node[key] = rng.choice([*values, *PAYLOADS, damaged(str(node[key]), rng, list("0123456789/-e."))])
            text = json.dumps(changed)
        else:
            text = damaged(text, rng, [*WORDS, "[" * 10**5])
        path.write_bytes(text.encode(errors="replace"))
        accepted += attempt(rs.load_cases, path)
    assert accepted < 50
