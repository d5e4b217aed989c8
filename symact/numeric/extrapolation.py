"""The limit of a sequence whose error is a sum of geometric terms."""

from __future__ import annotations

import numpy as np


def limit_of(partial_sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The limit of each column by Wynn's epsilon algorithm, and an estimate of its error.

    The error is infinite where the steps do not shrink: Wynn's method would sum those too.
    """
    steps = np.abs(np.diff(partial_sums[-3:], axis=0))
    best, error = partial_sums[-1], steps.sum(axis=0)
    columns = np.arange(partial_sums.shape[1])
    earlier, current = np.zeros_like(partial_sums), partial_sums
    for order in range(1, len(partial_sums) - 2):
        earlier, current = current, earlier[1 : len(current)] + 1 / np.diff(current, axis=0)
        if order % 2 == 0:
            moves = np.abs(np.diff(current, axis=0))
            spread = np.nan_to_num(moves[1:] + moves[:-1], nan=np.inf)
            steadiest = spread.argmin(axis=0)
            better = spread[steadiest, columns] < error
            best = np.where(better, current[steadiest + 2, columns], best)
            error = np.where(better, spread[steadiest, columns], error)
    return best, np.where(steps[1] <= (1 - 1e-4) * steps[0], error, np.inf)
