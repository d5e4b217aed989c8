import csv
import inspect
import io
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import symact
from symact import identities
from symact.abc import x
from symact.cli import FILE_OPTIONS, main
from symact.identities.identity import Identity, equal
from symact.progress import Progress

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "symact"]
CLAIM = "insurance(x) = 1 - d*annuity_due(x)"


@pytest.fixture
def run(capsys):
    return lambda *arguments: (main([str(word) for word in arguments]), *capsys.readouterr())


@pytest.fixture
def table_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("A small table\nage,qx\n40,0.25\n41,0.5\n")
    return path


def numbers(output):
    return [[float(cell) for cell in row] for row in list(csv.reader(io.StringIO(output)))[1:]]


def test_prove_exits_with_its_verdict(run):
    code, out, err = run("prove", CLAIM)
    assert (code, err) == (0, "")
    assert out.startswith(f"Proved: {CLAIM}\n")
    code, out, _ = run("prove", CLAIM.replace("d*", "i*"))
    assert code == 1
    assert "Counterexample:" in out


def test_unknown_exits_3(run):
    code, out, _ = run("prove", "reserve(x, k, n + k, m=m) = 1", "--timeout", "1e-9")
    assert code == 3
    assert out.startswith("Unknown: ")


def test_a_chain_of_inequalities(run):
    assert run("prove", "0 <= px(x, t) <= 1")[0] == 0
    assert run("prove", "0 <= px(x, t) <= 1/2")[0] == 1


def test_a_fault_is_never_taken_for_a_refutation(run, monkeypatch):
    monkeypatch.setattr(symact, "prove", lambda *_, **__: 1 / 0)
    code, _, err = run("prove", CLAIM)
    assert code == 4
    assert err.startswith("symact: internal error: ZeroDivisionError")


def test_assumptions(run):
    command = ["prove", "qx(x, t) = t*qx(x)", "--assume", "UDD", "--assume", "Q.integer(x)"]
    assert run(*command)[0] == 1
    code, out, _ = run(*command, "--assume", "t <= 1", "--format", "latex")
    assert code == 0
    assert out.startswith(r"\begin{align*}")


def test_derive(run):
    code, out, _ = run("derive", "insurance(x)", "--using", "annuity_due(x)")
    assert code == 0
    assert out.startswith(f"Derived: {CLAIM}\n")


def test_derive_from_values_and_from_names(run):
    given = "--given", "insurance(x) = 0.5", "--given", "i = 25%"
    assert run("derive", "annuity_due(x)", *given)[1].startswith("Derived: annuity_due(x) = 5/2")
    out = run("derive", "Lx(x)", "--using", "Tx")[1]
    assert out.startswith("Derived: Lx(x) = Tx(x) - Tx(x + 1)")


def test_latex(run):
    assert run("latex", "-d*lx(x)") == (0, "-d \\, l_{x}\n", "")
    assert run("latex", "lx(x)", "--macros")[1] == "\\actsymb{l}{x}\n"


def test_table_on_the_standard_ultimate_table(run):
    options = "--interest", "5%", "--ages", "20:60:40", "--format", "csv"
    code, out, err = run("table", "annuity_due(x)", *options)
    assert (code, err) == (0, "symact: mortality: SULT\n")
    # Dickson, Hardy and Waters, Actuarial Mathematics for Life Contingent Risks, Appendix D.
    assert [(age, round(value, 4)) for age, value in numbers(out)] == [(20, 19.9664), (60, 14.9041)]


def test_table_on_a_law_at_negative_interest(run):
    options = "--mortality", "DeMoivre(50)", "--interest", "-50%", "--ages", "40", "--format", "csv"
    assert numbers(run("table", "pure_endowment(x, 1)", *options)[1]) == [[40, pytest.approx(1.8)]]


def test_table_says_what_it_read_and_how_it_closed_it(run, table_file):
    options = "--mortality", table_file, "--fractional", "constant-force", "--format", "csv"
    code, out, err = run("table", "px(x, 1/2)", *options)
    assert code == 0
    assert numbers(out) == [[40, pytest.approx(0.75**0.5)], [41, pytest.approx(0.5**0.5)]]
    assert "ages 40 to 41" in err or "start=40" in err
    assert "closed with q = 1 at age 42" in err


def test_every_option_of_read_table_is_a_flag(run, tmp_path):
    assert {"path", *FILE_OPTIONS} == set(inspect.signature(symact.read_table).parameters)
    path = tmp_path / "years.csv"
    path.write_text("year,age,qx\n2020,0,0.5\n2020,1,1\n2021,0,0.25\n2021,1,1\n")
    command = "table", "qx(x)", "--mortality", path, "--format", "csv"
    code, _, err = run(*command)
    assert code == 2
    assert "--year" in err
    assert numbers(run(*command, "--year", 2021)[1])[0] == [0, 0.25]


def test_table_for_labelled_lives(run, table_file):
    tables = "--mortality", f"f={table_file}", "--mortality", "m=DeMoivre(50)"
    column = "px(joint(life(x, 'f'), life(x, 'm')))"
    out = run("table", column, *tables, "--ages", "40", "--format", "csv")[1]
    assert numbers(out) == [[40, pytest.approx(0.75 * 0.9)]]


def test_a_warning_is_one_line(run):
    code, _, err = run("table", "annuity_due(x)", "--interest", "5", "--ages", "40")
    warnings = [line for line in err.splitlines() if "mortality" not in line]
    assert code == 0
    assert len(warnings) == 1
    assert warnings[0].startswith("symact: warning: --interest 5")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        (["proof", CLAIM], "invalid choice"),
        (["prove", "lx(x)"], "not an equation"),
        (["prove", "anuity_due(x) = 1"], "'annuity_due'"),
        (["prove", CLAIM, "--assume", "UD"], "'UDD'"),
        (["prove", CLAIM, "--timeout", "nan"], "seconds"),
        (["derive", "lx(x)", "--given", "i"], "gives no value"),
        (["derive", CLAIM], "one expression"),
        (["table", "annuity_due(x)"], "interest"),
        (["table", "px(x, t)"], " t"),
        (["table", "lx(x)", "--interest", "five"], "5% or 0.05"),
        (["table", "annuity_due(x)", "--interest", "-100%"], "-1"),
        (["table", "lx(x)", "--ages", "60:20"], "60:20"),
        (["table", "lx(x)", "--mortality", "missing.csv"], "missing.csv"),
        (["table", "lx(x)", "--mortality", "SUL"], "'SULT'"),
        (["table", "lx(x)", "--year", "2020"], "for a file"),
        (["table", "lx(x)", "--fractional", "balduci"], "'BALDUCCI'"),
        (["identities", "nothing"], "'nothing'"),
    ],
)
def test_bad_input_is_one_line_and_exits_2(run, arguments, message):
    code, out, err = run(*arguments)
    *before, last = err.splitlines()
    assert (code, out) == (2, "")
    assert before in ([], ["symact: mortality: SULT"])
    assert last.startswith("symact: error: ")
    assert message in last


@pytest.mark.parametrize("command", ["prove", "derive", "latex", "table", "identities"])
def test_help(run, command):
    code, out, _ = run(command, "--help")
    assert code == 0
    assert out.startswith(f"usage: symact {command}")


def test_verify_fails_when_an_entry_does(run, monkeypatch):
    true = Identity("T.1", "True", equal(symact.px(x) + symact.qx(x), 1))
    false = Identity("F", "False", equal(symact.px(x), 1))
    monkeypatch.setattr(identities, "catalogue", {"T.1": true, "F": false})
    monkeypatch.setattr(identities, "errata", {})
    assert "T.1: True\n      px(x) + qx(x) = 1" in run("identities")[1]
    assert run("identities", "T", "--verify")[0] == 0
    assert r"\end{document}" in run("identities", "T", "--format", "latex")[1]
    code, out, err = run("identities", "--verify")
    assert code == 1
    assert "refuted  F: False" in out
    assert "F is refuted" in err


def test_a_closed_pipe_is_quiet():
    command = [*COMMAND, "table", "lx(x)", "--ages", "20:100:0.005"]
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert process.stderr.read().decode().splitlines() == ["symact: mortality: SULT"]
    assert process.wait() == 141


def test_an_ascii_terminal():
    command = [*COMMAND, "latex", "px(life(x, 'é'))"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert rb"\xe9" in subprocess.check_output(command, cwd=ROOT, env=environment)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    with Progress("Proving", delay=0):
        for _ in range(3000 if terminal else 3):
            if not stream.getvalue():
                time.sleep(0.01)
    assert ("Proving (" in stream.getvalue()) == terminal
    assert stream.getvalue()[-1:] == "\r" * terminal


def test_complaints_about_interest_name_the_flag(run):
    code, _, said = run("table", "annuity_due(x)")
    assert code == 2
    assert "--interest 5%" in said
    assert "--interest 5 means 500%" in run("table", "annuity_due(x)", "--interest", "5")[2]
    assert "warning" not in run("table", "annuity_due(x)", "--interest", "500%")[2]
