"""SOA tables in XML and CSV, and select tables as textbooks lay them out."""

import pytest

from symact import SelectTable
from symact.errors import ReadError

ULTIMATE = {60: 0.010, 61: 0.012, 62: 0.015, 63: 0.019, 64: 0.024, 65: 0.030, 66: 1}
BY_ISSUE = {60: [0.006, 0.011], 61: [0.007, 0.014], 62: [0.009, 0.018], 63: [0.011, 0.023]}
BY_ATTAINED = {60: [0.006, 0.009], 61: [0.007, 0.011], 62: [0.009, 0.014], 63: [0.011, 0.018]}


def cells(values):
    return "<Axis>" + "".join(f'<Y t="{t}">{value}</Y>' for t, value in values) + "</Axis>"


def part(values, description="", second="Duration", first=1, scaling=0):
    nested = isinstance(next(iter(values.values())), list)
    axes = "".join(
        f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in ["Age", second][: 1 + nested]
    )
    body = cells(values.items())
    if nested:
        body = "".join(
            f'<Axis t="{x}">{cells(enumerate(row, first))}</Axis>' for x, row in values.items()
        )
    about = f"<ScalingFactor>{scaling}</ScalingFactor>"
    about += f"<TableDescription>{description}</TableDescription>"
    return f"<Table><MetaData>{about}{axes}</MetaData><Values>{body}</Values></Table>"


def xtbml(*parts, kind="Insured Lives Mortality", name="Test - Female"):
    about = f"<ContentType>{kind}</ContentType><TableName>{name}</TableName>"
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(parts)}</XTbML>"


def selected_at_61(table):
    assert isinstance(table, SelectTable)
    return pytest.approx(list(table.for_issue_age(61).qx[:3]))


@pytest.mark.parametrize("first", [0, 1])
def test_select_and_ultimate(read, first):
    table = read(xtbml(part(BY_ISSUE, first=first), part(ULTIMATE)), sex="female")
    assert selected_at_61(table) == [0.007, 0.014, 0.019]
    assert list(table.qx) == list(ULTIMATE.values())


def test_rows_by_attained_age(read):
    text = xtbml(part(BY_ATTAINED), part(ULTIMATE))
    assert selected_at_61(read(text, warns="select_ages='attained'")) == [0.007, 0.011, 0.019]
    assert selected_at_61(read(text, select_ages="issue")) == [0.007, 0.011, 0.019]
    assert selected_at_61(read(text, select_ages="attained")) == [0.007, 0.014, 0.019]
    stated = read(xtbml(part(BY_ATTAINED, "values of q[x-t]+t"), part(ULTIMATE)))
    assert selected_at_61(stated) == [0.007, 0.014, 0.019]
    assert stated.issue_ages == (60, 61, 62)


@pytest.mark.parametrize("separator", ",;\t")
def test_csv_export(read, separator):
    lines = ["Table Name:,Test,", "Content Type:,CSO / CET,", "", "Table # ,1,", "Row\\Column,1,2"]
    lines += [f"{x},{a},{b}" for x, (a, b) in BY_ISSUE.items()]
    lines += ["", "Table # ,2,", "Row\\Column,1,", *(f"{x},{q}," for x, q in ULTIMATE.items())]
    table = read([line.replace(",", separator) for line in lines])
    assert table == read(xtbml(part(BY_ISSUE), part(ULTIMATE)))


def test_choice_of_table_and_year(read):
    text = xtbml(part({60: 0.001, 61: 0.002}, "Employee"), part(ULTIMATE, "Annuitant"))
    with pytest.raises(ReadError, match="table=2 for Annuitant"):
        read(text)
    assert read(text, table=2) == read(text, where="annuitant") == read(xtbml(part(ULTIMATE)))
    by_year = xtbml(part(BY_ISSUE, second="Year", first=2000))
    assert list(read(by_year, year=2001).qx) == [0.011, 0.014, 0.018, 0.023]


def test_abridged_parts_are_joined(read):
    table = read(xtbml(part({0: 0.1, 1: 0.2}), part({5: 0.5, 10: 1})))
    assert table.lx[[1, 5, 10]] == pytest.approx([90000, 72000, 36000])


@pytest.mark.parametrize("radix", [1, 1000])
def test_numbers_living(read, radix):
    table = read(xtbml(part({0: radix, 1: 0.8 * radix, 2: 0.2 * radix}), kind="Life Table"))
    assert list(table.qx) == [0.2, 0.75, 1]


def test_one_misprinted_l_is_mended_with_a_warning(read):
    lives = {x: 1000 - 30 * x for x in range(30)}
    table = read(xtbml(part(lives | {10: 600})), warns="600 at age 10 .* replaced by 700")
    assert list(table.lx) == list(lives.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xtbml(part(ULTIMATE), kind="Projection Scale"), "not a mortality table"),
        (xtbml(part(ULTIMATE), name="Adjustment Factors"), "not a mortality table"),
        (xtbml(part(ULTIMATE, "Monthly rates")), "monthly"),
        (xtbml(part(ULTIMATE, scaling=3)), "scaling factor is 3"),
        (xtbml(part(BY_ISSUE)), "no ultimate table"),
        (xtbml(part({20: 0.1, 25: 0.2, 30: 0.3})), "values='nqx'"),
        (xtbml(part(ULTIMATE | {62: ""})), "from 61 to 63"),
        (xtbml(part(ULTIMATE | {62: "high"})), "'high', which is not a number"),
        (xtbml(), "no values"),
        (xtbml(part(ULTIMATE))[:-20], "not well-formed"),
        ("<svg/>", "root is <svg>"),
        ('<!DOCTYPE x [<!ENTITY a "0.1">]>' + xtbml(part({0: "&a;", 1: 1})), "DOCTYPE"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(read, text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "rows", "later", "options"),
    [
        ("x,q[x],q[x]+1,qx+2", BY_ISSUE, 2, {}),
        ("[x],q_{[x]},q_{[x]+1},q_{x+2}", BY_ISSUE, 2, {}),
        ("x,q[x],q[x-1]+1,qx", BY_ATTAINED, 0, {}),
        ("Age,Duration 0,Duration 1,Durations 2+", BY_ATTAINED, 0, {"select_ages": "attained"}),
        ("Issue age,1,2,Ultimate", BY_ISSUE, 2, {"select_ages": "issue"}),
    ],
)
def test_textbook_layouts(read, header, rows, later, options):
    lines = [header, *(f"{x},{a},{b},{ULTIMATE[x + later]}" for x, (a, b) in rows.items())]
    assert selected_at_61(read(lines, **options)) == [0.007, 0.014, 0.019]
    if options:
        with pytest.raises(ReadError, match="select_ages='issue'"):
            read(lines)


def test_select_survivors(read):
    lines = [
        "x,l[x],l[x]+1,lx+2,x+2",
        "60,1000,950,900,62",
        "61,900,810,720,63",
        "62,700,630,360,64",
    ]
    assert selected_at_61(read(lines)) == [0.1, 1 / 9, 0.5]
    assert read(lines, column="lx+2").first_age == 62
