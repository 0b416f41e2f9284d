"""Other propagation models, through Equation 9; and choosing among them."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import networkx as nx
import numpy as np
import pytest
from cynetdiff.utils import networkx_to_ic_model, networkx_to_lt_model

import linkinit as li
from linkinit.exact import subsets
from linkinit.models import IndependentCascade, LinearThreshold, ShortestPath
from linkinit.priors import check_given
from linkinit.sampler.layout import lay_out
from linkinit.sampler.mismatch import advance_with
from linkinit.sampler.proposals import proposals
from linkinit.sampler.state import Rules, paper_start
from linkinit.sampler.tuning import usable_kinds
from tests.harness import CHAINS, assert_agrees, assert_same_numbers

pytestmark = pytest.mark.filterwarnings("ignore::linkinit.ConvergenceWarning")
MODELS = [ShortestPath(0.7), IndependentCascade(0.6, worlds=128), LinearThreshold(worlds=64)]
DATA = li.Observations([[1, 1, 0], [1, 1, 1], [0, np.nan, 1], [1, 0, 0]])
ALLOWED = np.array([[0, 1, 1, 0], [1, 0, 1, 1], [1, 1, 0, 1], [1, 0, 1, 0]], bool)
COSTS = {"link_cost": 1.0, "initiator_cost": 1.5, "mismatch_cost": 2.0}
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)


@cache
def enumerated(model):
    """Equation 9's posterior means of the links, the initiators and the expected table."""
    graphs, sets, table = subsets(ALLOWED), subsets(np.ones(4, bool)), DATA.to_frame().to_numpy()
    expected = np.array([model(graph, sets.T).T for graph in graphs])  # graph x set x entity
    mismatch = np.nansum(abs(expected[..., None] - table), axis=2)  # graph x set x signal
    weight = np.exp(-COSTS["mismatch_cost"] * mismatch - COSTS["initiator_cost"] * sets.sum(axis=1)[:, None])
    mass = weight.sum(axis=1).prod(axis=1) * np.exp(-COSTS["link_cost"] * graphs.sum(axis=(1, 2)))
    joint = weight / weight.sum(axis=1, keepdims=True) * (mass / mass.sum())[:, None, None]
    return (
        np.average(graphs, 0, mass),
        np.einsum("gsu,si->iu", joint, sets),
        np.einsum("gsu,gsi->iu", joint, expected),
    )


@each_model
def test_chains_match_enumeration(model):
    layout, rng = lay_out(DATA, check_given(DATA, allowed=ALLOWED, model=model)), np.random.default_rng(0)
    tables = proposals(
        layout, dict.fromkeys(usable_kinds(layout), 1), rng.uniform(0.2, 1, (4, 4)), rng.uniform(0.2, 1, 12)
    )
    cells, (links, initiators, expected) = (layout.entity, layout.signal), enumerated(model)

    def go(position, steps):
        x = advance_with(
            model, COSTS["mismatch_cost"], DATA._unknown, layout, tables, Rules(), position, steps
        )
        return x.position, [*x.links.ravel(), *x.cells, x.reach[layout.cell_at[1, 2]]]

    starts = [paper_start(layout, 0.7, 1.0, 1.5, rng) for _ in range(CHAINS)]
    assert_agrees(go, starts, [*links.ravel(), *initiators[cells], expected[2, 1]])


@each_model
def test_fit_matches_enumeration(model):
    post = li.fit(DATA, allowed=ALLOWED, model=model, **COSTS, precision=0.005, seed=0, progress=False)
    links, initiators, expected = enumerated(model)
    assert post.converged
    np.testing.assert_allclose(post.links, links, atol=0.02)
    np.testing.assert_allclose(post.initiators, initiators, atol=0.02)
    assert post.predicted.iloc[2, 1] == pytest.approx(expected[2, 1], abs=0.02)


@each_model
@pytest.mark.parametrize("n", [5, 66])
def test_a_python_function_takes_the_same_steps(model, n):
    data, rng = li.simulate(n, 70, seed=n), np.random.default_rng(0)
    layout = lay_out(data, check_given(data, model=model))
    start = paper_start(layout, 0.7, 0.5, 1.0, rng)._replace(links=np.argwhere(data.graph.to_numpy()))
    rest = (
        1.0,
        data._unknown,
        layout,
        proposals(layout, dict.fromkeys(usable_kinds(layout), 1)),
        Rules(),
        start,
        60,
    )
    compiled, plain = advance_with(model, *rest), advance_with(lambda *both: model(*both), *rest)
    assert compiled.moves[:, 1].sum() > 10
    np.testing.assert_array_equal(compiled.cells, plain.cells)
    np.testing.assert_allclose(compiled.trace, plain.trace)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cascade", [True, False])
def test_expected_tables_match_cynetdiff(cascade, seed):
    graph, runs = nx.gnm_random_graph(12, 26, seed, directed=True), 20_000
    ours = (
        IndependentCascade(0.4, worlds=4096, seed=seed)
        if cascade
        else LinearThreshold(worlds=4096, seed=seed)
    )
    theirs, number = (
        networkx_to_ic_model(graph, activation_prob=0.4, rng=seed)
        if cascade
        else networkx_to_lt_model(graph, rng=seed)
    )
    theirs.set_seeds([number[0], number[5]])
    shares = np.zeros(12)
    for _ in range(runs):
        theirs.reset_model()
        theirs.advance_until_completion()
        shares[list(theirs.get_activated_nodes())] += 1 / runs
    expected, shares = (
        ours(graph, np.isin(np.arange(12), [0, 5])[:, None])[:, 0],
        shares[[number[k] for k in range(12)]],
    )
    error = np.sqrt(abs(shares * (1 - shares)) * (1 / 4096 + 1 / runs))
    assert (abs(expected - shares) <= 4.5 * error + 1e-9).all()


def neighbours(graph, initiators):
    return np.minimum(1, initiators + 0.5 * graph.T @ initiators)


def test_a_function_goes_on_from_a_checkpoint_only(tmp_path):
    call = {"model": neighbours, "steps": 100, "seed": 0, "checkpoint": tmp_path / "a.nc"}
    post = li.fit(DATA, **call)
    assert "model neighbours" in repr(li.load(tmp_path / "a.nc")) and np.isnan(post.alpha)
    with pytest.raises(ValueError, match="'neighbours' was not saved"):
        li.load(tmp_path / "a.nc").resume(steps=10)
    assert_same_numbers(li.fit(DATA, **call).resume(steps=10), post.resume(steps=10))
    with pytest.raises(ValueError, match="differs in: model"):
        li.fit(DATA, **call | {"model": MODELS[1]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: li.fit(li.datasets.islands().thin(2), model=MODELS[0]), "cannot take a series"),
        (lambda: li.fit(DATA, alpha=0.5, model=MODELS[1]), "belongs to the model"),
        (lambda: li.fit(DATA, mismatch_cost=2), "needs model="),
        (lambda: li.fit(DATA, model=LinearThreshold), "model must be like"),
        (lambda: li.fit(DATA, model=lambda graph, initiators: 2 * initiators), "returned 2.0"),
        (lambda: IndependentCascade(1.5), "p must be"),
        (lambda: LinearThreshold(worlds=100), "multiple of 64"),
        (lambda: li.cross_validate(li.datasets.islands().thin(2)), "series"),
        (lambda: li.cross_validate(DATA, {"a": {"alfa": 0.5}}), "Candidate 'a'.*alfa"),
        (lambda: li.cross_validate(DATA, {"a": MODELS[0]}), "dictionary of arguments"),
        (lambda: li.cross_validate(DATA, hidden=0.5), "hidden"),
        (lambda: li.baselines.clusters(DATA, 9), "only 4 different rows"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@each_model
def test_the_defaults_give_neither_nothing_nor_the_data(model):
    data = li.datasets.islands()
    post = li.fit(data, model=model, steps=20_000, seed=0, progress=False)
    assert 0.3 * len(data.signals) < post.initiators.sum().sum() < 0.7 * data._ones.sum()
    assert 3 < post.links.sum().sum() < 50


def test_cross_validation_is_the_same_on_an_executor():
    candidates = {
        "fit": {"steps": 3000},
        "cascade": {"model": MODELS[1], "steps": 500},
        "paper": {"method": "paper", "alpha": 0.7},
    }
    call = {"data": li.datasets.islands(), "candidates": candidates, "folds": 2, "seed": 0, "progress": False}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        table = li.cross_validate(**call, executor=pool)
    assert table.equals(li.cross_validate(**call)) and len(table) == 5


def test_hidden_cells_do_not_leak():
    """Nothing can predict coin tosses."""
    tosses = np.random.default_rng(0).integers(2, size=(20, 100))
    table = li.cross_validate(tosses, {"fit": {"steps": 5000}}, seed=0, progress=False)
    assert (abs(table.auc - 0.5) < 4 * (1 / 3 / 1000) ** 0.5).all()  # four standard errors for 1,000 cells
