"""Minimum cuts against brute force and SciPy's max-flow, and DIMACS files."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from chaincut import Graph
from chaincut.graphs import MinimumCut, read_dimacs
from chaincut.graphs.options import PRECONDITIONERS, SEPARABLE_METHODS

NETWORK = "c A comment\np max 4 5\nn 1 s\nn 4 t\na 1 2 4\na 1 3 2\na 2 3 2\na 2 4 1\na 3 4 5\n"


@pytest.mark.parametrize("method", SEPARABLE_METHODS)
@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
def test_cuts_with_ties_match_brute_force(rng, method, preconditioner):
    sides = (np.arange(2**10)[:, None] >> np.arange(10)) % 2
    for _ in range(5):
        graph = Graph(10, rng.integers(0, 10, (16, 2)), 1)
        source, sink = rng.integers(0, 4, (2, 10))
        crossing = sides[:, graph.edges[:, 0]] != sides[:, graph.edges[:, 1]]
        values = (1 - sides) @ source + sides @ sink + crossing @ graph.weights
        problem = MinimumCut(graph, source, sink)
        for cut in problem.iterate(method=method, preconditioner=preconditioner):
            assert cut.value == values[cut.source_side @ 2 ** np.arange(10)]
            assert cut.value - 10 * cut.gap <= values.min() + 1e-9
        assert cut.converged
        assert cut.value == values.min()


def test_hard_constraints_on_a_grid(rng):
    weights = rng.uniform(1, 2, (12, 29))
    weights[:, 17] = 0.01
    source, sink = np.zeros((2, 12, 30))
    source[:, 0] = sink[:, -1] = 1e9
    cut = MinimumCut(Graph.grid((12, 30), [1, weights]), source, sink).solve()
    assert cut.converged
    assert (cut.source_side == (np.arange(30) <= 17)).all()
    assert cut.value == pytest.approx(0.12)


@pytest.mark.parametrize("seed", range(8))
def test_a_directed_network_has_the_value_of_its_maximum_flow(tmp_path, seed):
    rng = np.random.default_rng(seed)
    s, t = rng.choice(30, 2, replace=False)
    ends = np.vstack([rng.integers(0, 30, (200, 2)), [[s, t], [t, s], [s, s], [t, t]]])
    capacities = rng.integers(0, 20, len(ends), np.int32)
    arcs = [f"a {i + 1} {j + 1} {c}" for (i, j), c in zip(ends, capacities, strict=True)]
    path = tmp_path / "network.max"
    path.write_text("\n".join([f"p max 30 {len(arcs)}", f"n {t + 1} t", f"n {s + 1} s", *arcs]))

    cut = MinimumCut(*read_dimacs(path)).solve()
    assert cut.value == maximum_flow(sparse.csr_array((capacities, ends.T)), s, t).flow_value
    side = cut.source_side
    assert (side[s], side[t]) == (True, False)
    assert cut.value == capacities[side[ends[:, 0]] & ~side[ends[:, 1]]].sum()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    text = NETWORK.replace("A comment", "Größe").replace("\n", " \r\n\r\n").replace("a ", "a\t")
    (tmp_path / "a.max").write_bytes(text.encode(encoding))
    assert MinimumCut(*read_dimacs(tmp_path / "a.max")).solve().value == 5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a 2 3 2", "a 2 5 2", "line 7.*from 1 to 4"),
        ("a 2 3 2", "a 2 3 -2", "line 7.*negative"),
        ("a 2 3 2", "a 2 3", "line 7.*a FROM TO CAPACITY"),
        ("a 2 3 2", "a 2 x 2", "line 7"),
        ("a 2 3 2\n", "", "promises 5 arcs, but has 4"),
        ("p max", "p min", "line 2.*p max NODES ARCS"),
        ("n 4 t", "n 4 s", "line 4.*once"),
        ("n 4 t", "n 1 t", "sink"),
        (NETWORK, "", "p max"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, old, new, message):
    (tmp_path / "a.max").write_text(NETWORK.replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_dimacs(tmp_path / "a.max")
