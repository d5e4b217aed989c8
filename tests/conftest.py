import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
LATEX_CHECKS = Path(__file__).resolve().parent / "latex"


@pytest.fixture(scope="session")
def shared():
    """The folder of sample tables and published values, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the sample folder ../shared is not beside the project")
    return SHARED


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("SYMACT_REQUIRE_TYPESETTERS") else pytest.skip)(reason)


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a document, or a body with amsmath, and returns its errors and overflows."""
    need(shutil.which("pdflatex"), "pdflatex is not installed")

    def problems(source, package="amsmath"):
        found = subprocess.run(["kpsewhich", f"{package}.sty"], capture_output=True)
        need(found.returncode == 0, f"the LaTeX package {package} is not installed")
        if "\\documentclass" not in source:
            source = (
                rf"\documentclass{{article}}\usepackage{{amsmath,{package}}}\allowdisplaybreaks"
                f"\\begin{{document}}\n{source}\n\\end{{document}}"
            )
        (tmp_path / "page.tex").write_text(source, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
        log = (tmp_path / "page.log").read_text(errors="replace")
        faults = re.findall(r"^(?:!|Overfull \\hbox|Missing character).*\n.*", log, re.MULTILINE)
        return faults or ["pdflatex failed"] * bool(run.returncode)

    return problems


@pytest.fixture
def browser_typesetters():
    """Parses formulas with KaTeX and MathJax, and returns what they reject."""
    need(
        shutil.which("node") and (LATEX_CHECKS / "node_modules").is_dir(),
        "KaTeX and MathJax are not installed; run `npm install --no-package-lock` in tests/latex",
    )

    def problems(formulas):
        command, text = ["node", LATEX_CHECKS / "check.js"], json.dumps(list(formulas))
        output = subprocess.check_output(command, input=text, encoding="utf-8", timeout=300)
        return json.loads(output)

    return problems
