"""The paper's moves on our kernel, beside the baseline, on one core."""

from functools import cache, partial

import numpy as np

import linkinit as li
from linkinit.priors import check_given
from linkinit.sampler.chain import advance
from linkinit.sampler.layout import lay_out
from linkinit.sampler.proposals import PAPER_MIX, proposals
from linkinit.sampler.state import Rules, paper_start
from tools.benchmarks.baseline import algorithm_1
from tools.benchmarks.measures import Rows, timed

STEPS = 200_000
TABLES = {"Rocky Mountain": li.datasets.rocky_mountain, "fossils 60 x 70": li.datasets.fossil_mammals}


@cache
def baseline_seconds(name: str, alpha: float) -> float:
    values, rng = TABLES[name]().to_frame().to_numpy(), np.random.default_rng(0)
    algorithm_1(values, alpha, 2.0, 9.0, 1, rng)
    return timed(algorithm_1, values, alpha, 2.0, 9.0, STEPS, rng)[1]


def unit(name: str) -> float:
    """B: the baseline's seconds for the paper's whole protocol."""
    return sum(baseline_seconds(name, k / 10) for k in range(1, 10))


def steps_per_second() -> Rows:
    for name, alpha in zip(TABLES, (0.9, 0.4), strict=True):
        data, theirs = TABLES[name](), baseline_seconds(name, alpha)
        layout, rng = lay_out(data, check_given(data)), np.random.default_rng(0)
        go = partial(advance, layout, proposals(layout, PAPER_MIX), Rules(), steps=STEPS)
        ours = np.median([timed(go, paper_start(layout, alpha, 2, 9, rng))[1] for _ in range(9)])
        yield {
            "data": name,
            "alpha": alpha,
            "baseline, µs a step": round(theirs / STEPS * 1e6, 2),
            "our kernel, µs a step": round(ours / STEPS * 1e6, 2),
            "times as fast": round(theirs / ours, 1),
        }
