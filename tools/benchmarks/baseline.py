"""Algorithm 1 as the paper prints it, compiled: the yardstick for every speed that we quote.

Each step recomputes the whole posterior in O(n² m), after a breadth-first search from every entity if the
graph changed. Within that it is written to be quick: nothing is allocated in the loop, powers of alpha come
from a table, the inner loop runs along memory and vectorises, and there is one logarithm for each signal.
"""

import numba
import numpy as np

from linkinit.checks import Array


@numba.njit
def _search(graph: Array, powers: Array, influence: Array, distance: Array, queue: Array) -> None:
    n = len(graph)
    for source in range(n):
        distance[:] = n
        distance[source], queue[0], head, size = 0, source, 0, 1
        while head < size:
            a = queue[head]
            head += 1
            for b in range(n):
                if graph[a, b] and distance[b] == n:
                    distance[b], queue[size] = distance[a] + 1, b
                    size += 1
        for i in range(n):
            influence[source, i] = powers[distance[i]]


@numba.njit
def _log_likelihood(shown: Array, starts: Array, influence: Array, miss: Array) -> float:
    m, n = shown.shape
    total = 0.0
    for u in range(m):
        miss[:] = 1.0
        for j in range(n):
            start = starts[u, j]
            for i in range(n):
                miss[i] *= 1 - start * influence[j, i]
        column = 1.0
        for i in range(n):
            column *= 1 - miss[i] if shown[u, i] else miss[i]
        total += np.log(column)
    return total


@numba.njit
def algorithm_1(
    values: Array, alpha: float, link_cost: float, initiator_cost: float, steps: int, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """The last graph, the last initiators and their log likelihood."""
    n, m = values.shape
    shown = np.ascontiguousarray(values.T) > 0
    graph, starts = np.zeros((n, n), np.bool_), shown.astype(np.float64)
    powers = np.append(alpha ** np.arange(n), 0.0)
    influence, trial, miss = np.eye(n), np.eye(n), np.empty(n)
    distance, queue = np.empty(n, np.int64), np.empty(n, np.int64)
    current = _log_likelihood(shown, starts, influence, miss)
    for _ in range(steps):
        a = int(rng.random() * n)
        if rng.random() < 0.5:
            b = (a + 1 + int(rng.random() * (n - 1))) % n
            graph[a, b] = not graph[a, b]
            _search(graph, powers, trial, distance, queue)
            new = _log_likelihood(shown, starts, trial, miss)
            if np.log(rng.random()) < new - current - link_cost * (2 * graph[a, b] - 1):
                current, influence, trial = new, trial, influence
            else:
                graph[a, b] = not graph[a, b]
        else:
            u = int(rng.random() * m)
            starts[u, a] = 1 - starts[u, a]
            new = _log_likelihood(shown, starts, influence, miss)
            if np.log(rng.random()) < new - current - initiator_cost * (2 * starts[u, a] - 1):
                current = new
            else:
                starts[u, a] = 1 - starts[u, a]
    return graph, starts.T, current
