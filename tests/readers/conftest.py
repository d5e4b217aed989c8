"""A small made-up life table in every column, and a way to read text as a file."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest

from symact import SymactWarning, read_table


def _made_up(level, ages):
    """Gompertz-Makeham mortality with infant deaths and an open last group, by plain NumPy."""
    x = np.array(ages)
    hazard = level * (0.004 * (x > 0) + 0.0002 * x + 3e-5 * (1.1**x - 1) / np.log(1.1))
    l = 100000 * np.exp(-hazard)
    d = l - np.append(l[1:], 0)
    L = np.append(np.diff(x) * (l - d / 2)[:-1], 2.25 * l[-1])
    T = L[::-1].cumsum()[::-1]
    rows = zip(ages, d / l, l, d, L, T, T / l, d / L, strict=True)
    return [SimpleNamespace(**dict(zip("xqldLTem", row, strict=True))) for row in rows]


@pytest.fixture(scope="session")
def lives():
    """Rows with x, q, l, d, L, T, e and m for three populations, and an abridged one."""
    single = list(range(101))
    return SimpleNamespace(
        male=_made_up(1.3, single),
        female=_made_up(0.8, single),
        total=_made_up(1.0, single),
        abridged=_made_up(1.0, [0, 1, *range(5, 90, 5)]),
    )


@pytest.fixture
def read(tmp_path):
    """Read bytes, text or lines as a file. A warning fails the test unless `warns` expects it."""

    def read(content, warns=None, **options):
        text = content if isinstance(content, str | bytes) else "\n".join(content) + "\n"
        path = tmp_path / "table"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        if warns:
            with pytest.warns(SymactWarning, match=warns):
                return read_table(path, **options)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return read_table(path, **options)

    return read


@pytest.fixture(scope="session")
def same():
    """Assert that a table has the survivors of some rows, and if asked their closing."""

    def same(table, rows, closed=False):
        assert list(table.groups) == [row.x for row in rows]
        got = table.lx[[row.x - table.first_age for row in rows]] / table.lx[0]
        assert got == pytest.approx([row.l / rows[0].l for row in rows], abs=1e-4)
        if closed:
            assert float(table.open_expectation) == pytest.approx(rows[-1].e, abs=0.06)

    return same
