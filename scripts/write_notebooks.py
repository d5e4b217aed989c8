"""Run the notebooks, and store each with its outputs.

python -m scripts.write_notebooks [NOTEBOOK ...]    all of them, unless some are named
"""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
# Small pictures, which do not say what version of Matplotlib drew them.
PICTURES = [
    "--InlineBackend.rc={'figure.dpi': 80, 'figure.figsize': (6.4, 4)}",
    "--InlineBackend.print_figure_kwargs={'bbox_inches': 'tight', 'metadata': {'Software': None}}",
]


def executed(path):
    """The notebook after a run in an empty folder, by this Python and on this checkout."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        # With no folders to search, no installed kernel can take the place of this Python.
        kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":
            kernel.transport, kernel.ip = "ipc", str(Path(folder, "kernel"))
        client = NotebookClient(
            notebook,
            kernel,
            timeout=600,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=list(PICTURES),
        )
        environment = os.environ | {
            "PYTHONPATH": str(ROOT),
            "PYTHONHASHSEED": "0",
            "IPYTHONDIR": folder,
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        client.execute(cwd=folder, env=environment, cleanup_kc=True)
    notebook.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(notebook.cells, 1):
        cell.id, cell.metadata = f"cell-{number}", {}
    return notebook


def warnings_in(notebook):
    """What the cells wrote to standard error. It names files, so it is never stored."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [output.text for output in outputs if output.get("name") == "stderr"]


def main(*names):
    for path in map(Path, names or NOTEBOOKS):
        notebook = executed(path)
        if warned := warnings_in(notebook):
            sys.exit(f"{path.name} was not stored, because it warns:\n{''.join(warned)}")
        nbformat.write(notebook, path)
        print(f"Stored {path.name}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
