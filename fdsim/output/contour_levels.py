"""Round values at which to draw contours, the same for every time and layer of a site."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from fdsim.model import Array
from fdsim.results.slices import Slice

_PEAK_AREA = 0.002  # the share of the map, at the wells, that may lie beyond the last contour
_STEEP = 0.12  # a cone is steep if half of the map has less than this share of the greatest drawdown
_DECADES = 2
_NOISE = 2e-4


def contour_levels(plans: Sequence[Slice]) -> Array:
    """Increasing, and never zero: that contour would follow rounding errors. Empty if nothing changes.

    They are evenly spaced, or go 1, 2, 5, 10 where even steps would crowd at the wells.
    """
    areas = np.concatenate([_areas(plan) for plan in plans])
    values = np.concatenate([plan.drawdown[:, plan.triangles].mean(axis=2) for plan in plans], axis=1)
    low = min(_quantile(values.min(axis=0), areas, _PEAK_AREA), 0.0)
    high = max(_quantile(values.max(axis=0), areas, 1 - _PEAK_AREA), 0.0)
    greatest = max(high, -low)
    if not greatest > 0:
        return np.empty(0)
    if _quantile(np.abs(values).max(axis=0), areas, 0.5) < _STEEP * greatest:
        decades = np.floor(np.log10(greatest)) - np.arange(_DECADES, -1, -1)
        sizes = np.outer(10**decades, (1, 2, 5)).ravel()
        sizes = sizes[sizes > greatest / 10**_DECADES / 1.5]
        levels = np.concatenate([-sizes[::-1], sizes])
    else:
        levels = np.array(MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    levels = levels[(levels > low) & (levels < high) & (np.abs(levels) > 1e-6 * greatest)]
    return np.array([float(f"{level:.10g}") for level in levels])


def off_the_levels(values: Array, levels: Array) -> Array:
    """With those that all but equal a level moved just beyond it.

    A pit is often held at a round drawdown, whose contour would otherwise trace the noise on its floor.
    """
    for level in levels:
        margin = _NOISE * abs(level)
        values = np.where(np.abs(values - level) < margin, level + np.copysign(margin, level), values)
    return values


def _areas(plan: Slice) -> Array:
    first, second = np.diff(plan.points[plan.triangles, :2], axis=1).transpose(1, 2, 0)
    return np.abs(first[0] * second[1] - first[1] * second[0]) / 2


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    return float(np.interp(share * weights.sum(), weights[order].cumsum(), values[order]))
