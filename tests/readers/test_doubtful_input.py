"""What could be misread is settled by other columns, warned of, or refused."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from symact import CONSTANT_FORCE, SymactWarning, read_table
from symact.errors import ReadError
from symact.readers import limits
from symact.readers.ages import Age, parse_age

SMALL = "Âge,qx,lx\n60,0.01,100000\n61,0.02,99000\n62,0.05,97020\n63,1,92169\n"
RATES = [0.01, 0.02, 0.05, 1]


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def small_workbook(change=lambda name, part: part):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in SMALL.splitlines():
        book.active.append(line.split(","))
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return zipped(**{name: change(name, archive.read(name)) for name in archive.namelist()})


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
@pytest.mark.parametrize(
    ("separator", "point", "end"),
    [
        (",", ".", "\n"),
        (";", ",", "\r\n"),
        ("\t", ",", "\r"),
        ("  ", ",", "\n\n"),
        (" | ", ".", "\n"),
    ],
)
def test_resavings(read, encoding, separator, point, end):
    text = SMALL.translate({ord(","): separator, ord("."): point, ord("\n"): end})
    table = read(f"My table{end}{text.upper()}Source: me".encode(encoding))
    assert (table.first_age, list(table.qx)) == (60, RATES)


def test_archives_and_workbooks(read):
    for content in (
        gzip.compress(SMALL.encode()),
        zipped(t=SMALL, t_MetaData="x"),
        small_workbook(),
    ):
        assert list(read(content).qx) == RATES


@pytest.mark.parametrize(
    ("labels", "age"),
    [
        ("40|40.00|40 Jahre|40 ans|Age 40|Y40|40歳|４０|40 år|4.0E+01|40¹|40 (a)", Age(40)),
        ("0–1|<1|Under 1 year|Y_LT1|Moins d'un an|Menos de 1 año|[0, 1)|unter 1 Jahr", Age(0, 1)),
        ("5-9|5 to 9 years|De 5 a 9 años|Y5-9|05-09|AGE5-9", Age(5, 9)),
        (
            "85+|85 +|85 and over|85 years or older|Y_GE85|≥85|85 ans et plus"
            "|85 Jahre und älter|85 e oltre|85 jaar of ouder|85+ years|85 & over",
            Age(85, is_open=True),
        ),
        ("2022/24|2019|0.5|0,5|40,5|Total|04-Jan|-1|", None),
    ],
)
def test_age_labels(labels, age):
    assert {label: parse_age(label) for label in labels.split("|")} == dict.fromkeys(
        labels.split("|"), age
    )


@pytest.mark.parametrize(
    "cells",
    [
        "100.000;99.000;500",
        "100,000;99,000;500",
        "100 000;99 000;500",
        "100'000;99'000;500",
        "1,00,000;99,000;500",
        "100,000;99,000;0,500",
    ],
)
def test_thousands_separator_or_decimal_mark(read, cells):
    table = read(["x;lx", *(f"{x};{cell}" for x, cell in enumerate(cells.split(";")))])
    assert table.lx / table.lx[0] == pytest.approx([1, 0.99, 0.005])


def test_decimal_mark_that_nothing_settles(read):
    lines = ["x;qx per 100000", "60;900", "61;1.100", "62;1.300"]
    with pytest.raises(ReadError, match="decimal='.' or decimal=','"):
        read(lines)
    assert list(read(lines, decimal=",").qx) == [0.009, 0.011, 0.013]


@pytest.mark.parametrize(
    "tail", ["2,NA\n3,NA", "2,0\n3,0", "2,\n3,", "2,-", "Total,0.3", "1,A footnote"]
)
def test_padding_after_the_last_age(read, tail):
    assert list(read(f"age,qx\n0,0.1\n1,0.2\n{tail}").qx) == [0.1, 0.2]


def test_rounded_q_gives_way_to_l(read, lives, same):
    same(read(["x,qx,lx", *(f"{r.x},{r.q:.2f},{r.l:.0f}" for r in lives.male)]), lives.male)
    read(["x,qx", *(f"{r.x},{r.q:.2f}" for r in lives.male)], warns="Rounding has left q at 0")


def test_short_but_exact_q_is_kept(read):
    assert list(read("x,qx,lx\n0,0.3,33333\n1,0.2,23333\n2,1,18666").qx) == [0.3, 0.2, 1]


def test_last_group_of_its_own_length(read):
    table = read("age,qx\n0,0.1\n1-4,0.2")
    assert table.lx[[1, 5]] == pytest.approx([90000, 72000])


@pytest.mark.parametrize(
    "text",
    [
        "Rates per 1000\nage,qx\n20,0.81\n21,0.92",
        "age,qx\n,per 1000\n20,0.81\n21,0.92",
        "age,qx\n20,0.81\n21,0.92\nNote: the rates are per thousand",
        "age,unit,qx\n20,per 1000,0.81\n21,per 1000,0.92",
        "age,qx (%)\n20,0.081\n21,0.092",
    ],
)
def test_scale_wherever_it_is_stated(read, text):
    assert list(read(text).qx) == [0.00081, 0.00092]


def test_deaths_beside_survivors(read):
    assert list(read("x,lx,dx\n60,1000,100\n61,900,450").qx) == [0.1, 0.5, 1]
    read("x,lx,dx\n60,1000,100\n61,800,450", warns="disagree at age 60")


def test_survival_from_the_first_age_is_not_p(read):
    table = read("age,Survival probability\n0,1\n1,0.9\n2,0.45", warns="values='px'")
    assert list(table.qx) == [0.1, 0.5, 1]


def test_scale_is_found_from_expectations_alone(read, lives, same):
    rows = lives.male
    same(read(["x,qx,ex", *(f"{r.x},{100 * r.q},{r.e:.3f}" for r in rows)]), rows, closed=True)


def test_curtate_expectation_closes_like_the_complete_one(read, lives, same):
    lines = ["x,qx,ex", *(f"{r.x},{r.q},{r.e - 0.5:.3f}" for r in lives.male[:91])]
    same(read(lines), lives.male[:91], closed=True)


def test_chosen_column_is_closed_by_its_own_expectation(read, lives, same):
    pairs = zip(lives.male[:81], lives.female, strict=False)
    lines = ["x,qx A,qx B,ex A,ex B", *(f"{a.x},{a.q},{b.q},{a.e},{b.e}" for a, b in pairs)]
    same(read(lines, column="qx B"), lives.female[:81], closed=True)


def test_one_slip_beside_good_survivors_is_warned_of(read, lives):
    lines = ["x,qx,lx", *(f"{r.x},{r.q * (10 if r.x == 40 else 1)},{r.l}" for r in lives.male)]
    read(lines, warns="disagree at age 40. .* on row 42")


def test_contradiction_is_settled_by_choosing_a_column(read, lives, same):
    pairs = zip(lives.male, lives.female, strict=True)
    lines = ["x,qx,lx", *(f"{m.x},{m.q},{f.l}" for m, f in pairs)]
    with pytest.raises(ReadError, match="column=2 or column=3"):
        read(lines)
    same(read(lines, column="lx"), lives.female)
    same(read(lines, values="qx"), lives.male)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("60,0.01\n61,0.02\n62,0.03", "values='qx' or 'mx'"),
        ("age,qx\n0,NA\n1,0.01\n2,0.02\n3,0.03", "no q below age 1"),
        (",qx\n0,0.01\n1,0.02\n2,0.03", "may be row numbers"),
        ("age,qx\n60,0.01\n61,0.02\n62,0.03\nolder,1", "'older' is not a whole age"),
        ("age,qx\n60,0.01\n61,0.02\n62,0.03\n63+,1", "is open, but no ex"),
    ],
)
def test_warnings(read, text, warning):
    table = read(text, warns=warning)
    assert list(table.qx[:3]) == [0.01, 0.02, 0.03]
    assert len(table.notes) > 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("age,qx\n", "No life table"),
        ("name,price\nbread,2.5\nmilk,1.2", "No life table"),
        ("age,qx\n0,0.1\n1,1.2\n2,0.3", r"At age 1, q is '1.2' on row 3.*\[0, 1\]"),
        ("age,qx\n0,0.1\n1,-0.2\n2,0.3", "At age 1, q is '-0.2'"),
        ("age,qx\n0,0.1\n1,1\n2,0.3", "q is 1 at age 1"),
        ("age,qx\n0,0.1\n1,0.2\n2,0.3O", "'0.3O' on row 4.*not a number"),
        ("age,qx\n0,#DIV/0!\n1,0.2\n2,0.3", "'#DIV/0!' on row 2"),
        ("age,qx\n0,0.1\n1,NA\n2,0.3", "At age 1.*missing"),
        ("age;qx\n0;0.1\n1;0,2\n2;0.3", "another decimal mark"),
        ("age,qx\n60,8.1\n61,9.2\n62,10.5", "values='qx per 1000'"),
        ("age,lx\n0,100\n1,90\n2,95\n3,10", "At age 2.*rises from '90'"),
        ("age,qx\n0,0.1\n1,0.1\n3,0.2\n4,0.3", "from 1 to 3"),
        ("age,qx\n0,0.1\n1,0.1\n2,0.2\n4,0.3", "from 2 to 4"),
        ("age,qx\n0-4,0.1\n10-14,0.1\n15-19,0.2", "from 0 to 10"),
        ("age,qx\n0,0.1\n1,0.1\n1,0.2\n2,0.3", "both row 3 and row 4"),
        ("age,qx\n0,0.1\n0,0.2\n1,0.2\n2,0.3", "both row 2 and row 3"),
        ("age,qx\n0,0.1\n04-Jan,0.1\n5,0.2\n10,0.3\n15,0.4", "'04-Jan' is not a whole age"),
        ("age,qx\n20,0.001\n30,0.002\n40,0.003", "values='nqx'"),
        ("age,lx\n0,100,000\n1,99,411\n2,99,371", "more cells than the header"),
        ("age,qx\n0,0,1\n1,0,2\n2,0,3", "more cells than the header"),
        ("age mx qx lx\n0 0.1 0.1 100\n1 0.1 90\n2 0.1 0.1 81", "Row 3 has 3 cells"),
        ('"","qx"\n"1",0.1\n"2",0.2\n"3",1', "as row numbers do"),
        ("0,1,0.1\n1,2,0.2\n2,3,1", "age_column=1 or age_column=2"),
        ("age,ex\n0,80.1\n1,79.4\n2,78.5", "not a mortality table.*expectations of life"),
        ("age,Lx\n0,99483\n1,99391\n2,99358", "Lx, not lx"),
        ("0,80.1\n1,79.4\n2,78.5", "Nothing says what"),
        ("age,lapse rate\n30,0.05\n31,0.06\n32,0.07", "not a mortality table"),
        ("Mortality improvement scale\nage,rate\n30,0.01\n31,0.02", "not a mortality table"),
        ("Life expectancy\nage,value\n98,0.8\n99,0.9", "expectations of life"),
        (b"\xd0\xcf\x11\xe0 and so on", r"\.xls\)"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR and so on and on", "neither text nor"),
        (b"PK\x03\x04 cut short", "damaged"),
        (gzip.compress(SMALL.encode())[:-12], "damaged"),
        (zipped(a=SMALL, b=SMALL), "archive of 2 files"),
        ("<!DOCTYPE html><html></html>", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refusals(read, content, message):
    with pytest.raises(ReadError, match=message):
        read(content)


@pytest.mark.parametrize(
    "option",
    [
        {"year": 2019}, {"year": "last"}, {"sex": "female"}, {"column": "mx"}, {"column": 9},
        {"column": 0}, {"sheet": 1}, {"where": "Utopia"}, {"table": 2}, {"values": "ex"},
        {"values": "qx per head"}, {"select_ages": "issue"}, {"select_ages": "entry"},
        {"age_column": "lx"}, {"decimal": ";"}, {"encoding": "ascii"}, {"encoding": "klingon"},
    ],
    ids=str,
)  # fmt: skip
def test_option_that_matches_nothing_is_an_error(read, option):
    with pytest.raises(ReadError, match=next(iter(option))):
        read(SMALL, **option)


def test_options_that_settle_a_refusal(read):
    assert list(read("age,qx\n60,8.1\n61,9.2", values="qx per 1000").qx) == [0.0081, 0.0092]
    assert read("age,qx\n20,0.1\n30,0.2\n40,1", values="nqx").lx[20] == pytest.approx(72000)
    assert read("0,1,0.1\n1,2,0.2\n2,3,1", age_column=2).first_age == 1
    assert list(read("20,98765\n21,98000", values="lx").lx) == [98765, 98000]
    assert read(SMALL, fractional=CONSTANT_FORCE).fractional == CONSTANT_FORCE


def test_bad_paths(tmp_path):
    (tmp_path / "table.csv").write_text(SMALL, encoding="utf-8")
    for path, message in (
        (tmp_path / "tabel.csv", "Did you mean 'table.csv'"),
        (tmp_path, "cannot be opened"),
        ([0.1], "LifeTable"),
    ):
        with pytest.raises(ReadError, match=message):
            read_table(path)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FILE_BYTES", 40, SMALL),
        ("FILE_BYTES", 1000, gzip.compress(b" " * 2000)),
        ("FILE_BYTES", 1000, zipped(table=" " * 2000)),
        ("ROWS", 4, SMALL),
        ("ROWS", 4, small_workbook()),
        ("CELLS", 14, SMALL),
        ("COLUMNS", 2, SMALL),
        ("WORKBOOK_BYTES", 10_000, small_workbook()),
        ("XML_BYTES", 10, "<XTbML></XTbML>"),
    ],
    ids=lambda value: str(value)[:10] if not isinstance(value, bytes) else "packed",
)
def test_limits(read, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ReadError, match=f"limit of {value:,}"):
        read(content)


def test_entities_in_a_workbook_are_not_expanded(read):
    def declare(name, part):
        return b'<!DOCTYPE x [<!ENTITY a "1">]>' + part if "sheet1" in name else part

    with pytest.raises(ReadError, match="DOCTYPE"):
        read(small_workbook(declare))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Age,Cumulative probability of death", "accumulated over the ages"),
        ("Age,5qx", "over 5 years, but the ages go in steps of 1"),
        ("Age,10-year probability of dying", "over 10 years"),
        ("Age (months),qx", "not in years"),
    ],
)
def test_figures_that_only_look_like_yearly_rates_are_refused(read, header, message):
    with pytest.raises(ReadError, match=message):
        read([header, "60,0.01", "61,0.02", "62,0.05", "63,0.09"])


def test_a_scale_in_a_title_survives_the_comma_that_splits_it(read):
    table = read(["Rates per 1,000", "Age,qx", "20,0.5", "21,0.6", "22,0.8"])
    assert table.qx == pytest.approx([0.0005, 0.0006, 0.0008])


def test_an_age_group_that_a_spreadsheet_made_a_date(read):
    with pytest.raises(ReadError, match="into a date"):
        read(["Age,nqx", "0,0.01", "01-Apr,0.002", *(f"{a}-{a + 4},0.01" for a in range(5, 60, 5))])


def test_a_frame_without_ages_says_where_it_starts():
    pd = pytest.importorskip("pandas")
    with pytest.warns(SymactWarning, match="taken to start at age 0"):
        assert read_table(pd.DataFrame({"qx": RATES})).first_age == 0


@pytest.mark.parametrize(
    ("header", "doubt", "confirmed"),
    [
        ("Age,Monthly qx", "says 'monthly'", {"values": "qx"}),
        ("Age,Probability of dying from cancer", "from cancer", {"values": "qx"}),
        ("Age,Ratio of male to female qx", "says 'ratio'", {"values": "qx"}),
        ("t,qx", "years since some other age", {"age_column": 1}),
        ("Age next birthday,qx", "age next birthday", {"age_column": 1}),
        ("AgeNextBirthday,qx", "age next birthday", {"age_column": 1}),
        ("Age (next b'day),qx", "age next birthday", {"age_column": 1}),
    ],
)
def test_a_header_that_qualifies_its_figures_is_doubted(read, header, doubt, confirmed):
    lines = [header, "0,0.01", "1,0.02", "2,0.05", "3,1"]
    assert list(read(lines, warns=doubt).qx) == list(read(lines, **confirmed).qx) == RATES


@pytest.mark.parametrize("header", ["Age last b'day", "Age nearest birth-day", "Age (ANB)"])
def test_other_birthdays_are_plain_ages(read, header):
    table = read([f"{header},qx", "60,0.01", "61,0.02", "62,0.05", "63,1"])
    assert (table.first_age, list(table.qx)) == (60, RATES)


def test_one_minus_a_probability_is_its_complement(read):
    assert list(read(["Age,1-px", "60,0.01", "61,0.02", "62,0.05", "63,1"]).qx) == RATES
    assert list(read(["Age,1 - qx", "60,0.99", "61,0.98", "62,0.95", "63,0"]).qx) == RATES


def test_spaces_both_between_columns_and_within_thousands(read):
    table = read(["Age       lx", " 60  100 000", " 61   99 000", " 62      990", " 63       99"])
    assert list(table.lx) == [100000, 99000, 990, 99]


def test_bare_decimal_commas_are_not_taken_for_row_names(read, lives):
    rows = (f"{row.x}," + f"{1000 * row.q:.2f}".replace(".", ",") for row in lives.male[:90])
    with pytest.raises(ReadError, match="more cells than the header"):
        read(["Age,qx", *rows])
