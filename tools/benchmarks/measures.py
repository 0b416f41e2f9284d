"""What the sections share: a clock, and scores."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar

import numpy as np

import linkinit as li
from linkinit.checks import Array

T = TypeVar("T")
Rows: TypeAlias = Iterator[dict[str, Any]]


def timed(function: Callable[..., T], *args: Any, **kwargs: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - began


def off_diagonal(table: Any) -> Array:
    return np.asarray(table)[~np.eye(len(table), dtype=bool)]


def average_precision(truth: Array, scores: Array) -> float:
    """The mean, over the true items, of the precision among all that score at least as high."""
    return float(np.mean([truth[scores >= score].mean() for score in scores[truth > 0]]))


def link_precision(graph: Any, scores: Any) -> float:
    return average_precision(off_diagonal(graph), off_diagonal(scores))


def gap(one: li.Posterior, other: li.Posterior) -> float:
    """The largest difference in any link or initiator probability."""
    differences = one.links - other.links, one.initiators - other.initiators
    return float(max(abs(table).max(axis=None) for table in differences))


def mean(values: Any, digits: int = 3) -> float:
    return round(float(np.mean(values)), digits)
