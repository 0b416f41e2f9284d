"""One way to hold any sampler against exact enumeration, with tolerances from its Monte Carlo error."""

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

import linkinit as li
from linkinit.exact import enumerate_posterior
from linkinit.priors import check_given

# Exact posteriors from an enumeration that was written independently of this package, to four decimals.
CASES = {case["name"]: case for case in json.loads(Path(__file__).with_name("exact.json").read_text())}
CHAINS = 32


@cache
def problem(name):
    data = li.Observations(np.array(CASES[name]["values"], float))
    return data, check_given(data, **CASES[name]["given"])


@cache
def exact(name):
    return enumerate_posterior(*problem(name))


def assert_agrees(go, starts, truth):
    """`go(position, steps)` gives the next position and a list of averages.

    The chains run until every standard error is below 0.006, however far from the truth they are.
    A correct sampler then fails on one quantity in a million.
    """
    positions, batches, error = [go(start, 10_000)[0] for start in starts], [], np.ones(1)
    while error.max() > 0.006:
        assert len(batches) < 50, "the chains do not mix"
        positions, batch = zip(*(go(position, 30_000) for position in positions), strict=True)
        batches.append(batch)
        estimates = np.mean(batches, axis=0)
        error = estimates.std(axis=0, ddof=1) / len(estimates) ** 0.5
    limit = stats.t.isf(0.5e-6, len(estimates) - 1) * error + 1e-6  # the last term is for rounding
    miss = abs(estimates.mean(axis=0) - truth)
    assert (miss <= limit).all(), f"off by {miss[miss > limit]}, where {limit[miss > limit]} is allowed"


def assert_same_numbers(one, other):
    for name in ("links", "initiators", "predicted"):
        assert getattr(one, name).equals(getattr(other, name)), name
    assert one.diagnostics.trace.equals(other.diagnostics.trace)
    assert (one.alpha, one.link_cost, one.initiator_cost) == (
        other.alpha,
        other.link_cost,
        other.initiator_cost,
    )
