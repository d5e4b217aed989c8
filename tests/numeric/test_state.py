"""Nothing that a caller does afterwards, or alongside, changes a value."""

import multiprocessing
import operator
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import symact as sa
from symact import SymactError, SymactWarning, evaluate, lambdify
from symact.abc import n, s, x


def test_a_compiled_function_keeps_its_own_list_and_dict():
    laws, formulas = {"f": sa.Exponential(0.1)}, [sa.px(sa.life(x, "f"), n)]
    f = lambdify([x, n], formulas, laws)
    laws["f"] = sa.SULT
    formulas.append(1)
    for each in (f, pickle.loads(pickle.dumps(f))):
        assert each(40, 2.5) == [pytest.approx(np.exp(-0.25))]


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (lambdify(x, sa.annuity_due(x), interest=0.05), "interest", 0.03),
        (sa.LifeTable([0.1, 1]), "fractional", sa.BALDUCCI),
        (sa.Gompertz(1e-4, 1.1), "radix", 1),
    ],
)
def test_a_setting_cannot_be_changed_once_values_rest_on_it(owner, name, value):
    with pytest.raises(SymactError, match=name):
        setattr(owner, name, value)


def test_threads_do_not_disturb_one_anothers_precision():
    def value(digits):
        return str(evaluate(sa.annuity_due(90), interest=0.05, digits=digits))

    digits, precision, interval = [5, 60] * 4, mpmath.mp.prec, sys.getswitchinterval()
    wanted = list(map(value, digits))
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(value, digits)) == wanted
    finally:
        sys.setswitchinterval(interval)
    assert mpmath.mp.prec == precision


def test_a_fresh_process_computes_under_every_kind_of_mortality():
    table = sa.LifeTable([0.1, 0.2, 1], 40, sa.BALDUCCI)
    kinds = [
        sa.SULT,
        sa.DeMoivre(100).rated(3),
        sa.SelectLaw(0.01 * (1 + s), x, s, 2, sa.SULT),
        table,
        sa.SelectTable([[0.05]], 40, table),
    ]
    compiled = [lambdify(x, sa.annuity_due(sa.select(x), m=2), kind, 0.05) for kind in kinds]
    wanted = [f(40) for f in compiled]
    # Unlike a forked one, as on Linux, it shares no symbols with this process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert list(pool.map(operator.call, compiled, [40] * len(kinds))) == wanted


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_dask_maps_a_compiled_function(scheduler):
    array = pytest.importorskip("dask.array")
    f = lambdify([x, n], sa.endowment(x, n) / sa.annuity_due(x, n), interest=0.05)
    ages, terms = np.arange(20, 60), np.full(40, 10)
    lazy = array.map_blocks(f, array.from_array(ages, 10), array.from_array(terms, 10), dtype=float)
    found = lazy.compute(scheduler=scheduler, num_workers=2)
    np.testing.assert_allclose(found, f(ages, terms), rtol=1e-13)


def test_series_in_different_orders_draw_a_warning():
    pd = pytest.importorskip("pandas")
    policies = pd.DataFrame({"age": [30, 40], "term": [10, 5]})
    f = lambdify([x, n], x + n)
    assert list(f(policies.age, policies.term)) == [40, 45]
    with pytest.warns(SymactWarning, match="x and n differ in their index"):
        f(policies.age, policies.term.sort_values())
