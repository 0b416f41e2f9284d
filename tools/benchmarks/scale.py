"""Large problems, and how the cost of a step grows."""

import multiprocessing
import re
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import linkinit as li
from linkinit.run import rules
from linkinit.sampler.chain import advance
from linkinit.sampler.tuning import informed
from tools.benchmarks.measures import Rows, timed

T = TypeVar("T")
MAX_TIME = 15
LARGE: dict[str, Callable[[], li.Observations]] = {
    "fossils 526 x 296": partial(li.datasets.fossil_mammals, 526),
    "state policies, 327 years": li.datasets.state_policies,
    "Planted(1000, 1000, 2, 0.4)": partial(li.simulate, 1000, 1000, degree=2, alpha=0.4, seed=0),
}


def peak_megabytes() -> int:
    """This process's largest resident memory so far, on Linux."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024


def in_a_new_process(function: Callable[..., T], *args: Any) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def _large(name: str) -> dict[str, Any]:
    warnings.simplefilter("ignore", li.ConvergenceWarning)
    li.fit(li.datasets.paper_example(), steps=100, progress=False)
    post, seconds = timed(li.fit, LARGE[name](), seed=0, max_time=MAX_TIME, progress=False)
    row = {
        "data": name,
        "max_time": MAX_TIME,
        "seconds": round(seconds, 1),
        "steps a chain": post.diagnostics.steps,
    }
    row |= {"converged": post.converged, "largest error": round(post.diagnostics.max_error, 2)}
    row["peak MB"] = peak_megabytes()
    for label in ("after twice the time", "three times"):
        post = post.resume(max_time=MAX_TIME, progress=False)
        row[label] = peak_megabytes()
    return row


def large_problems() -> Rows:
    return (in_a_new_process(_large, name) for name in LARGE)


def time_per_step() -> Rows:
    planted = partial(li.simulate, degree=1.5, seed=0)
    series = planted(30, 200, times=10, alpha=0.1)
    gappy = li.Observations._from_steps(
        10 * series._first, series.entities, series.signals, pd.RangeIndex(100)
    )
    for name, data in {
        "30 x 200": planted(30, 200),
        "300 x 200": planted(300, 200),
        "30 x 2,000": planted(30, 2000),
        "30 x 200, 10 steps": series,
        "30 x 200, 100 steps": planted(30, 200, times=100, alpha=0.01),
        "30 x 200, 100 steps of which 90 are empty": gappy,
    }.items():
        run = li.fit(data, seed=0, max_time=3, progress=False)._run
        _, seconds = timed(
            advance,
            run.layout,
            informed(run.layout, run.experience),
            rules(run, 0),
            run.positions[0],
            200_000,
        )
        yield {"data": name, "ones": data._ones.sum(), "µs a step": round(seconds * 5, 2)}


def _read(path: Path) -> dict[str, Any]:
    before = peak_megabytes()
    _, seconds = timed(li.read, path, entity="site", signal="species", time="year")
    return {
        "file MB": round(path.stat().st_size / 2**20, 1),
        "seconds": round(seconds, 2),
        "added MB": peak_megabytes() - before,
    }


def reading() -> Rows:
    for count in (100_000, 1_000_000):
        site, species, year = (
            np.random.default_rng(0).integers([0, 0, 1900], [1000, 2000, 2020], (count, 3)).T
        )
        with TemporaryDirectory() as folder:
            path = Path(folder, "records.csv")
            lines = (f"site {i},Genus species{u},{t}\n" for i, u, t in zip(site, species, year, strict=True))
            path.write_text("site,species,year\n" + "".join(lines))
            yield {"records": count, **in_a_new_process(_read, path)}
