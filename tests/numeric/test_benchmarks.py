"""The benchmark's formulas agree with its hand-written baselines. Nothing is timed here."""

import numpy as np
import pytest

from benchmarks.work import all_work
from symact import lambdify


@pytest.mark.parametrize("work", all_work(), ids=lambda work: work.baseline.__name__)
def test_symact_agrees_with_the_baseline(work):
    compiled = lambdify(*work.formula())
    inputs = [array[:20000] if np.ndim(array) else array for array in work.inputs]
    np.testing.assert_allclose(compiled(*inputs), work.baseline(*inputs), work.tolerance)
