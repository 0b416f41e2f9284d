"""After any sequence of moves, what the kernel has cached equals what NumPy computes afresh."""

import numpy as np
import pytest

import linkinit as li
from linkinit.likelihood import log_likelihood
from linkinit.models import _distances
from linkinit.priors import check_given
from linkinit.sampler.chain import advance, run
from linkinit.sampler.lanes import NO_PATH
from linkinit.sampler.layout import lay_out
from linkinit.sampler.proposals import PAPER_MIX, proposals
from linkinit.sampler.state import Rules, graph_of, new_state, paper_start
from linkinit.sampler.tuning import WORK_SHARES


def walk(data, alpha, graph, starts=None, costs=(2.0, 1.0), rules=Rules(), allowed=None, steps=6000):  # noqa: B008
    """Check the state on the way, and return how many moves were accepted."""
    layout = lay_out(data, check_given(data, allowed=allowed))
    start = paper_start(layout, alpha, *costs, np.random.default_rng(0))._replace(links=np.argwhere(graph))
    if starts is not None:
        start = start._replace(initiators=np.flatnonzero(starts[layout.entity, layout.signal]))
    s = new_state(
        layout, proposals(layout, WORK_SHARES | PAPER_MIX, link=1 + 50 * graph), rules, start, steps
    )
    for until in (0, 1, 30, steps // 3, steps):
        # A state loads itself whenever it is run at step 0, so that one is seen on a twin.
        state = s if until else new_state(layout, s.proposals, rules, start)
        run(state, until, 100, steps)
        initiators = np.zeros(data._first.shape, bool)
        initiators[layout.entity, layout.signal] = state.initiators.active
        links = graph_of(state)
        for distance in (state.graph.distance, state.graph.settled):
            np.testing.assert_array_equal(distance[:, : layout.n], np.minimum(_distances(links), NO_PATH))
        expected = log_likelihood(data, links, initiators, state.now.alpha)
        assert np.isfinite(expected)
        assert state.now.log_likelihood == pytest.approx(expected, rel=1e-9, abs=1e-7)
        assert (state.now.link_count, state.now.initiator_count) == (links.sum(), initiators.sum())
    if not any(rules):
        whole = li.log_posterior(
            data, links, initiators, alpha=alpha, link_cost=costs[0], initiator_cost=costs[1]
        )
        assert s.tally.trace[(steps - 1) // 100, 0] == pytest.approx(whole, rel=1e-9)
    return s.tally.moves[:, 1].sum()


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.99])
@pytest.mark.parametrize("times", [1, 4])
@pytest.mark.parametrize("n", [2, 7, 63, 64, 65, 127, 128, 129])
def test_caches_follow_the_moves(n, times, alpha):
    data = li.simulate(n, 70, alpha=min(alpha, 0.7), degree=1.2, times=times, seed=n)
    assert walk(data, alpha, data.graph.to_numpy()) > 20


@pytest.mark.parametrize("seed", range(5))
def test_with_unknown_cells_and_learned_parameters(seed):
    rng = np.random.default_rng(seed)
    truth = li.simulate(int(rng.integers(5, 80)), int(rng.integers(1, 140)), seed=rng)
    data = li.Observations(truth.to_frame().mask(rng.random(truth._first.shape) < 0.2))
    assert walk(data, 0.5, truth.graph.to_numpy(), rules=Rules(True, True, True), steps=20_000) > 100


@pytest.mark.parametrize("alpha", [0.01, 0.99])
@pytest.mark.parametrize("path_only", [True, False])
def test_a_path_of_300(alpha, path_only):
    """Distances pass 255; at 0.01, alpha ** d underflows and 1 - alpha ** d rounds to 1."""
    path, starts = np.eye(300, k=1), np.zeros((300, 2), bool)
    starts[0] = True
    data = li.Observations(np.c_[np.ones(300), np.arange(300) % 7 == 0])
    assert walk(data, alpha, path, starts, costs=(6.0, 9.0), allowed=path if path_only else None) > 0


def test_running_sums_do_not_drift():
    data = li.simulate(20, 40, seed=0)
    assert walk(data, 0.6, data.graph.to_numpy(), steps=2_000_000) > 100_000


def test_averages_count_every_step():
    data = li.simulate(6, 10, seed=0)
    layout = lay_out(data, check_given(data))
    tables, start = proposals(layout, WORK_SHARES), paper_start(layout, 0.6, 1, 1, np.random.default_rng(0))
    s, links, cells = new_state(layout, tables, Rules(), start), 0, 0
    for step in range(1, 501):
        run(s, step, 500, 500)
        links, cells = links + graph_of(s), cells + s.initiators.active
    stretch = advance(layout, tables, Rules(), start, 500)
    np.testing.assert_allclose(stretch.links, links / 500, atol=1e-12)
    np.testing.assert_allclose(stretch.cells, cells / 500, atol=1e-12)


def test_empty_steps_add_nothing_to_the_layout():
    """The same events, a thousand times as far apart."""
    data, sizes = li.simulate(10, 30, times=5, alpha=0.3, seed=0), []
    for stretch in (1, 1000):
        spread = li.Observations._from_steps(
            data._first * stretch, data.entities, data.signals, range(5 * stretch)
        )
        layout = lay_out(spread, check_given(spread))
        sizes.append(sum(part.nbytes for part in layout if isinstance(part, np.ndarray)))
    assert sizes[0] == sizes[1]
