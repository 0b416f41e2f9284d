"""The enumerator, `fit` and `fit_paper` against nine independently computed posteriors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import linkinit as li
from tests.harness import CASES, exact, problem


def compare(name, links, initiators, predicted, alpha, atol):
    case = CASES[name]
    assert_allclose(links, case["links"], atol=atol)
    assert_allclose(initiators, case["initiators"], atol=atol)
    assert_allclose(
        np.asarray(predicted)[problem(name)[0]._unknown], case["predicted_at_unknown_cells"], atol=atol
    )
    assert_allclose(alpha, case["alpha"], atol=atol)


@pytest.mark.parametrize("name", CASES)
def test_enumerator(name):
    compare(name, *exact(name), atol=1e-4)


@pytest.mark.parametrize("name", CASES)
def test_fit(name):
    post = li.fit(problem(name)[0], **CASES[name]["given"], seed=0, progress=False)
    assert post.converged
    compare(name, post.links, post.initiators, post.predicted, post.alpha, atol=0.02)


@pytest.mark.parametrize("name", ["all fixed", "temporal, all fixed"])
def test_fit_paper_run_long(name):
    """Even here the paper's move needs some 10,000 steps for an independent draw."""
    post = li.fit_paper(
        problem(name)[0], **CASES[name]["given"], steps=2 * 10**8, blocks=2, seed=0, progress=False
    )
    compare(name, post.links, post.initiators, post.predicted, post.alpha, atol=0.02)


def test_a_signal_seen_nowhere_takes_no_part():
    values = np.c_[CASES["all learned"]["values"], np.zeros(4), [0, np.nan, 0, 0]]
    post = li.fit(values, seed=0, progress=False)
    assert_allclose(post.links, CASES["all learned"]["links"], atol=0.02)
    assert_allclose(post.initiators.iloc[:, :5], CASES["all learned"]["initiators"], atol=0.02)
    assert not post.initiators.iloc[:, 5:].any(axis=None)
    assert not post.predicted.iloc[:, 5:].any(axis=None)


def test_reported_errors_are_the_size_of_the_real_ones():
    name = "all fixed"
    fits = [
        li.fit(problem(name)[0], **CASES[name]["given"], steps=60_000, seed=s, progress=False)
        for s in range(20)
    ]
    real = np.mean([(post.links.to_numpy() - exact(name).links) ** 2 for post in fits])
    reported = np.mean([post.diagnostics.link_errors.to_numpy() ** 2 for post in fits])
    assert 0.6 < real / reported < 1.6  # about five standard errors, for 240 squared deviations
