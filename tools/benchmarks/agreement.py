"""Do different seeds give one answer, how soon, and can `converged` be believed?"""

import sys
from itertools import combinations

import numpy as np

import linkinit as li
from tools.benchmarks.measures import Rows, gap, mean, off_diagonal, timed
from tools.benchmarks.speed import TABLES, unit


def _agreement(name: str, given: tuple[float, ...], budget: float | None = None) -> dict[str, object]:
    data, b = TABLES[name](), unit(name)
    max_time = 300 if budget is None else budget * b
    fits, seconds = zip(
        *(timed(li.fit, data, *given, seed=s, max_time=max_time, progress=False) for s in range(3)),
        strict=True,
    )
    links = np.corrcoef([off_diagonal(post.links) for post in fits])
    starts = np.corrcoef([post.initiators.to_numpy()[data._ones] for post in fits])
    return {
        "data": name,
        "alpha, costs": ", ".join(map(str, given)) or "learned",
        "converged": f"{sum(post.converged for post in fits)} of 3",
        "worst gap": round(max(gap(*pair) for pair in combinations(fits, 2)), 3),
        "least correlation": round(min(links.min(), starts.min()), 4),
        "seconds": ", ".join(f"{time:.1f}" for time in seconds),
        "mean time in B": mean(np.divide(seconds, b), 2),
        "B, seconds": round(b, 1),
        "alpha": mean([post.alpha for post in fits]),
        "links": mean([post.links.sum().sum() for post in fits], 1),
        "initiators": mean([post.initiators.sum().sum() for post in fits], 1),
    }


def between_seeds() -> Rows:
    yield _agreement("Rocky Mountain", ())
    yield _agreement("Rocky Mountain", (0.9, 2, 9))
    yield _agreement("fossils 60 x 70", (0.4, 2, 9))
    yield _agreement("fossils 60 x 70", (), budget=0.99)


def nestedness() -> Rows:
    def fit(name: str, seed: int) -> li.Posterior:
        post = li.fit(li.datasets.nestedness(name), seed=seed, max_time=60, progress=False)
        report = post.diagnostics
        print(name, post.initiators.shape, f"{report.seconds:.1f} s", *report.problems, file=sys.stderr)
        return post

    fits = {name: fit(name, 0) for name in li.datasets.nestedness_names()}
    converged = [name for name, post in fits.items() if post.converged]
    drawn = np.random.default_rng(0).choice(converged, 30, replace=False)
    gaps = np.array([gap(fits[name], fit(name, 1)) for name in drawn])
    yield {
        "tables run": len(fits),
        "converged": len(converged),
        "run again": len(gaps),
        "gap at most 0.10": (gaps <= 0.1).sum(),
        "median gap": round(np.median(gaps), 3),
        "worst gap": round(gaps.max(), 3),
    }
