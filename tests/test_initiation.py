"""Minimum Initiation against brute force."""

import networkx as nx
import numpy as np
import pytest

import linkinit as li
from linkinit.exact import subsets
from tests.test_models import MODELS, neighbours


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", [*MODELS, neighbours], ids=["path", "cascade", "threshold", "function"])
def test_equals_brute_force(model, seed):
    rng = np.random.default_rng(seed)
    graph, table = (
        (rng.random((4, 4)) < 0.4) * (1 - np.eye(4)),
        rng.choice([0, 1, np.nan], (4, 3), p=[0.4, 0.5, 0.1]),
    )
    every = subsets(np.ones((4, 3), bool))
    expected = model(graph, np.hstack(every) * 1).reshape(4, -1, 3)
    mismatch = np.nansum(abs(expected - table[:, None]), axis=(0, 2))
    best = [mismatch[every.sum(axis=(1, 2)) <= k].min() for k in range(13)]
    for k in (0, 1, 3, 12):
        found = li.minimum_initiation(table, graph, k, model=model)
        assert found.exact and found.initiators.sum().sum() <= k
        np.testing.assert_allclose(found.by_budget, best[: k + 1], atol=1e-8)
        assert np.nansum(abs(model(graph, found.initiators.to_numpy()) - table)) == pytest.approx(
            found.mismatch
        )


@pytest.mark.parametrize("model", MODELS, ids=["path", "cascade", "threshold"])
def test_the_heuristic_says_so_and_reports_its_true_mismatch(model):
    data = li.simulate(11, 15, extra_initiators=2, seed=0)
    exact, greedy = (
        li.minimum_initiation(data, data.graph, 30, model=model, exact_limit=limit) for limit in (4096, 0)
    )
    assert exact.exact and not greedy.exact and "greedy" in repr(greedy)
    assert (greedy.by_budget >= exact.by_budget - 1e-8).all() and greedy.by_budget.is_monotonic_decreasing
    assert abs(model(data.graph, greedy.initiators) - data.to_frame()).sum().sum() == pytest.approx(
        greedy.mismatch
    )


def test_graphs_are_matched_by_label():
    data, shuffled = li.datasets.islands(), li.datasets.islands().graph.iloc[::-1, ::-1]
    graphs = data.graph.to_numpy(), shuffled, nx.from_pandas_adjacency(shuffled, nx.DiGraph)
    first, *others = (li.minimum_initiation(data, graph, 2, model=MODELS[0]).initiators for graph in graphs)
    assert all(first.equals(other) for other in others)
    with pytest.raises(ValueError, match="node 0 of graph is not among"):
        li.minimum_initiation(data, nx.path_graph(12), 2, model=MODELS[0])
