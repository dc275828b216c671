"""The banded kernels against dense inverses, and against a closed form at extreme contrasts."""

import numpy as np
import pytest

from fdsim.linalg.direct.banded import GROUP, Bands, Selection, factor_shape, solve_banded, solve_tridiagonal


def matrix_of(links, row_sums):
    """`links` maps each stride to the conductances from every node."""
    upper = sum(np.diag(values[:-stride], stride) for stride, values in links.items())
    return np.diag(row_sums + (upper + upper.T).sum(axis=1)) - upper - upper.T


def kernel_for(strides):
    return solve_tridiagonal if max(strides) == 1 else solve_banded


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("strides", [(1,), (1, 2), (1, 5, 6, 7), (1, 12)])
def test_banded_solves_agree_with_dense_inverses(strides, kind, kept):
    random, size, systems = np.random.default_rng(0), 29, GROUP + 3
    links = {stride: random.lognormal(size=size) * (np.arange(size) < size - stride) for stride in strides}
    bands = Bands(np.array(list(links.values())), np.array(strides, np.int64), random.random((2, size)))
    coefficients = random.random((systems, 2)) * (1 + 3j if kind is complex else 1)
    selection = Selection(np.array([20, 3]), np.array([0, 28, 7]), random.random((2, size)))
    factors = np.full(factor_shape(bands, systems if kept else 1), np.nan, kind)
    inverses = np.linalg.inv([matrix_of(links, each @ bands.weights) for each in coefficients])
    rows = np.vstack([np.eye(size)[selection.read_nodes], selection.sums])
    for factorised in (False, kept):
        sources, readings = random.normal(size=(systems, 2, 2)).astype(kind), np.empty((systems, 2, 5), kind)
        kernel_for(strides)(bands, coefficients, factors, factorised, selection, sources, readings)
        np.testing.assert_allclose(
            readings, sources @ inverses[:, selection.source_nodes] @ rows.T, rtol=1e-9
        )


@pytest.mark.parametrize("strides", [(1,), (1, 6)])
def test_extreme_contrasts_cost_no_digits(strides):
    """A chain fed at one end and drained at the other: the solution is the sum of the resistances."""
    size = 40
    conductances, weights = np.zeros((len(strides), size)), np.zeros((1, size))
    conductances[0, :-1], weights[0, 0] = 10.0 ** np.random.default_rng(0).uniform(-9, 9, size - 1), 1e-9
    bands, readings = Bands(conductances, np.array(strides, np.int64), weights), np.empty((1, 1, size))
    selection = Selection(np.array([size - 1]), np.arange(size), np.zeros((0, size)))
    factors = np.empty(factor_shape(bands, 1))
    kernel_for(strides)(bands, np.ones((1, 1)), factors, False, selection, np.ones((1, 1, 1)), readings)
    np.testing.assert_allclose(readings[0, 0], np.cumsum([1e9, *(1 / conductances[0, :-1])]), rtol=1e-13)
