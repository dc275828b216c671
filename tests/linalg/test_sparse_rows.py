import numpy as np

from fdsim.linalg.sparse_rows import SparseRows


def test_rows_may_be_empty_or_name_a_node_twice():
    rows = SparseRows(np.array([0, 2, 2, 3]), np.array([1, 1, 3]), np.array([0.5, 2.0, -1.0]), 4)
    matrix = np.array([[0, 2.5, 0, 0], [0, 0, 0, 0], [0, 0, 0, -1]])
    values = np.arange(8).reshape(2, 4) * (1 + 1j)
    np.testing.assert_array_equal(rows.dense(), matrix)
    np.testing.assert_array_equal(rows.matrix.toarray(), matrix)
    np.testing.assert_array_equal(rows.between(1).read(values), values @ matrix[1:].T)
