"""Run symact from a clone, in a virtual environment that this script sets up in .venv.

python3 scripts/run.py demo             a proof, its LaTeX and a table
python3 scripts/run.py test [ARGS]      the tests, on all cores; ARGS go to pytest
python3 scripts/run.py lint             ruff and mypy
python3 scripts/run.py symact ARGS      the symact command
"""

import hashlib
import os
import shlex
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

CLAIM = "insurance(x) = 1 - d*annuity_due(x)"
COLUMNS = ["lx(x)", "ex_complete(x)", "annuity_due(x)", "insurance(x)", "premium(x)"]
DEMO = [
    ["symact", "prove", CLAIM],
    ["symact", "prove", CLAIM, "--format", "latex"],
    ["symact", "table", *COLUMNS, "--interest", "5%", "--ages", "20:100:10"],
]


def set_up(extra):
    """Install symact with an extra, unless that was done for this pyproject.toml and folder."""
    stamp = ENVIRONMENT / f"installed-{extra or 'symact'}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}; this is needed once.", file=sys.stderr, flush=True)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check", "--quiet"]
    if not PYTHON.exists() or subprocess.call([*pip, "--version"], stdout=subprocess.DEVNULL):
        try:
            venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt", with_pip=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {ENVIRONMENT}: {error}\nOn Debian, install python3-venv.")
    if subprocess.call([*pip, "install", "--editable", f".[{extra}]" if extra else "."], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(wanted)


def main(job=None, *arguments):
    # One file's tests share a process, and so share their proofs.
    tests = ["pytest", "-q", "-n", "auto", "--dist", "loadfile", *arguments]
    jobs = {
        "demo": ("", DEMO),
        "symact": ("excel", [["symact", *arguments]]),
        "test": ("test", [tests]),
        "lint": ("lint", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
    }
    if job not in jobs:
        print(__doc__, file=sys.stderr)
        return 2
    extra, commands = jobs[job]
    set_up(extra)
    for command in commands:
        if job != "symact":
            print(f"\n$ {shlex.join(command)}", flush=True)
        code = subprocess.call([PYTHON, "-m", *command], cwd=None if job == "symact" else ROOT)
        if code:
            return code
    return 0


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"symact needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    sys.exit(main(*sys.argv[1:]))
