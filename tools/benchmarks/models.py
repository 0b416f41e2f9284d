"""Other propagation models, Minimum Initiation and cross-validation."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import linkinit as li
from linkinit.models import IndependentCascade, LinearThreshold, ShortestPath
from tools.benchmarks.measures import Rows, link_precision, mean, timed
from tools.benchmarks.recovery import cascade_problem, correlation
from tools.benchmarks.speed import TABLES

MODELS: dict[str, Any] = {
    "ShortestPath": ShortestPath(0.6),
    "IndependentCascade": IndependentCascade(0.6),
    "LinearThreshold": LinearThreshold(),
}


def other_models() -> Rows:
    li.fit(li.datasets.paper_example(), model=LinearThreshold(), steps=1, progress=False)
    for name, model in MODELS.items():
        post, seconds = timed(
            li.fit, li.datasets.rocky_mountain(), model=model, seed=0, max_time=20, progress=False
        )
        found = f"{post.links.sum().sum():.0f} links, {post.initiators.sum().sum():.0f} initiators"
        state = "converged" if post.converged else f"not converged (error {post.diagnostics.max_error:.2f})"
        yield {"data": "Rocky Mountain", "method": name, "result": f"{found}; {state} after {seconds:.0f} s"}
    problems = [(graph, frames[-1]) for graph, frames in map(cascade_problem, range(5))]
    fit = partial(li.fit, model=MODELS["IndependentCascade"], seed=0, progress=False)
    methods = {
        f"IndependentCascade, {time} s": [fit(last, max_time=time).links for _, last in problems]
        for time in (5, 30)
    }
    for name, scores in (methods | {"correlation": [correlation(last) for _, last in problems]}).items():
        score = mean([link_precision(graph, own) for (graph, _), own in zip(problems, scores, strict=True)])
        yield {"data": "Cascades, last frame", "method": name, "result": f"average precision {score}"}


def initiation() -> Rows:
    small = [li.simulate(12, 10, degree=2, extra_initiators=2, seed=seed) for seed in range(10)]
    large = li.simulate(500, 100, degree=1.5, alpha=0.5, extra_initiators=2, seed=0)
    for name, model in MODELS.items():
        exact, greedy = (
            np.array(
                [
                    li.minimum_initiation(data, data.graph, 40, model=model, exact_limit=limit).by_budget
                    for data in small
                ]
            )
            for limit in (4096, 0)
        )
        found, seconds = timed(li.minimum_initiation, large, large.graph, 300, model=model)
        yield {
            "model": name,
            "12 x 10: budgets at which greedy is optimal": f"{(greedy < exact + 1e-6).mean():.1%}",
            "worst excess": f"{((greedy - exact) / np.maximum(exact, 1)).max():.1%}",
            "500 x 100, k = 300: seconds": round(seconds, 1),
            "signals solved exactly": found.exact_signals.sum(),
        }


def prediction() -> Rows:
    for name, load in TABLES.items():
        table = li.cross_validate(
            load(),
            {"fit": {}, "fit_paper": {"method": "paper"}},
            folds=3,
            max_time=10,
            seed=0,
            progress=False,
        )
        for candidate, row in table.round(3).iterrows():
            yield {
                "data": name,
                "candidate": candidate,
                "log loss": row.log_loss,
                "area under the ROC curve": row.auc,
            }


def _simulated(name: str) -> Any:
    """15 x 120. Under the random models, each signal spreads in one world of its own."""
    data, rng = li.simulate(15, 120, degree=1.5, seed=0), np.random.default_rng(0)
    if name == "ShortestPath":
        return data
    worlds = replace(MODELS[name], seed=1)._reached(data.graph.to_numpy(bool), data.initiators.to_numpy(bool))
    return np.unpackbits(worlds.copy().view(np.uint8), axis=2)[
        :, np.arange(120), rng.choice(256, 120, replace=False)
    ]


def selection() -> Rows:
    candidates: dict[str, Any] = {"default fit": {}} | {
        name: {"model": model} for name, model in MODELS.items()
    }
    for name in MODELS:
        loss = li.cross_validate(
            _simulated(name), candidates, folds=3, max_time=1.5, seed=0, progress=False
        ).log_loss
        picked = {
            "picked": loss[list(candidates)].idxmin(),
            "among Equation 9's": loss[list(MODELS)].idxmin(),
        }
        yield {"simulated from": name, **picked, **loss[list(candidates)].round(3)}
