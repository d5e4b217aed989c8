"""Every example in the README and the docs runs, and shows what the page says."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from symact.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LENIENT = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_python(code, namespace, name, line):
    if not code.lstrip().startswith(">>>"):
        exec(compile("\n" * line + code, name, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(code, {}, name, name, line)
    test.globs, report = namespace, []
    runner = doctest.DocTestRunner(verbose=False, optionflags=LENIENT)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)


def run_console(session, capsys):
    """Each `$ symact` line, against the output under it. With none shown, it must succeed."""
    for entry in re.split(r"^\$ ", session.replace("\\\n  ", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "symact"
        capsys.readouterr()
        code = main(arguments)
        captured = capsys.readouterr()
        if shown.strip():
            got = captured.err + captured.out
            assert doctest.OutputChecker().check_output(shown, got, LENIENT), f"{command}\n{got}"
        else:
            assert code == 0, command


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            run_python(block[2], namespace, page.name, text.count("\n", 0, block.start(2)))
        else:
            run_console(block[2], capsys)


def test_a_wrong_example_fails(capsys):
    with pytest.raises(AssertionError):
        run_python(">>> 1 + 1\n3\n", {}, "page", 0)
    with pytest.raises(AssertionError):
        run_console("$ symact latex 'lx(x)'\nd_{x}\n", capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`|\$[^$\n]*\$", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_generated_pages_are_current():
    command = [sys.executable, "-m", "scripts.write_docs", "--check"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
