"""Claim files as people save them give the clean file's law, or an error that names the line and the option."""

import argparse
import datetime
import re
import sys
import zipfile
from decimal import Decimal

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import limits
from ruinsym.claims.files import workbook
from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.reader import read_amounts
from ruinsym.cli import claim_file
from ruinsym.cli.arguments import Arguments, declare

CLEAN = "1234.5 0.1 20000 7.25"
CSV = "Date,Loss\n2020-01-03,1234.5\n2020-02-04,0.1\n2021-03-05,20000\n2021-04-06,7.25\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "claims.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def decimals(text):
    return [Decimal(word) for word in text.split()]


def test_the_law_is_exact(saved):
    law = rs.read_claims(saved(CSV))
    assert law == rs.Empirical(CLEAN.split()) and law.mean == sp.Rational(2124185, 400)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250", "mac_roman"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, end):
    text = "Tag;Schadenhöhe\na;1\u00a0234,5\nb;0,1\nc;20\u00a0000\nd;7,25\n".replace("\n", end)
    assert read_amounts(saved(text.encode(encoding)), Choices("SCHADENHÖHE")) == decimals(CLEAN)


@pytest.mark.parametrize(
    "text",
    [
        CSV.replace(",", "\t"),
        CSV.replace(",", " | "),
        CSV.replace(",", "   "),
        CSV.replace(",", " "),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace("\n", ",,\n") + ",,,\n",
        CSV.replace("\n", "\n\n"),
        CSV + "Date,Loss\n",
        "Fire claims, 2020\nMotor, home, other\n\n" + CSV,
        "Claims, motor\nAll years, 2020\n" + CSV.replace(",", ";").replace(".", ","),
        "Company,Acme\nPolicies,1500\n\n" + CSV,
        "# made in 2024\n" + CSV.replace("0.1\n", "0.1\n# checked, twice\n"),
        "sep=;\n" + CSV.replace(",", ";"),
        CSV.partition("\n")[2],
        "1234.5\n.1\n2e4\n+7.25",
        "1.234,5\n0,1\n20.000\n7,25\n",
        "Claims 2020\nLoss\n1,234.50\n0.10\n20,000.00\n7.25\n",
        "Claim amount\n1 234,50 €\n0,10 €\n20 000,- EUR\n7,25 €\n",
        "Amount\n(CHF)\nCHF 1’234.50\nFr. 0.10\n20'000.–\n7.25\n",
        'Id,Year,Paid\n7,2020,"$1,234.50"\n9,2020,$0.10\n12,2021,"$20,000"\n15,2021,US$7.25\n',
        '"","x"\n"1",1234.5\n"2",0.1\n"3",20000\n"4",7.25\n',
        '"x"\n"1" 1234.5\n"2" 0.1\n"3" 20000\n"4" 7.25\n',
        "# year loss\n2020 1234.5\n2020 0.1\n2021 20000\n2021 7.25\n",
        'Note,Loss\n"a;b\nc",1234.5\nd;e,0.1\nf;g,20000\nh;i,7.25\n',
        "Claim type   Claim size\n----------   ----------\nbig fire     1 234.5\nx  0.1\ny z  20 000\nw  7.25\n",
    ],
)
def test_a_file_as_people_save_it_equals_the_clean_one(saved, text):
    assert read_amounts(saved(text), Choices()) == decimals(CLEAN)


@pytest.mark.parametrize(
    ("text", "cause", "options", "expected"),
    [
        ("Loss\n1,234\n567\n", "line 2.*ambiguous.*decimal='.'.*1234.*1.234", {"decimal": "."}, "1234 567"),
        ("Loss\n1.234\n2.500\n", "line 2.*ambiguous.*decimal", {"decimal": ","}, "1234 2500"),
        ("a;Loss\nx;1.234\ny;2,5\n", "line 2.*ambiguous", {"decimal": ","}, "1234 2.5"),
        ("1,5\n2,25\n", "ambiguous.*delimiter", {"delimiter": "none"}, "1.5 2.25"),
        ("1,5\n2,25\n", "ambiguous", {"decimal": ","}, "1.5 2.25"),
        ("1,5\n2,25\n", "ambiguous", {"column": 2}, "5 25"),
        ("1 500\n2 250\n", "ambiguous", {"delimiter": "none"}, "1500 2250"),
        ("Loss, EUR\n1,5\n2,25\n", "ambiguous", {"delimiter": "none"}, "1.5 2.25"),
        ("Paid,Reserve\n1,2\n3,4\n", "ambiguous.*'Paid', 'Reserve'.*column", {"column": " reserve"}, "2 4"),
        ("Paid to date,Reserve\n30000,2\n40000,4\n", "ambiguous", {"column": "paid_to_date"}, "30000 40000"),
        ("Age,Loss (EUR)\n31,1.5m\n45,2m\n", "ambiguous", {"column": 1}, "31 45"),
        ("Name,2019,2020\na,1,2\nb,3,4\n", "ambiguous", {"column": "2020"}, "2 4"),
        ("Year,Name\n2019,a\n2020,b\n", "seems to hold years.*column=1", {"column": 1}, "2019 2020"),
        ("a,20200103\nb,20200209\n", "seems to hold dates", {"column": 2}, "20200103 20200209"),
        ("ClaimID\n17\n25\n", "identifiers", {"column": "claim id"}, "17 25"),
        ("2020\n1.5\n2.5\n", "line 1.*year.*lines='2-'", {"lines": "2-"}, "1.5 2.5"),
        ("a,Loss\nx,1\ny,2\nTotal,3\n", "line 4.*total.*lines='2-3,5-'", {"lines": "2-3,5-"}, "1 2"),
        ("Loss\n1\n2\n4\n7\n", "line 5.*sum of the other.*lines='2-4,6-'", {"lines": "2-5"}, "1 2 4 7"),
        ("a,Loss\n,3\nx,1\ny,2\n", "line 2.*sum of the other", {"lines": "3-"}, "1 2"),
        ("a,Loss\nx,\ny,NA\nz,2\n", "line 2 has no amount.*skip_missing", {"lines": "4"}, "2"),
        ("Loss\n1\n(2.50)\n3\n", "line 3.*negative.*lines='2-2,4-'", {"lines": "2-2,4-"}, "1 3"),
        ('a,Loss\n"big,1\nfire",2\nb,3\n', "line 2 opens a quotation", {"lines": "4-"}, "3"),
    ],
)
def test_the_option_that_an_error_names_settles_it(saved, text, cause, options, expected):
    with pytest.raises(rs.RuinsymError, match=cause):
        rs.read_claims(saved(text))
    assert read_amounts(saved(text), Choices(**options)) == decimals(expected)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "no amounts"),
        ("Loss\n", {}, "no amounts"),
        ("Loss\n0\n0\n", {}, "every amount is 0"),
        ("Loss\nabc\n1\n", {}, "line 2 has 'abc'"),
        ("1.5O\n2\n", {}, "line 1 has '1.5O'"),
        ("n/a\n2\n", {}, "line 1 has no amount"),
        ("Loss\n1\n#N/A\n2\n", {}, "line 3"),
        ("Loss\n1\n5%\n", {}, "line 3"),
        ("Loss\n1\n2²\n", {}, "line 3"),
        ("Loss\n1\ninf\n", {}, "line 3"),
        ("Loss\n1\n−2\n", {}, "line 3.*negative"),
        ("Loss\n1\n1e999999999\n", {}, "line 3.*limits"),
        ("Loss\n1\n\nsee below\n2\n", {}, "line 4"),
        ("Al,3\nName,Loss\nZed,4\n", {}, "line 2"),
        ("Loss\n1.5\n2,5\n", {}, "line 2.*point.*line 3.*comma"),
        ("Loss\n1.5\n", {"decimal": ","}, "line 2.*no number"),
        ("Loss\n€1\n$2\n", {}, "one currency"),
        ("Loss\nSEK 1\nNOK 2\n", {}, "one currency"),
        ("Date,Loss\nx,1.5\ny,1,234.5\n", {"column": "Loss"}, "line 3 has 3 fields"),
        ("Date,Loss,Note\nx,1,234.5,\ny,1.5,\nz,2,\n", {"column": "Loss"}, "line 2 has 4 fields"),
        ("a Loss b\nx 1 2\ny 3\n", {"column": "Loss"}, "line 3 has 2 fields"),
        (CSV, {"column": "Lost"}, "no column 'Lost'.*'Date', 'Loss'"),
        ("Loss,Loss\n1,2\n", {"column": "Loss"}, "both named"),
        (CSV, {"column": 0}, "counted from 1"),
        (CSV, {"lines": "5-2"}, "upwards"),
        ("Loss\n1\n-5\n2\n4\n7\n", {"lines": "2-2,4-"}, "line 6 has the sum"),
        (CSV, {"sheet": 1}, "no sheets"),
        (CSV, {"encoding": "rot13"}, "encoding is 'rot13'"),
        (b"Loss\n\xff1\n", {"encoding": "utf-8"}, "byte 6"),
        (b"\xd0\xcf\x11\xe0\0\0", {}, "save it as xlsx"),
        (b"PK\x03\x04 broken", {}, "damaged"),
    ],
)
def test_what_cannot_be_read_is_named(saved, content, options, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        rs.read_claims(saved(content), **options)


def test_no_row_is_dropped_silently(saved):
    with pytest.warns(rs.RuinsymWarning, match="2 in all: line 2, 4"):
        assert rs.read_claims(saved("a,Loss\nx,\ny,2\nz,n/a\n"), skip_missing=True).mean == 2
    with pytest.warns(rs.RuinsymWarning, match="line 7.*Source"):
        assert read_amounts(saved(CSV + "\nSource: our books\n"), Choices()) == decimals(CLEAN)
    with pytest.warns(rs.RuinsymWarning, match="line 2, 'abc', was taken as the header"):
        assert rs.read_claims(saved("x\nabc\n2\n")).mean == 2


def test_a_fault_past_the_first_rows_is_found(saved):
    with pytest.raises(rs.RuinsymError, match="line 3002 has 'x'"):
        rs.read_claims(saved("Loss\n" + "1.5\n" * 3000 + "x\n"))


def test_the_size_limit_is_refused_at_once(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(rs.RuinsymError, match="limit of 200 MB"):
        rs.read_claims(tmp_path / "big.csv")


def book(path, **sheets):
    new = pytest.importorskip("openpyxl").Workbook()
    new.remove(new.active)
    for title, rows in sheets.items():
        sheet = new.create_sheet(title)
        for row in rows:
            sheet.append(row)
    new.save(path)
    return path


def test_workbooks(tmp_path, monkeypatch):
    day, path = datetime.date(2020, 1, 3), tmp_path / "claims.xlsx"
    rows = [["Fire"], [], [None, "Date", "Loss"], *([None, day, v] for v in (1.234, 0.1 + 0.2, "7,25 €", 4))]
    book(path, Notes=[["read me"]], Fire=rows)
    assert read_amounts(path, Choices()) == decimals("1.234 0.3 7.25 4")
    book(path, Fire=rows, Motor=[["Paid"], [5]])
    with pytest.raises(rs.RuinsymError, match="several sheets.*'Fire', 'Motor'.*sheet"):
        rs.read_claims(path)
    assert {
        rs.read_claims(path, **given).mean for given in ({"sheet": "motor"}, {"sheet": 2}, {"column": "paid"})
    } == {5}
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(rs.RuinsymError, match=r"ruinsym\[full\]"):
        rs.read_claims(path)
    monkeypatch.setattr(workbook, "UNPACKED_BYTES", 1000)
    with pytest.raises(rs.RuinsymError, match="unpacks to more"):
        rs.read_claims(path)


def test_formulas_count_by_their_saved_results(tmp_path):
    path = book(tmp_path / "claims.xlsx", Fire=[["Loss"], [1], ["=2*A2"], [5]])
    with pytest.raises(rs.RuinsymError, match="line 3.*without a saved result"):
        rs.read_claims(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>2</v>", old.read(name)))
    assert read_amounts(tmp_path / "saved.xlsx", Choices()) == decimals("1 2 5")


def test_the_command_names_its_own_options(saved):
    parser = argparse.ArgumentParser()
    declare(parser, claim_file.OPTIONS)

    def law(*arguments):
        return claim_file.claims(parser.parse_args(arguments, Arguments(claims=None)))

    path = str(saved("Year;Loss\n2020;1,500\n"))
    assert law() is None and law("--claims-file", path, "--decimal", ",", "--column", "2").mean == sp.S(3) / 2
    with pytest.raises(rs.RuinsymError, match=r"give --decimal \. to read it as 1500"):
        law("--claims-file", path)
    with pytest.raises(rs.RuinsymError, match="add --claims-file"):
        law("--column", "Loss")
