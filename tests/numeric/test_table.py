import csv
import io
import pickle
import shutil
import subprocess

import pytest

from symact import SymactError, Table, annuity_due, tabulate
from symact.abc import x

AWKWARD = "=a_b & <i>$5%$</i>"


@pytest.fixture
def table():
    columns = {"due": [18.457756571743, 2.5e-9], AWKWARD: [-1.5, 0.0]}
    return Table(columns, [40, 40.5], title="50% <b>", symbols={"due": annuity_due(x)})


def test_columns_are_arrays_and_a_wrong_name_gets_a_suggestion(table):
    assert table["due"].shape == (2,)
    assert table["age"].tolist() == [40, 40.5]
    with pytest.raises(KeyError, match="Did you mean 'due'"):
        table["dues"]


def test_a_column_of_the_wrong_length_is_refused():
    with pytest.raises(SymactError, match="'q' has shape"):
        Table({"q": [1, 2, 3]}, [0, 1])


def test_text_never_shows_a_small_value_as_zero(table):
    assert str(table).splitlines()[2:] == [
        "  40  18.45776           -1.500000",
        "40.5  2.50e-09            0.000000",
    ]


def test_csv_keeps_every_digit_and_runs_no_formula(table, tmp_path):
    table.to_csv(tmp_path / "out.csv")
    rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert rows[:2] == [["age", "due", "'" + AWKWARD], ["40.0", "18.457756571743", "-1.5"]]


def test_html_shows_symbols_and_escapes_text(table):
    page = table._repr_html_()
    assert r"$\ddot{a}_{x}$" in page
    assert "<i>" not in page and "<b>" not in page


def test_a_formula_heads_its_column_unless_it_has_a_name():
    formula = 1 - annuity_due(x) / 30
    assert "<th>gap</th>" in tabulate({"gap": formula}, [40], interest=0.05)._repr_html_()
    assert r"$1 - \frac{\ddot{a}_{x}}{30}$" in tabulate([formula], [40], interest=0.05).to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_amsmath_alone(table, tmp_path):
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "t.tex").write_text(head + table.to_latex() + r"\end{document}")
    run = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout.decode()


def test_pandas_and_pickle(table):
    pytest.importorskip("pandas")
    frame = pickle.loads(pickle.dumps(table)).to_pandas()
    assert frame.index.name == "age"
    assert frame.loc[40.0, "due"] == 18.457756571743
