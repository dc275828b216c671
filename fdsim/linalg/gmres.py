"""The generalised minimal residual method, in the simpler form of Walker and Zhou (1994).

SciPy's applies the preconditioner twice more in each solve, and these solves take about five iterations.
"""

from collections.abc import Callable

import numpy as np

from fdsim.model import Array


def gmres(operator: Callable[[Array], Array], residual: Array, size: int, target: float, most: int) -> Array:
    """The x that brings `operator(x)` to within `target` of `residual`, or the best after `most` iterations.

    x has `size` entries. The residual may have more, for further conditions that x is to meet.
    """
    images, triangle, parts = np.empty((most + 1, len(residual))), np.zeros((most, most)), np.zeros(most)
    length = np.linalg.norm(residual[:size])
    if not length:
        return np.zeros(size)
    images[0], residual, count = residual / length, residual.copy(), 0
    while count < most:
        image, earlier = operator(images[count, :size]), images[1 : count + 1]
        triangle[:count, count] = earlier @ image
        image -= triangle[:count, count] @ earlier
        triangle[count, count] = np.linalg.norm(image)
        if not triangle[count, count] > 1e-13 * np.linalg.norm(triangle[:, count]):
            break
        images[count + 1] = image / triangle[count, count]
        parts[count] = images[count + 1] @ residual
        residual -= parts[count] * images[count + 1]
        count += 1
        if np.linalg.norm(residual) <= target:
            break
    return np.linalg.solve(triangle[:count, :count], parts[:count]) @ images[:count, :size]
