"""A package imports only from those before it, and `import symact` stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "symact"
LAYERS = [
    "errors",
    "notation",
    "abc",
    "mortality",
    "numeric",
    "proof",
    "population",
    "multistate",
    "identities",
    "readers",
    "plot",
    "__init__",
    "parser",
    "handbook",
    "progress",
    "cli",
    "__main__",
]


def imported_layers(node, in_function=False):
    """Each layer that some code imports, with whether it does so inside a function."""
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    for name in names:
        package, layer, *_ = *name.split("."), "__init__"
        if package == "symact":
            yield layer if layer in LAYERS else "__init__", in_function
    for child in ast.iter_child_nodes(node):
        yield from imported_layers(child, in_function or isinstance(node, ast.FunctionDef))


def upward_imports(layer, source):
    # A method such as region.plot() may reach the drawing code when it is called.
    return {
        other
        for other, late in imported_layers(ast.parse(source))
        if LAYERS.index(other) > LAYERS.index(layer) and not (late and other == "plot")
    }


def test_the_check_sees_an_upward_import():
    assert upward_imports("notation", "def f():\n from symact.proof import Step") == {"proof"}
    assert upward_imports("proof", "from symact import plot, lx") == {"plot", "__init__"}
    assert not upward_imports("proof", "def f():\n from symact.plot import lexis")


def test_every_part_has_its_layer():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} <= set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_only_to_earlier_layers(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    found = {path.name: upward_imports(layer, path.read_text(encoding="utf-8")) for path in paths}
    assert {name: layers for name, layers in found.items() if layers} == {}


def test_importing_symact_loads_nothing_heavy():
    code = "import sys; from symact import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=PACKAGE.parent, text=True)
    heavy = {"scipy", "matplotlib", "pandas", "openpyxl", "IPython", "symact.identities"}
    assert heavy.isdisjoint(loaded.split())
