import pytest
from sympy import oo

from symact import Region
from symact.abc import n, x
from symact.errors import ModelError

Figure = pytest.importorskip("matplotlib.figure").Figure


def drawn(region, **options):
    ax = region.plot(ax=Figure().subplots(), **options)
    ax.figure.draw_without_rendering()
    return ax


def labels(ax):
    texts = (text.get_text() for text in ax.texts if text.get_text())
    return [text.replace(r"\,", "").replace(" ", "").strip("$") for text in texts]


def test_each_edge_is_labelled_by_what_it_contributes():
    ax = drawn(Region.observe(aged=(20, 70), between=(60, 80)))
    assert labels(ax) == ["40l_{60}", "0", "-50l_{80}", "0", "T_{60}-T_{70}"]


def test_an_open_region_says_so():
    assert "totheendoflife" in labels(drawn(Region.observe(aged=(30, oo), within=10)))


def test_a_symbolic_region_is_drawn_at_values_and_marked_with_symbols():
    region = Region.observe(aged=(x, x + n), between=(x, x + n))
    ax = drawn(region, at={x: 30, n: 20})
    assert list(ax.get_yticks()) == [30, 50]
    assert [tick.get_text() for tick in drawn(region).get_xticklabels()] == ["$0$", "$n$"]
    with pytest.raises(ModelError, match="no symbol 'x'"):
        drawn(region, at={"x": 30})
