"""Time and peak memory of reading one year from HMD-style files of growing length.

python -m benchmarks.reading
"""

import tempfile
import timeit
import tracemalloc
from pathlib import Path

import numpy as np

from symact import read_table


def hmd_text(years):
    """Made-up tables for ages 0 to 110+, each year's a little lighter than the last."""
    lines = ["Utopia, Life tables (period 1x1), Females", "", "Year Age mx qx ax lx dx Lx Tx ex"]
    for year in range(years):
        q = np.append(1 - np.exp(-(0.002 + 4e-5 * 1.1 ** np.arange(110)) * 0.995**year), 1)
        l = 1e5 * np.append(1, np.cumprod(1 - q[:-1]))
        lived = l * (1 - q / 2)
        left = lived[::-1].cumsum()[::-1]
        lines += [
            f"{1900 + year:6} {x:10}{'+' if x == 110 else ' '} {q[x] / (1 - q[x] / 2):10.5f} "
            f"{q[x]:8.5f}  0.50 {l[x]:7.0f} {l[x] * q[x]:7.0f} {lived[x]:7.0f} {left[x]:8.0f} "
            f"{left[x] / l[x]:6.2f}"
            for x in range(111)
        ]
    return "\n".join(lines)


def measure(path):
    """The best of five elapsed times, and the peak of Python's allocations in megabytes."""
    seconds = min(timeit.repeat(lambda: read_table(path, year=1905), number=1, repeat=5))
    tracemalloc.start()
    read_table(path, year=1905)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for years in (10, 100, 270):
            path = Path(folder, f"{years}.txt")
            path.write_text(hmd_text(years))
            print("{:4} years {:7.3f} s {:7.1f} MB".format(years, *measure(path)))
