"""The notebooks run, and are stored in a state that is fit to read."""

import importlib
import json
import os
import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


@pytest.fixture
def runner():
    # CI sets this, so that nothing is skipped there.
    if not os.environ.get("SYMACT_REQUIRE_TYPESETTERS"):
        for module in ("nbclient", "ipykernel", "matplotlib"):
            pytest.importorskip(module, reason=f'{module} is missing: pip install ".[notebooks]"')
    return importlib.import_module("scripts.write_notebooks")


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def outputs(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", ())]


def shown(notebook, kind):
    return ["".join(o["data"][kind]) for o in outputs(notebook) if kind in o.get("data", ())]


def verdicts(notebook):
    texts = [
        *shown(notebook, "text/plain"),
        *("".join(o.get("text", "")) for o in outputs(notebook)),
    ]
    return re.findall(r"\b(?:proved|refuted|unknown|True|False)\b", " ".join(texts), re.IGNORECASE)


@each_notebook
def test_it_runs_to_the_stored_verdicts(path, runner):
    fresh = runner.executed(path)
    assert runner.warnings_in(fresh) == []
    assert verdicts(fresh) == verdicts(stored(path))
    assert len(shown(fresh, "image/png")) == len(shown(stored(path), "image/png"))


def test_an_error_stops_a_run_and_a_warning_is_not_stored(runner, tmp_path):
    import nbformat
    from nbclient.exceptions import CellExecutionError

    def notebook_of(source):
        cells = [nbformat.v4.new_code_cell(source)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "one.ipynb")
        return tmp_path / "one.ipynb"

    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        runner.executed(notebook_of("1 / 0"))
    with pytest.raises(SystemExit, match="not stored"):
        runner.main(notebook_of("import warnings; warnings.warn('doubtful')"))
    assert outputs(stored(tmp_path / "one.ipynb")) == []


@each_notebook
def test_it_is_stored_small_and_clean_after_one_run(path):
    notebook = stored(path)
    counts = [cell["execution_count"] for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert shown(notebook, "image/png") and shown(notebook, "text/latex")
    assert not any(cell["metadata"] for cell in notebook["cells"])
    assert not any(output.get("name") == "stderr" for output in outputs(notebook))
    assert path.stat().st_size < 220_000


@each_notebook
def test_its_links_lead_to_files(path):
    cells = (cell for cell in stored(path)["cells"] if cell["cell_type"] == "markdown")
    targets = re.findall(r"\]\(([^)#]+)", "".join("".join(cell["source"]) for cell in cells))
    assert [target for target in targets if not (FOLDER / target).exists()] == []


def test_katex_and_mathjax_read_their_formulas(browser_typesetters):
    notebooks = map(stored, FOLDER.glob("*.ipynb"))
    formulas = [tex[1:-1] for notebook in notebooks for tex in shown(notebook, "text/latex")]
    assert formulas and browser_typesetters(formulas) == []
