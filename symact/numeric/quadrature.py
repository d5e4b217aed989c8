"""Adaptive Gauss-Legendre quadrature of many integrals at once.

Each panel belongs to one integral, its owner. All unfinished panels are halved together.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from symact.numeric.extrapolation import limit_of

#: Takes owners and a row of points for each; gives the integrand there.
Integrand = Callable[[np.ndarray, np.ndarray], np.ndarray]

#: Points computed at once, few enough to stay in the processor's cache.
BLOCK = 2**14
#: Bound on a panel's last Legendre coefficients, as a share of the whole integral. On a smooth
#: panel the error is about the square of that.
_TOLERANCE = 1e-11
#: The bound where rounding in the integrand allows no better.
_LOOSE_TOLERANCE = 1e-8
_DEEPEST, _MOST_PANELS = 70, 2000
#: How far inside a panel its ends are sampled, as a share of its width.
_INSET = 2.0**-26


@functools.cache
def _rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Points in (0, 1), and the matrix that takes values there to five numbers.

    They are the mean, the last two Legendre coefficients, and by how much the polynomial through
    the Gauss points misses the two samples at the ends.
    """
    legendre = np.polynomial.legendre
    nodes, weights = legendre.leggauss(count)
    ends = np.array([-1, 1]) * (1 - 2 * _INSET)
    coefficients = np.linalg.inv(legendre.legvander(nodes, count - 1))
    misses = legendre.legvander(ends, count - 1) @ coefficients
    matrix = np.zeros((count + 2, 5))
    matrix[:count] = np.vstack([weights / 2, coefficients[-2:], misses]).T
    matrix[count:, 3:] = -np.eye(2)
    return (np.concatenate([nodes, ends]) + 1) / 2, matrix


def _estimate(
    integrand: Integrand, owners: np.ndarray, start: np.ndarray, width: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each panel's integral, that of the absolute value, and a bound on the error."""
    points, matrix = _rule(count)
    results, size = np.empty((len(owners), 5)), np.empty(len(owners))
    rows = BLOCK // len(points)
    for first in range(0, len(owners), rows):
        block = slice(first, first + rows)
        values = integrand(owners[block], start[block, None] + width[block, None] * points)
        results[block] = values @ matrix
        if not np.isfinite(results[block]).all():
            values = values.copy()
            values[:, count:] = np.nan_to_num(values[:, count:], posinf=0, neginf=0)
            results[block] = values @ matrix
        size[block] = np.abs(values) @ matrix[:, 0]
    sizes = np.abs(results)
    # A step or a spike beyond the outermost Gauss point shows only at the ends.
    miss = sizes[:, 3] + sizes[:, 4]
    error = sizes[:, 1] + sizes[:, 2] + np.where(miss > 1e-5 * size, miss * points[0], 0)
    return results[:, 0] * width, size * width, error * width


def integrate(
    integrand: Integrand,
    owners: np.ndarray,
    start: np.ndarray,
    width: np.ndarray,
    scale: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each owner's integral over its panels, and that of the absolute value; nan on failure.

    ``scale`` is the size of what each will be added to.
    """
    # Enough points that most panels of a year, of a term or of a lifetime need no halving.
    usual = width.sum() / max(len(width), 1)
    count = 10 if usual <= 2 else 48 if usual <= 48 else 80
    total, total_size = np.zeros(len(scale)), np.zeros(len(scale))
    allowed = np.bincount(owners, minlength=len(scale)) + _MOST_PANELS
    parent_error = np.zeros(0)
    for depth in range(_DEEPEST + 1):
        value, size, error = _estimate(integrand, owners, start, width, count)
        whole = (scale + total_size + np.bincount(owners, size, len(scale)))[owners]
        going = error > _TOLERANCE * whole + 1e-300
        if not depth:
            # What moving a step by the rounding of an age would add; a tiny range can do no better.
            blur = (
                1e-11
                * np.bincount(owners, size, len(scale))
                / np.bincount(owners, width, len(scale))
            )
        elif going.any():
            # Rounding noise, unlike a kink, is in both halves and does not shrink.
            noisy = error.reshape(2, -1).min(axis=0) > parent_error / 16
            going &= ~(np.tile(noisy, 2) & (error < _LOOSE_TOLERANCE * size))
            crowded = (np.bincount(owners, minlength=len(scale)) > allowed)[owners]
            stuck = going & (crowded | (width < 2.0**-44 * np.abs(start)) | (depth == _DEEPEST))
            owners_error = np.bincount(owners, error, len(scale))[owners]
            failed = (owners_error > _LOOSE_TOLERANCE * whole + blur[owners]) & (
                error > 1e-14 * width
            )
            value[stuck & failed] = np.nan
            going &= ~stuck
        if depth in (2, 5, 8, 11):
            for end, direction in ((start, 1), (start + width, -1)):
                at = np.flatnonzero(going & (width > 2.0**-24))
                at = at[_has_pole(integrand, owners[at], end[at], direction)] if at.size else at
                if at.size:
                    reach = direction * width[at]
                    value[at], going[at] = _up_to_pole(integrand, owners[at], end[at], reach)
        total += np.bincount(owners, np.where(going, 0, value), len(scale))
        total_size += np.bincount(owners, np.where(going, 0, size), len(scale))
        going &= ~np.isnan(total[owners])
        if not going.any():
            break
        owners, start, width = owners[going], start[going], width[going] / 2
        owners, start = np.concatenate([owners, owners]), np.concatenate([start, start + width])
        width, parent_error = np.concatenate([width, width]), error[going]
    return total, total_size


def _has_pole(
    integrand: Integrand, owners: np.ndarray, end: np.ndarray, direction: int
) -> np.ndarray:
    """Whether the integrand still grows as a power, as near to the end as floats can tell."""
    nearest = direction * 2.0**-38 * np.maximum(1, np.abs(end) / 128)
    values = integrand(owners, end[:, None] + nearest[:, None] * np.array([256, 16, 1]))
    farther, nearer = np.diff(np.log(np.abs(values)), axis=1).T
    return (nearer > 0.02) & (nearer > 0.8 * farther)


def _up_to_pole(
    integrand: Integrand, owners: np.ndarray, pole: np.ndarray, reach: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The integral between a pole and ``pole + reach``, from panels that halve towards it.

    Also where that is premature, the integrand being rough in another way there.
    """
    value, rough = np.empty(len(pole)), np.empty(len(pole), bool)
    # Floats crowd towards 0, so a pole there may allow a much closer approach.
    close = np.abs(
        integrand(owners, pole[:, None] + reach[:, None] * 2.0 ** np.array([-288, -280]))
    )
    deep = np.isfinite(close[:, 0]) & (close[:, 0] > close[:, 1])
    for at, stride in ((deep, 16), (~deep, 1)):
        if not at.any():
            continue
        offsets = reach[at] * 0.5 ** np.arange(1, 18 * stride + 1)[:, None]
        start, width = pole[at] + np.minimum(offsets, 2 * offsets), np.abs(offsets)
        panels = np.tile(owners[at], len(offsets)), start.ravel(), width.ravel()
        pieces, sizes, errors = (a.reshape(start.shape) for a in _estimate(integrand, *panels, 24))
        limit, error = limit_of(pieces.cumsum(axis=0)[::stride])
        value[at] = np.where(error <= _LOOSE_TOLERANCE * sizes.sum(axis=0), limit, np.nan)
        rough[at] = errors[:4].sum(axis=0) > _LOOSE_TOLERANCE * sizes.sum(axis=0)
    return value, rough
