import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from fempeds.routing.elimination import System, elimination_tree, good_order, solve_in_place


def system_of(matrix):
    lower = sparse.csr_array(sparse.tril(sparse.coo_array(matrix), -1))
    arrays = lower.indptr.astype(np.uint64), lower.indices.astype(np.uint32), lower.data
    return System(matrix.diagonal(), *arrays)


@given(st.integers(0, 2**32), st.integers(1, 60), st.sampled_from([0.01, 0.1, 0.6]))
def test_the_solution_is_numpys_in_any_order(seed, size, density):
    random = np.random.default_rng(seed)
    links = np.triu(random.random((size, size)) * (random.random((size, size)) < density), 1)
    matrix = np.diag((links + links.T).sum(axis=1) + 0.01) - links - links.T
    known, system = random.normal(size=size), system_of(matrix)
    solve_in_place(system, *elimination_tree(system), solution := known.copy())
    assert np.allclose(solution, np.linalg.solve(matrix, known), rtol=1e-9, atol=1e-9)


def test_a_good_order_leaves_the_hub_of_a_star_till_last_so_nothing_fills_in():
    links = sparse.csr_array((np.ones(49), (np.zeros(49, int), np.arange(1, 50))), shape=(50, 50))
    order = np.argsort(good_order(links))
    matrix = (100 * np.eye(50) - (links + links.T).toarray())[np.ix_(order, order)]
    assert elimination_tree(system_of(matrix))[1][-1] == 49
