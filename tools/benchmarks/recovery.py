"""How much of a known truth comes back? All the data here are simulated."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import networkx as nx
import numpy as np
from cynetdiff.utils import networkx_to_ic_model

import linkinit as li
from linkinit.checks import Array
from linkinit.posterior import sample
from linkinit.priors import check_given
from linkinit.run import begin
from linkinit.sampler.layout import lay_out
from tools.benchmarks.measures import Rows, average_precision, link_precision, mean, off_diagonal, timed


def from_the_truth(data: li.Simulation, max_time: float) -> li.Posterior:
    """Chains that start at the truth and are never restarted: the ceiling that the posterior itself sets."""
    given = check_given(data)
    layout = lay_out(data, given)
    run = begin(data, given, layout, 4, np.random.default_rng(0))
    cells = np.flatnonzero(data.initiators.to_numpy()[layout.entity, layout.signal])
    starts = [
        at._replace(links=np.argwhere(data.graph.to_numpy()), initiators=cells, alpha=data.alpha)
        for at in run.positions
    ]
    plan = run.schedule._replace(searching=(False,) * 4)
    with patch("linkinit.run._laggards", lambda trace: np.zeros(len(trace), bool)):
        return sample(replace(run, positions=tuple(starts), schedule=plan), max_time, progress=False)


def planted() -> Rows:
    for n, m, degree, alpha, instances, max_time in [(30, 200, 1.5, 0.6, 5, 15), (60, 300, 2, 0.45, 3, 50)]:
        tables = [li.simulate(n, m, degree=degree, alpha=alpha, seed=100 + k) for k in range(instances)]
        for start, fits in [
            ("fit", [li.fit(data, seed=0, max_time=max_time, progress=False) for data in tables]),
            ("ceiling", [from_the_truth(data, max_time) for data in tables]),
        ]:
            pairs = list(zip(tables, fits, strict=True))
            starts = [
                (data.initiators.to_numpy()[data._ones], post.initiators.to_numpy()[data._ones])
                for data, post in pairs
            ]
            yield {
                "problem": f"Planted({n}, {m}, {degree}, {alpha})",
                "run": start,
                "max_time": max_time,
                "converged": f"{sum(post.converged for post in fits)} of {instances}",
                "links": mean([link_precision(data.graph, post.links) for data, post in pairs]),
                "initiators": mean([average_precision(*pair) for pair in starts]),
            }


def cascade_problem(seed: int) -> tuple[Array, Array]:
    """20 entities, 25 links, and six frames of 300 independent cascades. This is not our model."""
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(20, 25, seed, directed=True)
    model, number = networkx_to_ic_model(graph, activation_prob=0.6, rng=rng)
    node, frames = list(number), np.zeros((6, 20, 300), int)
    for u in range(300):
        model.set_seeds([int(rng.integers(20))])
        for frame in frames:
            frame[[node[k] for k in model.get_activated_nodes()], u] = 1
            model.advance_model()
    return nx.to_numpy_array(graph), frames


def correlation(table: Array) -> Array:
    return np.asarray(np.corrcoef(table))


def _peer(name: str, frames: Array) -> tuple[Array, float] | None:
    """A peer's scores and seconds, from the Python that its variable names; None if that is not set."""
    python = os.environ.get(f"LINKINIT_{name.upper()}_PYTHON")
    if not python:
        return None
    with TemporaryDirectory() as folder:
        np.save(Path(folder, "frames.npy"), frames)
        subprocess.run(
            [python, Path(__file__).with_name("peers.py"), name], cwd=folder, check=True, stdout=sys.stderr
        )
        with np.load(Path(folder, "result.npz")) as result:
            return result["scores"], float(result["seconds"])


def _ours(values: Array) -> tuple[Array, float]:
    post, seconds = timed(li.fit, values, seed=0, progress=False)
    return post.links.to_numpy(), seconds


def cascades() -> Rows:
    graphs, series = zip(*map(cascade_problem, range(5)), strict=True)
    runs: list[tuple[str, str, Sequence[tuple[Array, float] | None]]] = [
        ("last frame", "fit", [_ours(frames[-1]) for frames in series]),
        ("last frame", "correlation", [timed(correlation, frames[-1]) for frames in series]),
        ("last frame", "mhn", [_peer("mhn", frames) for frames in series]),
        ("last frame", "pgmpy", [_peer("pgmpy", frames) for frames in series]),
        ("all frames", "fit", [_ours(frames) for frames in series]),
        ("all frames", "graph-tool", [_peer("graph_tool", frames) for frames in series]),
    ]
    for seen, method, results in runs:
        found = [(link_precision(graph, x[0]), x[1]) for graph, x in zip(graphs, results, strict=True) if x]
        score, seconds = np.mean(found, axis=0).round(3) if found else ("missing", "missing")
        yield {"data": seen, "method": method, "average precision": score, "seconds": seconds}


def from_the_prior(n: int, m: int, rng: np.random.Generator) -> li.Simulation:
    """Alpha, both chances, the graph, and for each signal the initiators, given that it has one."""
    link, start = rng.beta(1, n - 1, 2)
    first = rng.choice(n, m, p=(weights := (1 - start) ** np.arange(n)) / weights.sum())
    rows = np.arange(n)[:, None]
    initiators = (rows == first) | ((rows > first) & (rng.random((n, m)) < start))
    return li.simulate(graph=rng.random((n, n)) < link, initiators=initiators, alpha=rng.random(), seed=rng)


def calibration() -> Rows:
    """The links of one table are right or wrong together, so the error is taken over tables."""
    rng = np.random.default_rng(0)
    tables = [from_the_prior(8, 20, rng) for _ in range(1000)]
    real = np.array([off_diagonal(data.graph) for data in tables])
    said = np.array([off_diagonal(li.fit(x, steps=300_000, seed=rng, progress=False).links) for x in tables])
    edges = [0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1]
    for k in range(len(edges) - 1):
        inside = np.digitize(said, edges[1:-1]) == k
        surplus = ((real - said) * inside).sum(axis=1)
        yield {
            "probability given": f"{edges[k]} to {edges[k + 1]}",
            "links": inside.sum(),
            "mean probability": mean(said[inside]),
            "share that are real": mean(real[inside]),
            "standard error": round(surplus.std(ddof=1) * len(tables) ** 0.5 / inside.sum(), 3),
        }
