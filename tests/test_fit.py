"""What `fit` and its result promise, apart from the right probabilities."""

import os
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import linkinit as li
from tests.harness import assert_same_numbers

pytestmark = pytest.mark.filterwarnings("ignore::linkinit.ConvergenceWarning")
ISLANDS = li.datasets.islands()


def quick(data=ISLANDS, **settings):
    return li.fit(data, **{"steps": 4000, "seed": 0, "progress": False} | settings)


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


@pytest.mark.parametrize("cores", [1, 3])
def test_same_numbers_on_any_number_of_cores(cores, monkeypatch):
    usual = quick(steps=60_000)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores), raising=False)
    assert_same_numbers(usual, quick(steps=60_000))
    assert not usual.links.equals(quick(steps=60_000, seed=1).links)


def test_a_generator_serves_as_seed():
    assert_same_numbers(quick(seed=np.random.default_rng(5)), quick(seed=5))


@pytest.mark.parametrize("steps", [1, 2, 17, 1001])
def test_steps_are_exact(steps):
    post = quick(steps=steps)
    assert post.diagnostics.steps == steps
    assert not post.converged
    assert post.links.stack().between(0, 1).all()


def test_any_container_gives_the_same_fit():
    table = ISLANDS.to_frame()
    expected = quick(table).links.to_numpy()
    for values in (
        table.to_numpy(),
        table.to_numpy().tolist(),
        sparse.csr_array(table),
        table.astype("boolean"),
        [table],
    ):
        np.testing.assert_array_equal(quick(values).links, expected)


def test_graphs_and_series_are_matched_by_label():
    shuffled = ISLANDS.graph.iloc[::-1, np.roll(np.arange(12), 5)]
    for graph in (shuffled, nx.from_pandas_adjacency(ISLANDS.graph.iloc[::-1, ::-1], nx.DiGraph)):
        np.testing.assert_array_equal(quick(graph=graph).links, ISLANDS.graph)
    table = ISLANDS.to_frame()
    assert li.Observations([table, table.iloc[::-1, ::-1]]).to_frame().equals(table)


def test_numbers_match_labels_that_were_read_as_text():
    data = li.Observations(np.eye(3), entities=["101", "102", "103"])
    table = pd.DataFrame([[0, 0, 0], [0, 0, 0], [0, 1, 0]], [103, 102, 101], ["103", "102", "101"])
    for graph in (table, nx.DiGraph([(101, 102)])):
        assert quick(data, graph=graph).top_links().iloc[:, :2].to_numpy().tolist() == [["101", "102"]]


def test_simulate_takes_labels():
    data = li.simulate(["Skye", "Mull"], ["wren", "puffin", "gull"], seed=0)
    assert list(data.graph) == ["Skye", "Mull"] and list(data.initiators) == ["wren", "puffin", "gull"]
    with pytest.raises(TypeError, match="made by linkinit.simulate"):
        li.Simulation(data.to_frame())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"alpha": 1.5}, "alpha must be"),
        ({"alpha": "0.5"}, "alpha must be"),
        ({"link_cost": -1}, "link_cost must be"),
        ({"initiator_cost": np.inf}, "initiator_cost must be"),
        ({"chains": 0}, "chains must be"),
        ({"steps": 1.5}, "steps must be"),
        ({"max_time": 0}, "max_time must be"),
        ({"precision": 0}, "precision must be"),
        ({"seed": -1}, "seed must be"),
        ({"allowed": np.ones((3, 3))}, "Expected 12 x 12 cells, but allowed is 3 x 3"),
        ({"graph": np.full((12, 12), 0.5)}, "0.5 in row 'Alder', column 'Alder' of graph"),
        ({"graph": "links.csv"}, "not str"),
        ({"graph": pd.DataFrame({"source": ["Alder"], "target": ["Elm"]})}, "from_pandas_edgelist"),
        ({"allowed": nx.DiGraph([("Alder", "Oak")])}, "node 'Oak' of allowed"),
        ({"checkpoint": True}, "checkpoint must be the path"),
        ({"data": "sites.csv"}, "linkinit.read"),
        ({"data": [[1, 0], [1]]}, "rows of equal length"),
        (
            {"data": [[[1, 0], [0, np.nan]], [[1, 0], [0, 1]]]},
            "nan in row '1', column '1' of the table at time 0",
        ),
        ({"data": np.ones((3001, 1))}, "3,000 entities"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        quick(**settings)


@pytest.mark.parametrize(
    "values", [[[1], [0]], [[1], [1]], np.ones((5, 4)), np.eye(4), [[[0], [0]], [[0], [1]]]]
)
def test_degenerate_tables_converge(values):
    post = li.fit(values, seed=0, progress=False)
    assert post.converged
    assert post.diagnostics.mixing.notna().all(axis=None)


def test_nothing_free_to_change_is_converged():
    post = li.fit(np.eye(3), 0.5, 2, 9, allowed=np.zeros((3, 3)), seed=0, progress=False)
    assert post.converged and post.diagnostics.max_error == 0
    assert post.top_links().empty and "Converged" in repr(post)


def test_an_unconverged_fit_warns_and_resumes():
    with pytest.warns(
        li.ConvergenceWarning, match=r"least certain is '.+', where the chains give .+resume"
    ) as caught:
        first = quick()
    assert caught[0].filename == __file__
    assert "NOT CONVERGED" in repr(first)
    second = first.resume(progress=False)
    assert second.converged and not first.converged
    finer = second.resume(precision=0.7 * second.diagnostics.max_error, progress=False)
    assert finer.converged and finer.diagnostics.max_error <= 0.7 * second.diagnostics.max_error


def test_one_chain_is_never_called_converged():
    assert "one chain" in quick(li.datasets.paper_example(), chains=1, steps=500_000).diagnostics.problems[0]


def test_max_time_ends_a_hopeless_run():
    post = li.fit(ISLANDS, precision=1e-9, max_time=0.5, progress=False)
    assert not post.converged


def test_memory_does_not_grow_with_the_steps():
    averages = quick(li.datasets.paper_example(), steps=2_000_000)._run.averages
    assert len(averages.blocks) == 10 and averages.trace.shape[1] <= 2000


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_returns_what_was_sampled():
    code = """if True:
        import signal, linkinit as li, linkinit.driver as driver
        signal.signal(signal.SIGINT, signal.default_int_handler)
        verdict = driver._verdict
        driver._verdict = lambda run: print("sampling", flush=True) or verdict(run)
        post = li.fit(li.datasets.paper_example(), precision=0.2, steps=10**12)
        print(post.converged, post.diagnostics.problems[0], post.links.loc["r1", "r2"] > 0.2)"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "sampling\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[0].endswith("False the run was interrupted True\n")


def test_import_is_light_and_later_processes_do_not_compile():
    python("""if True:
        import sys
        from numba.core import event
        with event.install_recorder("numba:compile") as compiled:
            import linkinit as li
            assert not {"matplotlib", "ipywidgets", "IPython", "networkx", "h5py"} & set(sys.modules)
            li.fit(li.datasets.islands(), steps=10)
            li.fit_paper(li.datasets.islands().thin(2), steps=20, burn_in=0)
        assert not compiled.buffer""")


def test_tables_and_files(tmp_path):
    table = pd.DataFrame(
        [[1, 1, 0], [1, 1, np.nan], [0, 1, 1]], ["<b>a</b>", "=cmd()", "Öland"], ["x", "@y", "007"]
    )
    post = quick(table, link_cost=0.5)
    assert "<b>a" not in post._repr_html_() and "&lt;b&gt;a" in post._repr_html_()
    assert "<b>a" not in post.data._repr_html_()
    for source, target, probability, error, prior in post.top_links().itertuples(index=False):
        assert (probability, error) == (
            post.links.loc[source, target],
            post.diagnostics.link_errors.loc[source, target],
        )
        assert prior == pytest.approx(0.3775, abs=1e-4)
    assert post.top_initiators().probability.is_monotonic_decreasing
    assert post.to_networkx(0).number_of_edges() == 6
    post.to_csv(tmp_path)
    saved = pd.read_csv(tmp_path / "initiators.csv", index_col=0)
    assert list(saved.index) == ["<b>a</b>", "'=cmd()", "Öland"] and list(saved.columns) == [
        "x",
        "'@y",
        "007",
    ]
    np.testing.assert_allclose(saved, post.initiators, atol=1e-5)


def test_initiators_by_time_are_at_first_appearance():
    series = li.Observations([[[1, 0], [0, 0]], [[1, 0], [1, 1]]], ["a", "b"], ["x", "y"], [1990, 2000])
    rows = quick(series).initiators_by_time
    assert rows[["time", "entity", "signal"]].to_numpy().tolist() == [
        [1990, "a", "x"],
        [2000, "b", "x"],
        [2000, "b", "y"],
    ]
    assert rows.probability[0] == rows.probability[2] == 1
