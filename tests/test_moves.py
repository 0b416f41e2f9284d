"""Every kind of step leaves the exact posterior as it is."""

from functools import cache

import numpy as np
import pytest

from linkinit.exact import enumerate_posterior
from linkinit.observations import Observations
from linkinit.priors import check_given
from linkinit.sampler.chain import advance
from linkinit.sampler.layout import lay_out
from linkinit.sampler.proposals import PAPER_MIX, Move, Scope, proposals
from linkinit.sampler.state import Rules, paper_start
from linkinit.sampler.tuning import WORK_SHARES
from tests.harness import CHAINS, assert_agrees

# Few signals and low costs, so that even the paper's move crosses these posteriors quickly.
TABLE = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1], [1, 0, 0]], float)
SERIES = [TABLE * [[1, 0, 0], [1, 0, 1], [0, 0, 0], [0, 0, 0]], TABLE, np.maximum(TABLE, np.eye(4, 3, -1))]
FIXED = {"alpha": 0.6, "link_cost": 1, "initiator_cost": 1}
PROBLEMS = {
    "fixed": (TABLE, FIXED),
    "learned": (TABLE, {}),
    "unknown cells": (np.where(np.eye(4, 3, -1), np.nan, TABLE), FIXED),
    "allowed": (TABLE, {"alpha": 0.6, "initiator_cost": 1, "allowed": 1 - np.eye(4, k=2) - np.eye(4, k=-3)}),
    "series": (SERIES, FIXED),
    "series, learned": (SERIES, {}),
}


@cache
def solved(name):
    data = Observations(PROBLEMS[name][0])
    given = check_given(data, **PROBLEMS[name][1])
    return given, lay_out(data, given), enumerate_posterior(data, given)


def check(name, kind, tamper=lambda tables: tables):
    """Few moves can reach every state alone, so the paper's, tested by itself, takes half of the steps.

    All the proposal tables are uneven, so that a ratio that forgets one of them is wrong.
    """
    (given, layout, truth), rng = solved(name), np.random.default_rng(0)
    link, pair, attention = rng.uniform(0.2, 1, (3, layout.n, layout.n))
    cell = rng.uniform(0.2, 1, len(layout.entity))
    tables = tamper(
        proposals(layout, PAPER_MIX | {kind: 1}, link, cell, pair, np.maximum(attention, attention.T))
    )
    rules, accepted = Rules(*(value is None for value in given[:3])), []

    def go(position, steps):
        x = advance(layout, tables, rules, position, steps)
        accepted.append(x.moves[4 * kind[0] + kind[1], 1])
        return x.position, [*x.links.ravel(), *x.cells, *x.reach[~layout.known], x.trace[:, 1].mean()]

    cells = layout.entity, layout.signal
    expected = [
        *truth.links.ravel(),
        *truth.initiators[cells],
        *truth.reach[cells][~layout.known],
        truth.alpha,
    ]
    assert_agrees(go, [paper_start(layout, 0.6, 1, 1, rng) for _ in range(CHAINS)], expected)
    return sum(accepted)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    "kind", [*PAPER_MIX, *WORK_SHARES], ids=lambda kind: f"{kind[0].name}-{kind[1].name}"
)
def test_move_matches_enumeration(kind, name):
    assert check(name, kind) > 500


@pytest.mark.parametrize("move", [Move.TOGGLE_LINK, Move.REWIRE])
def test_a_wrong_acceptance_ratio_fails(move):
    """The move draws links by uneven weights, but its ratio is told that they are even."""
    with pytest.raises(AssertionError, match="off by"):
        check("fixed", (move, Scope.NONE), lambda tables: tables._replace(link=np.full((4, 4), 1 / 12)))
