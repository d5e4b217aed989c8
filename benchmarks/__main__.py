"""Time everything, check that all agree, and print the tables of docs/performance.md."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import sympy as sp
from sympy.core.cache import clear_cache

import symact as sa
from benchmarks import claims, peers
from benchmarks.work import all_work, policies, premium
from symact.abc import i, n, x
from symact.numeric.templates import clear_definitions

#: A peer is timed on this many policies, and its time scaled to the whole.
PEER_SAMPLE = 200
#: Peers end their tables at other ages and integrate less closely.
PEER_TOLERANCE = 1e-4


def best(run, prepare=tuple, seconds=0.5, least=3):
    """The shortest of several runs, each after an untimed ``prepare`` that gives its arguments."""
    times, stop = [], time.perf_counter() + seconds
    while len(times) < least or time.perf_counter() < stop:
        arguments = prepare()
        # A virtual machine's processor clock can undercount, and min would pick that run.
        start = time.perf_counter()
        run(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def duration(seconds):
    unit, size = next((u, s) for u, s in [("s", 1), ("ms", 1e-3), ("µs", 0)] if seconds >= s)
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def times(ratio):
    return f"{ratio:,.0f}×" if ratio >= 10 else f"{ratio:.2g}×"


def against(ratio, target):
    return [times(ratio), f"{target:g}×" + ("" if ratio <= target else ", **missed**")]


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def best_peer(work, expected, baseline, libraries):
    found = []
    for library in libraries:
        if method := getattr(library, work.baseline.__name__, None):
            sample = [array[:PEER_SAMPLE] for array in work.inputs]
            values = peers.over_policies(method, sample)
            wanted = expected[..., :PEER_SAMPLE]
            np.testing.assert_allclose(values, wanted, PEER_TOLERANCE, err_msg=library.name)
            seconds = best(peers.over_policies, lambda m=method, s=sample: (m, s), 0.2)
            found.append((seconds * len(work.inputs[0]) / len(sample[0]) / baseline, library.name))
    return f"{times(min(found)[0])} ({min(found)[1]})" if found else "none"


def from_cold(*arguments):
    """The arguments, once the caches that would hide the cost of compiling are empty."""
    clear_cache()
    clear_definitions()
    return arguments


def call_row(work, libraries):
    formula = work.formula()
    compiled, expected = sa.lambdify(*formula), np.asarray(work.baseline(*work.inputs))
    np.testing.assert_allclose(compiled(*work.inputs), expected, work.tolerance, err_msg=work.title)
    baseline = best(work.baseline, lambda: work.inputs)
    call = best(compiled, lambda: work.inputs)
    first = best(lambda f: f(*work.inputs), lambda: [sa.lambdify(*work.formula())])
    return [
        work.title,
        f"{work.method}, {duration(baseline)}",
        *against(call / baseline, work.target),
        times(first / baseline),
        best_peer(work, expected, baseline, libraries),
    ]


def call_rows():
    libraries, missing = peers.installed()
    if missing:
        print(f'Without {", ".join(missing)}: pip install ".[benchmark]"', file=sys.stderr)
    return (call_row(work, libraries) for work in all_work())


def compile_rows():
    a, b, c = sp.symbols("a b c")
    line = [a, b, c], a * sp.exp(-b * c) / (1 + a**2)
    plain = best(sp.lambdify, lambda: from_cold(*line, "numpy"))
    slowest = max(best(sa.lambdify, lambda w=work: from_cold(*w.formula())) for work in all_work())
    measured = f"{duration(slowest)} against {duration(plain)}"
    title = "Compiling the slowest of these, against `sympy.lambdify` of one line"
    yield [title, measured, *against(slowest / plain, 20)]


def proof_rows():
    pairs, proving, simplifying, settled = claims.claims(), 0.0, 0.0, 0
    for lhs, rhs in pairs:
        difference = claims.plain(lhs - rhs)
        clear_cache()
        start = time.perf_counter()
        if not sa.prove(lhs, rhs):
            raise SystemExit(f"Not proved: {lhs} = {rhs}")
        proving += time.perf_counter() - start
        clear_cache()
        start = time.perf_counter()
        settled += sp.simplify(difference) == 0
        simplifying += time.perf_counter() - start
    title = f"Proving {len(pairs)} claims, against `sympy.simplify`, which settles {settled}"
    measured = f"{duration(proving)} against {duration(simplifying)}"
    yield [title, measured, *against(proving / simplifying, 0.1)]


def import_rows():
    def seconds(statement, environment):
        code = f"from time import perf_counter as now; t = now(); {statement}; print(now() - t)"
        command = [sys.executable, "-c", code]
        return float(
            subprocess.check_output(command, cwd=Path(__file__).parents[1], env=environment)
        )

    # Both are timed from compiled bytecode, as installed packages are.
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        statements = ("import sympy, numpy", "import symact", "from symact import *")
        runs = [[seconds(statement, environment) for statement in statements] for _ in range(8)]
    theirs, bare, whole = np.min(runs, axis=0)
    measured = f"{duration(bare)} against {duration(theirs)}"
    yield ["`import symact`, against sympy and numpy", measured, *against(bare / theirs, 1.3)]
    measured = f"{duration(whole)} against {duration(theirs)}"
    yield [
        "`from symact import *`, which loads every part",
        measured,
        f"{whole / theirs:.2g}×",
        "none",
    ]


def scale_rows():
    compiled, inputs = sa.lambdify([x, n, i], premium()), policies(10**7)
    fewer = best(compiled, lambda: [array[: 10**6] for array in inputs])
    more = best(compiled, lambda: inputs, least=2)
    title = "10,000,000 policies with their own rates, against 1,000,000"
    yield [title, f"{duration(more)} against {duration(fewer)}", times(more / fewer), "about 10×"]
    tracemalloc.start()
    compiled(*inputs)
    peak, given = tracemalloc.get_traced_memory()[1], sum(array.nbytes for array in inputs)
    tracemalloc.stop()
    measured = f"{peak / 1e6:.0f} MB against {given / 1e6:.0f} MB"
    yield ["Their peak memory, against their inputs", measured, *against(peak / given, 3)]


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(names, platform.processor())}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, SymPy {sp.__version__}."
    )


def main():
    others = {
        "compile": compile_rows,
        "proof": proof_rows,
        "import": import_rows,
        "scale": scale_rows,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=["calls", *others])
    parts = parser.parse_args().only or ["calls", *others]
    warnings.simplefilter("ignore")
    print(machine())
    if "calls" in parts:
        print_table(
            ["Work", "Baseline", "symact", "Target", "First call", "Best peer"], call_rows()
        )
    if chosen := [rows for name, rows in others.items() if name in parts]:
        rows = (row for rows in chosen for row in rows())
        print_table(["Measure", "Measured", "Ratio", "Target"], rows)


if __name__ == "__main__":
    main()
