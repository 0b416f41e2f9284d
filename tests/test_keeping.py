"""Saving, checkpoints and executors: whatever happens, the numbers are the same and nothing is lost."""

import errno
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from operator import attrgetter
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import linkinit as li
from linkinit import driver
from tests.harness import assert_same_numbers

pytestmark = pytest.mark.filterwarnings("ignore::linkinit.ConvergenceWarning")
ISLANDS = li.datasets.islands()
SETTINGS = {"steps": 30_000, "seed": 3, "progress": False}
VERSION_1 = Path(__file__).with_name("saved") / "version_1.nc"
SERIES = li.Observations(
    [[[1, 0], [0, 0]], [[1, 1], [1, 0]]], ["007", 7], ["NA", "é"], pd.to_datetime(["1990", "2000"])
)


@pytest.mark.parametrize(
    "make",
    [
        lambda: li.fit(ISLANDS, **SETTINGS),
        lambda: li.fit(ISLANDS, 0.5, 1, 2, graph=ISLANDS.graph, steps=1, chains=1),
        lambda: li.fit(
            [[1, np.nan], [1, 0], [0, 1]], allowed=np.tri(3), seed=np.random.default_rng(0), steps=900
        ),
        lambda: li.fit(SERIES, **SETTINGS),
        lambda: li.fit(ISLANDS, model=li.models.ShortestPath(0.6), steps=900),
        lambda: li.fit_paper(ISLANDS, steps=900, burn_in=0, blocks=12),
    ],
)
def test_round_trip(make, tmp_path):
    post = make()
    post.save(tmp_path / "a.nc")
    loaded = li.load(tmp_path / "a.nc")
    assert_same_numbers(post, loaded)
    assert repr(loaded) == repr(post) and repr(loaded.diagnostics) == repr(post.diagnostics)
    assert type(loaded.data) is type(post.data) and loaded.data.entity_info.equals(post.data.entity_info)
    assert loaded.initiators_by_time.to_numpy().tolist() == post.initiators_by_time.to_numpy().tolist()
    if post.alpha_scan is None:
        assert_same_numbers(post.resume(steps=2000), loaded.resume(steps=2000))
    else:
        assert loaded.alpha_scan.equals(post.alpha_scan)


def test_version_1_opens_whole():
    """Never rewrite this file: it stands for what users have saved."""
    post = li.load(VERSION_1)
    assert post.data.to_frame().fillna(-1).to_dict("split") == {
        "index": ["007", "NA", "Öland"],
        "columns": ["wren", "puffin", "gull"],
        "data": [[1, 1, 0], [1, -1, 1], [0, 1, 1]],
    }
    assert post.data.entity_info.area.tolist() == [1.5, 2, 3]
    assert (post.link_cost, post.diagnostics.chains, post.diagnostics.steps) == (1, 2, 4000)
    with h5py.File(VERSION_1) as file:
        np.testing.assert_allclose(post.links, file["links"])
        np.testing.assert_allclose(post.initiators, file["initiators"])
        np.testing.assert_array_equal(post.diagnostics.trace.alpha, np.ravel(file["posterior/alpha"]))
    assert post.resume(steps=500, progress=False).diagnostics.steps == 4500


@pytest.mark.parametrize("kind", ["series", "paper", "model"])
def test_other_kinds_of_version_1_open_whole(kind):
    """Beside each file is what the result held before it was saved. Never rewrite either."""
    path = VERSION_1.with_name(f"version_1_{kind}.nc")
    post, expected = li.load(path), json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    for name, value in expected.items():
        found = attrgetter(name)(post)
        if isinstance(found, pd.DataFrame | pd.Series):
            np.testing.assert_allclose(found, value, atol=1e-6, err_msg=name)
        else:
            assert (list(map(str, found)) if isinstance(found, pd.Index) else found) == pytest.approx(
                value
            ), name
    if kind != "paper":
        assert post.resume(steps=500, progress=False).diagnostics.steps == post.diagnostics.steps + 500


def test_xarray_and_arviz_open_it(tmp_path):
    import arviz
    import xarray

    post = li.fit(ISLANDS, **SETTINGS)
    post.save(tmp_path / "a.nc")
    with xarray.open_dataset(tmp_path / "a.nc") as found:
        assert found.links.sel(source="Alder", target="Birch") == post.links.loc["Alder", "Birch"]
    r_hat = arviz.rhat(arviz.from_netcdf(tmp_path / "a.nc"), var_names=["alpha"])["alpha"]
    assert float(r_hat) == pytest.approx(post.diagnostics.mixing.r_hat["alpha"], abs=1e-3)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_file_is_refused_and_kept(share, tmp_path):
    content = VERSION_1.read_bytes()[: int(share * VERSION_1.stat().st_size)]
    (path := tmp_path / "a.nc").write_bytes(content)
    for attempt in (lambda: li.load(path), lambda: li.fit(ISLANDS, checkpoint=path, **SETTINGS)):
        with pytest.raises(ValueError, match="damaged or cut short"):
            attempt()
    assert path.read_bytes() == content


def test_a_newer_file_says_to_upgrade(tmp_path):
    with h5py.File(shutil.copy(VERSION_1, tmp_path), "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ValueError, match="format version 99.*upgrade"):
        li.load(tmp_path / VERSION_1.name)


@pytest.mark.parametrize(
    "change",
    [
        {"data": ISLANDS.to_frame().iloc[1:]},
        {"alpha": 0.5},
        {"seed": 4},
        {"steps": 5},
        {"chains": 3},
        {"allowed": np.tri(12)},
        {"precision": 0.1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_another_runs_checkpoint_is_refused(change, tmp_path):
    call = SETTINGS | {"data": ISLANDS, "steps": 100, "checkpoint": tmp_path / "a.nc"}
    li.fit(**call)
    content = call["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match=f"differs in: {next(iter(change))}"):
        li.fit(**call | change)
    assert call["checkpoint"].read_bytes() == content


def test_a_finished_checkpoint_is_returned_as_it_is(tmp_path):
    call = {"data": li.datasets.paper_example(), "checkpoint": tmp_path / "a.nc", "progress": False}
    assert_same_numbers(li.fit(**call), li.fit(**call))


def test_an_unwritable_path_is_found_before_sampling(tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "rounds", None)
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "a.nc"):
        with pytest.raises(ValueError, match="Cannot write"):
            li.fit(ISLANDS, checkpoint=path)


def test_a_full_disk_loses_neither_the_file_nor_the_run(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    post, path = li.fit(ISLANDS, **SETTINGS), Path(shutil.copy(VERSION_1, tmp_path))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="Could not write .*No space left"):
        post.save(path)
    with pytest.warns(UserWarning, match="No space left"):
        assert_same_numbers(post, li.fit(ISLANDS, checkpoint=tmp_path / "b.nc", **SETTINGS))
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == VERSION_1.read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_killed_at_random_moments(tmp_path):
    """The child saves after every round, so that kills fall in the middle of writes too."""
    path, settings, reached = tmp_path / "a.nc", SETTINGS | {"steps": 150_000}, []
    code = f"""if True:
        import linkinit as li
        from linkinit.checkpoints import Keeper
        Keeper.save_if_due = lambda self, run: self.save(run) or print(flush=True)
        li.fit(li.datasets.islands(), checkpoint={str(path)!r}, **{settings})"""
    for delay in np.random.default_rng(0).uniform(0, 0.3, 5):
        with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
            child.stdout.readline()
            time.sleep(delay)
            child.kill()
        reached.append(li.load(path).diagnostics.steps)
    assert reached[0] < reached[1] < settings["steps"]
    assert_same_numbers(li.fit(ISLANDS, checkpoint=path, **settings), li.fit(ISLANDS, **settings))


def kill_in_round(monkeypatch, number, pid):
    """Kill a worker once that round's tasks have been handed out."""
    wait, calls = driver.Workers._wait, iter(range(10**6))

    def waiting(self, future):
        if next(calls) == 4 * number:
            os.kill(pid(), signal.SIGKILL)
        return wait(self, future)

    monkeypatch.setattr(driver.Workers, "_wait", waiting)


def test_a_process_pool(monkeypatch):
    local, paper = li.fit(ISLANDS, **SETTINGS), SETTINGS | {"burn_in": 1000}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_numbers(local, li.fit(ISLANDS, executor=pool, **SETTINGS))
        assert_same_numbers(li.fit_paper(ISLANDS, **paper), li.fit_paper(ISLANDS, executor=pool, **paper))
        pid = pool.submit(os.getpid).result()
        kill_in_round(monkeypatch, 10, lambda: pid)
        with pytest.warns(UserWarning, match="lost a worker"):
            assert_same_numbers(local, li.fit(ISLANDS, executor=pool, **SETTINGS))


def test_a_dask_cluster(monkeypatch, tmp_path):
    from distributed import Client, LocalCluster

    from linkinit.cli import main

    local, paper = li.fit(ISLANDS, **SETTINGS), SETTINGS | {"burn_in": 1000}
    where = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster, Client(cluster) as client:
        executor = client.get_executor()
        assert_same_numbers(li.fit_paper(ISLANDS, **paper), li.fit_paper(ISLANDS, executor=executor, **paper))
        command = f"fit islands --steps 30000 --seed 3 --scheduler {cluster.scheduler_address} --out"
        main([*command.split(), str(tmp_path)])
        assert_same_numbers(local, li.load(tmp_path / "posterior.nc"))
        with pytest.raises(ValueError, match="get_executor"):
            li.fit(ISLANDS, executor=client)
        victim = min(client.run(os.getpid).values())
        kill_in_round(monkeypatch, 10, lambda: victim)
        assert_same_numbers(local, li.fit(ISLANDS, executor=executor, **SETTINGS))
        assert victim not in client.run(os.getpid).values()
