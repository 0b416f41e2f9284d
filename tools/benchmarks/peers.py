"""Run by a peer's own Python: reads frames.npy, and writes link scores (from row to column) to result.npz."""

import sys
import time
from typing import Any

import numpy as np


def prepare_graph_tool() -> Any:
    import graph_tool.all as gt

    def infer(frames: Any) -> Any:
        n = frames.shape[1]
        graph, scores = gt.Graph(), np.zeros((n, n))
        graph.add_vertex(n)
        cascades = [graph.new_vp("vector<int>", vals=frames[:, :, u].T) for u in range(frames.shape[2])]
        state = gt.EpidemicsBlockState(graph, s=cascades, beta=None, global_beta=0.3, r=1e-6, nested=False)
        for call in range(2000):
            state.mcmc_sweep(niter=5)
            if call >= 1000 and call % 5 == 0:
                scores[tuple(state.get_graph().get_edges().T)] += 1
        return scores

    gt.seed_rng(1)
    return infer


def prepare_mhn() -> Any:
    from mhn.optimizers import cMHNOptimizer

    def infer(frames: Any) -> Any:
        optimizer = cMHNOptimizer()
        optimizer.load_data_matrix(np.ascontiguousarray(frames[-1].T, np.int32))
        return optimizer.train(lam=1 / frames.shape[2]).log_theta.T

    return infer


def prepare_pgmpy() -> Any:
    import pandas as pd
    from pgmpy.estimators import HillClimbSearch

    def infer(frames: Any) -> Any:
        scores = np.zeros((frames.shape[1],) * 2)
        table = pd.DataFrame(frames[-1].T).rename(columns=str).astype("category")
        for a, b in HillClimbSearch(table).estimate(scoring_method="bic-d", show_progress=False).edges():
            scores[int(a), int(b)] = 1
        return scores

    return infer


if __name__ == "__main__":
    infer, frames = globals()[f"prepare_{sys.argv[1]}"](), np.load("frames.npy")
    began = time.perf_counter()
    scores = infer(frames)
    np.savez("result.npz", scores=scores, seconds=time.perf_counter() - began)
