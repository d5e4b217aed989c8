"""Made-up figures in the layouts that agencies and programs write."""

import io

import openpyxl
import pandas as pd
import pytest

from symact import read_table
from symact.errors import ReadError


def comma(text):
    return text.translate(str.maketrans(".,", ",."))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_one_value_a_row_with_codes_and_flags(read, lives, same):
    lines = [
        '"REF_DATE","GEO","DGUID","Age group","Sex","Element","UOM_ID",'
        '"VECTOR","COORDINATE","VALUE","STATUS","DECIMALS"'
    ]
    elements = {
        "Number of survivors at age x (lx)": lambda r: f"{r.l:.0f}",
        "Death probability between age x and x+1 (qx)": lambda r: f"{r.q:.5f}",
        "Margin of error of the death probability (m.e.(qx))": lambda r: f"{r.q / 9:.5f}",
        "Life expectancy (in years) at age x (ex)": lambda r: f"{r.e:.2f}",
    }
    for geo, pair in {
        "Canada": (lives.male, lives.total),
        "Québec": (lives.total, lives.female),
    }.items():
        for x in range(101):
            age = "100 years and over" if x == 100 else f"{x} years"
            for sex, rows in zip(("Males", "Females"), pair, strict=True):
                for k, (name, value) in enumerate(elements.items()):
                    lines.append(
                        f'"2020/2022","{geo}","A{len(geo)}{geo[0]}","{age}","{sex}","{name}",'
                        f'"{k}","v{len(lines)}",'
                        f'"1.{x}.{k}","{value(rows[x])}","{"E" * (x > 97)}","{k}"'
                    )
    same(read(lines, sex="f", where="quebec", year=2021), lives.female, closed=True)
    with pytest.raises(ReadError, match="where= one of 'Canada', 'Québec'"):
        read(lines, sex="female")


def test_packed_keys_coded_ages_out_of_order_and_years_across(read, lives, same):
    lines = []
    for code, name in {"PROBDEATH": "q", "SURVIVORS": "l", "LIFEXP": "e", "PYLIVED": "L"}.items():
        for sex in "FMT":
            rows = lives.female if sex == "F" else lives.male
            for r, old in zip(rows, lives.total, strict=True):
                age = {0: "Y_LT1", 100: "Y_GE100"}.get(r.x, f"Y{r.x}")
                lines.append(
                    f"A,{code},{sex},{age},AT\t{vars(old)[name]:.6f} \t{vars(r)[name]:.6f} p"
                )
            lines.append(f"A,{code},{sex},Y_GE85,AT\t: \t: ")
    header = "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2021 \t2022 "
    same(read([header, *sorted(lines)], sex="female", year=2022), lives.female, closed=True)


def test_abridged_indicators_stacked_under_years_and_sexes(read, lives, same):
    lines = [",,2019,2019,2015,2015", "Indicator,Age Group,Male,Female,Male,Female"]
    indicators = {
        "nMx - age-specific death rate between ages x and x+n": "m",
        "nqx - probability of dying between ages x and x+n": "q",
        "lx - number of people left alive at age x": "l",
        "nLx - person-years lived between ages x and x+n": "L",
    }
    for indicator, name in indicators.items():
        for r in lives.abridged:
            age = {0: "<1 year", 1: "1-4 years", 85: "85+ years"}.get(r.x, f"{r.x}-{r.x + 4} years")
            value = vars(r)[name]
            lines.append(f"{indicator},{age},{value / 2},{value / 3},{value / 4},{value}")
    same(read(lines, year=2015, sex="female"), lives.abridged, closed=True)


def test_many_code_columns_and_three_age_columns(read, lives, same):
    lines = [
        "SortOrder,LocID,Location,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,"
        "mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax"
    ]
    for year in (2022, 2023):
        for code, sex in enumerate(("Male", "Female", "Total"), 1):
            for r in vars(lives)[sex.lower()]:
                age, span = ("100+", -1) if r.x == 100 else (r.x, 1)
                lines.append(
                    f"7,404,Kenya,Medium,{year},{year}.5,{code},{sex},{age},{r.x},{span},"
                    f"{r.m},{r.q},{1 - r.q},{r.l},{r.d},{r.L},{1 - r.m / 2},{r.T},{r.e},0.5"
                )
    same(read(lines, year=2023, sex="both", where="Kenya"), lives.total, closed=True)


def test_spanish_rates_per_thousand_that_do_not_say_so(read, lives, same):
    lines = ["Total Nacional;Sexo;Edad;Funciones;Periodo;Total"]
    for sex, rows in {
        "Ambos sexos": lives.total,
        "Hombres": lives.male,
        "Mujeres": lives.female,
    }.items():
        for r in rows:
            age = "100 y más años" if r.x == 100 else f"{r.x} años"
            functions = {
                "Tasa de mortalidad": 1000 * r.m,
                "Riesgo de muerte": 1000 * r.q,
                "Supervivientes": r.l,
                "Esperanza de vida": r.e,
            }
            lines += [
                f"Total Nacional;{sex};{age};{f};2023;{comma(f'{v:,.6f}')}"
                for f, v in functions.items()
            ]
    same(read("\r\n".join(lines).encode("latin-1"), sex="male"), lives.male, closed=True)


def test_french_workbook_with_merged_headers(read, lives, same):
    names = [
        "Survivants S(x) à l'âge x",
        "Quotient de mortalité Q(x, x+1) pour 100 000 survivants à l'âge x",
        "Espérance de vie E(x) à l'âge x",
    ]
    rows = [
        ["Table de mortalité des années 2019 - 2021"],
        [],
        ["Âge x", "Sexe masculin", None, None, "Sexe féminin", None, None, "Les deux sexes"],
        [None, *names * 3],
    ]
    for three in zip(lives.male, lives.female, lives.total, strict=True):
        rows.append(
            [three[0].x, *(v for r in three for v in (round(r.l), round(1e5 * r.q), round(r.e, 2)))]
        )
    content = workbook(
        Notes=[[1, "Champ : France"], [2, "Provisoire"]], France=[*rows, ["Source : made up"]]
    )
    same(read(content, sex="female"), lives.female, closed=True)
    same(read(content, sex="total", sheet=2), lives.total)
    with pytest.raises(ReadError, match="Did you mean 'France'"):
        read(content, sheet="Frances")


def test_row_of_units_and_sex_centred_over_its_columns(read, lives, same):
    lines = [
        ",,Males,,,,Females,,",
        ",lx,qx,Lx,ex,lx,qx,Lx,ex",
        "Age,no.,rate,no.,years,no.,rate,no.,years",
    ]
    for pair in zip(lives.male, lives.female, strict=True):
        lines.append(
            f"{pair[0].x},"
            + ",".join(f'"{r.l:,.0f}",{r.q:.5f},"{r.L:,.0f}",{r.e:.1f}' for r in pair)
        )
    same(read(lines, sex="female"), lives.female, closed=True)
    same(read(lines, sex="male"), lives.male)


def test_japanese_table_with_weeks_and_months_first(read, lives, same):
    lines = [
        "令和4年簡易生命表（女）",
        "年齢,死亡率,生存数,死亡数,定常人口,,平均余命",
        "x,nqx,lx,ndx,nLx,Tx,ex",
    ]
    lines += [
        f"{age},0.0001,99990,5,1917,8000000,80.1"
        for age in ("0週", "1", "2", "3", "4", "2月", "3", "6")
    ]
    for r in lives.female:
        age = {0: "0年", 100: "100～"}.get(r.x, r.x)
        lines.append(f"{age},{r.q:.5f},{r.l:.0f},{r.d:.0f},{r.L:.0f},{r.T:.0f},{r.e:.2f}")
    same(read("\n".join(lines).encode("cp932"), sex="female"), lives.female, closed=True)


def test_dutch_rows_by_sex(read, lives, same):
    lines = [
        '"Geslacht";"Leeftijd";"Perioden";"Sterftekans (kans)";"Levenden (tafelbevolking) (aantal)"'
    ]
    for sex, rows in {"Totaal mannen en vrouwen": lives.total, "Mannen": lives.male}.items():
        lines += [f'"{sex}";"{r.x} jaar";"2023";"{comma(f"{r.q:.5f}")}";"{r.l:.0f}"' for r in rows]
    same(read([*lines, '"Bron: made up"'], sex="total"), lives.total)


def test_swedish_pivot_with_each_age_written_once(read, lives, same):
    lines = ["ålder\tkön\tDödsrisker (promille) 2023"]
    for m, f in zip(lives.male, lives.female, strict=True):
        lines += [f"{m.x} år\tmän\t{1000 * m.q:.4f}", f"\tkvinnor\t{1000 * f.q:.4f}"]
    same(read("\n".join(lines).encode("utf-16"), sex="female", year=2023), lives.female)


def test_death_rates_named_only_in_the_title(read, lives, same):
    lines = [
        "Utopia, Death rates (period 1x1), \tLast modified: 01 Jan 2024",
        "",
        "  Year   Age    Female    Male    Total",
    ]
    for year in (2000, 2001):
        for f, m in zip(lives.female, lives.male, strict=True):
            lines.append(f"  {year}  {f.x}{'+' * (f.x == 100)}  {f.m:.6f}  {m.m:.6f}  .")
    table = read(lines, year=2001, sex="male")
    same(table, lives.male)
    assert float(table.years.tail_force) == pytest.approx(lives.male[-1].m, abs=1e-6)
    with pytest.raises(ReadError, match="year=2024 matches nothing. The choices are 2000, 2001"):
        read(lines, year=2024, sex="male")


def test_sections_under_captions(read, lives, same):
    def section(rows):
        return [f"{r.x},{r.q}" for r in rows]

    lines = ["age,qx", "2020", "Males", *section(lives.male), "Females", *section(lives.total)]
    lines += ["", "2021", "Males", *section(lives.male), "Females", *section(lives.female)]
    same(read(lines, year=2021, sex="female"), lives.female)
    same(read(lines, year=2020, sex="female"), lives.total)


def test_unlabelled_repeats_are_chosen_by_number(read, lives, same):
    lines = ["age,qx", *(f"{r.x},{r.q}" for r in lives.male + lives.female)]
    with pytest.raises(ReadError, match="table=1\n  table=2"):
        read(lines)
    same(read(lines, table=2), lives.female)


def test_table_continued_to_the_right_and_over_a_page(read, lives, same):
    rows = lives.male[:100]
    halves = [f"{a.x},{a.l},,{b.x},{b.l}" for a, b in zip(rows[:50], rows[50:], strict=True)]
    same(read(["x,lx,,x,lx", *halves]), rows)
    lines = [f"{r.x},{r.q}" for r in rows]
    same(read(["x,qx", *lines[:50], "Page 2", "x,qx", *lines[50:]]), rows)


def test_blocks_that_each_begin_with_their_sex(read, lives, same):
    pairs = zip(lives.male, lives.female, strict=True)
    lines = ["sex,age,qx,sex,age,qx", *(f"M,{m.x},{m.q},F,{f.x},{f.q}" for m, f in pairs)]
    same(read(lines, sex="female"), lives.female)


def test_ages_across_the_sheet(read, lives, same):
    lines = [
        ",".join(map(str, [name, *(vars(r)[key] for r in lives.male)]))
        for name, key in (("Age", "x"), ("qx", "q"))
    ]
    same(read(lines), lives.male)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"","age","qx"', '"{n}",{x},{q}'),
        ('"age" "qx"', '"{n}" {x} {q}'),
        ('"age","qx"', '"{n}",{x},{q}'),
        (",age,qx", "{k},{x},{q}"),
        ("Unnamed: 0,x,q", "{k},{x},{q}"),
        ("X,x,lx", "{n},{x},{l}"),
        ("No.,years,qx", "{n},{x},{q}"),
        ("", "{n},{x},{q}"),
        ("", "{x} {q}"),
        ("", "{x};{q:.6E}"),
        ("qx,age", "{q},{x}"),
        ("age_from,age_to,q_x", "{x},{next},{q}"),
        ("# age qx", "{x} {q}"),
        ("| x | $q_{x}$ |\n|---|---|", "| {x} | {q} |"),
        ("Age (years)   Number surviving", "{x}   {l:,.1f}"),
        ("AGE,LX,QX,LX", "{x},{L},{q},{l}"),
        ("age,lx,lx", "{x},{L},{l}"),
        ("country,age,qx", "MX,{x},{q}"),
        ("My table", "{x},{q}"),
        ("z,lx", "{x},{l}"),
        ("Age,px", "{x},{p}"),
        ("Age,1000 qx", "{x},{k1000}"),
        ("Age,qx,1000qx", "{x},{q},{k1000}"),
        ("Age,qx", "{x},{q:.6%}"),
        ("Age,qx", "{x},{k1000}"),
        ("Age,deaths,exposure", "{x},{d},{L}"),
        ("Age,Mortality rate,lx", "{x},{m},{l}"),
        ("kor;a;b;c;f", "{x};{m};{L};{k1000};{l}"),
        ("Age,qx,lx,ex\n1,2,3,4", "{x},{q},{l},{e}"),
        ("Age,qx,lx\n(1),(2),(3)", "{x},{q},{l}"),
        ("Life table, males, 2019\nAge,qx,lx", "{x},{q},{l}"),
        ("sep=;\nAge;qx", "{x}.0;{q};"),
    ],
)
def test_home_made_files(read, lives, same, header, row):
    rows = lives.male[20:]
    lines = [
        row.format(**vars(r), k=k, n=k + 1, next=r.x + 1, p=1 - r.q, k1000=1000 * r.q)
        for k, r in enumerate(rows)
    ]
    same(read([header, *lines] if header else lines), rows)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("qx_m,qx_f", {"sex": "female"}),
        ("M,F", {"sex": "women"}),
        ("H,M", {"sex": "female"}),
        ("MaleQx,FemaleQx", {"sex": "female"}),
        ("q_male,q_female", {"column": "female"}),
        ("smoker qx,non-smoker qx", {"column": 3}),
        ("X1990,X2000", {"year": "2000"}),
    ],
)
def test_two_tables_in_two_columns(read, lives, same, header, options):
    lines = [
        f"age,{header}",
        *(f"{m.x},{m.q},{f.q}" for m, f in zip(lives.male, lives.female, strict=True)),
    ]
    same(read(lines, **options), lives.female)
    with pytest.raises(ReadError, match="Choose with"):
        read(lines)


def test_data_frames(lives, same):
    frames = {
        sex: pd.DataFrame([vars(r) for r in vars(lives)[sex]])[["x", "q", "l", "e"]]
        for sex in ("male", "female")
    }
    female = frames["female"]
    same(read_table(female), lives.female, closed=True)
    same(read_table(female.set_index("x")["q"]), lives.female)
    same(read_table(female.iloc[30:].astype("float32"), column=3), lives.female[30:])
    same(read_table(pd.DataFrame(female[["x", "q"]].to_numpy())), lives.female)
    indexed = {sex: frame.set_index("x") for sex, frame in frames.items()}
    same(read_table(pd.concat(indexed, axis=1), sex="female"), lives.female)
    same(read_table(pd.concat(indexed), sex="female"), lives.female)
    same(read_table(pd.concat(f.assign(sex=s) for s, f in frames.items()), sex="F"), lives.female)


def test_shuffled_data_frame_is_read_by_its_age_column(lives, same):
    frame = pd.DataFrame(
        {"age": [r.x for r in lives.male[10:]], "qx": [r.q for r in lives.male[10:]]}
    )
    same(read_table(frame.sample(frac=1, random_state=0)), lives.male[10:])
