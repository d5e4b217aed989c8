"""Real downloads give the values that their manifest lists, through the public functions."""

import json
import warnings

import pytest

from symact import (
    annuity_due,
    evaluate,
    ex_complete,
    insurance,
    lambdify,
    qx,
    read_table,
    select,
)
from symact.abc import s, x
from symact.errors import ReadError

FILES = [
    "cdc_us_total_2015",
    "cdc_us_total_2021",
    "destatis",
    "hmd",
    "istat",
    "ons",
    "ssa",
    "teaching",
]
FILES += [
    "soa_t17_1980cso_basic_female.csv",
    "soa_t17_1980cso_basic_female.xml",
    "soa_t1152",
    "soa_t2360",
    "soa_t2718",
]


@pytest.fixture
def sample(shared):
    """The table of the file whose name starts so, and the values expected of it."""
    manifest = json.loads((shared / "tables" / "manifest.json").read_text(encoding="utf-8"))

    def sample(start, **options):
        (entry,) = (entry for entry in manifest if entry["name"].startswith(start))
        if start == "soa_t2360":
            options["select_ages"] = "attained"
        with warnings.catch_warnings():
            # Halley's table, as the SOA stores it, has a misprint at age 14.
            warnings.simplefilter("ignore" if start == "soa_t2718" else "error")
            table = read_table(shared / "tables" / entry["name"], **entry["options"], **options)
        return table, entry["expected"]

    return sample


@pytest.mark.parametrize("start", FILES)
def test_ages_and_rates(sample, start):
    table, expected = sample(start)
    assert (table.first_age, table.last_age) == (expected["first_age"], expected["last_age"])
    q = lambdify([x], qx(x), table)
    assert q(40) == pytest.approx(expected["q_40"], rel=1e-9)
    assert float(evaluate(qx(40), table)) == pytest.approx(expected["q_40"], rel=1e-9)
    if "q_last" in expected:
        assert table.qx[-1] == expected["q_last"]
        # The 1 of an open group is for all its years together.
        if (
            expected["last_age_label"].split()[0].isdecimal()
            and "and" not in expected["last_age_label"]
        ):
            assert q(table.last_age) == pytest.approx(expected["q_last"], rel=1e-9)


@pytest.mark.parametrize("start", FILES[:8])
@pytest.mark.parametrize("age", [0, 65])
def test_expectations_of_life(sample, start, age):
    table, expected = sample(start)
    decimals = {"cdc_us_total_2015": 1, "istat": 3, "cdc_us_total_2021": 4}.get(start, 2)
    allowed = 0.5 * 10**-decimals
    if (start, age) == ("cdc_us_total_2021", 0):
        # The file is unrounded, and puts infant deaths early in the year where UDD spreads them.
        allowed = table.qx[0] / 2
    got = lambdify([x], ex_complete(x), table)(age)
    assert got == pytest.approx(expected[f"e_{age}"], abs=allowed)


@pytest.mark.parametrize("start", ["soa_t1152", "soa_t2360"])
def test_select_rates(sample, start):
    table, expected = sample(start)
    rates = expected["select_q_issue_age_40"]
    assert lambdify([s], qx(select(40, s)), table)(range(len(rates))) == pytest.approx(rates)


def test_am92_warns_of_attained_ages(shared):
    with pytest.warns(UserWarning, match="select_ages='attained'"):
        table = read_table(shared / "tables" / "soa_t2360_am92_select_ultimate.xml")
    assert list(map(float, table.select_qx[40])) == [0.000788, 0.000887]


def test_social_security_annuities_and_insurances(sample):
    table, expected = sample("ssa")
    values = lambdify([x], [insurance(x), annuity_due(x)], table, interest=0.023)
    for age, printed in expected["printed_at_2_3_percent"].items():
        assert list(values(int(age))) == pytest.approx([printed["A"], printed["a_due"]], abs=5e-5)


def test_counts_give_central_rates(sample):
    table, expected = sample("rogers", where="Slovenia")
    m = expected["deaths_40"] / expected["population_40"]
    assert len(table.groups) == expected["n_ages"]
    assert 1 - table.lx[45] / table.lx[40] == pytest.approx(5 * m / (1 + 2.5 * m))


def test_improvement_scale_is_refused(sample):
    with pytest.raises(ReadError, match="not a mortality table"):
        sample("soa_t2583")
