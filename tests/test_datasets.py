"""Downloading, against a local server; and the real data, where they are at hand."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import linkinit as li
from linkinit import datasets

FILES = {
    "g2s2.txt": b"2 2\n1 0 *\n1 1\n",
    "g2s2.sites": "Montréal [3,19.5] *\nSansan [6,13.85]\n".encode("latin-1"),
    "g2s2.genus": b"Ursavus \nHemicyon \n",
}


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "served").mkdir()
    for name, content in FILES.items():
        (tmp_path / "served" / name).write_bytes(content)
        monkeypatch.setitem(datasets._FILES, name, ("served", hashlib.sha256(content).hexdigest()))
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setattr(datasets, "_HOST", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("LINKINIT_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    stop(server)


def stop(server):
    server.shutdown()
    server.server_close()


def test_downloads_once(server):
    first = datasets.fossil_mammals(526)
    stop(server)
    assert datasets.fossil_mammals(526).to_frame().equals(first.to_frame())
    assert first.to_frame().to_dict("index") == {
        "Montréal": {"Ursavus": 1, "Hemicyon": 0},
        "Sansan": {"Ursavus": 1, "Hemicyon": 1},
    }
    assert first.entity_info.age.tolist() == [19.5, 13.85]


def test_offline_says_what_to_put_where(server, tmp_path):
    stop(server)
    with pytest.raises(OSError, match=r"Get it from http.*/g2s2\.sites and put it in .*cache"):
        datasets.fossil_mammals(526)


def test_a_wrong_download_is_not_kept(server, tmp_path):
    (tmp_path / "served" / "g2s2.sites").write_text("something else")
    with pytest.raises(OSError, match="SHA256"):
        datasets.fossil_mammals(526)
    assert not list((tmp_path / "cache").iterdir())


def test_a_wrong_local_file_is_not_overwritten(server, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "g2s2.sites").write_text("mine")
    with pytest.raises(ValueError, match="SHA-256 differs"):
        datasets.fossil_mammals(526)
    assert (tmp_path / "cache" / "g2s2.sites").read_text() == "mine"


@pytest.mark.parametrize(
    ("load", "shape", "ones", "steps"),
    [
        (datasets.rocky_mountain, (28, 26), 275, 1),
        (datasets.fossil_mammals, (60, 70), 907, 1),
        (partial(datasets.fossil_mammals, 124), (124, 139), 1978, 1),
        (partial(datasets.fossil_mammals, 526), (526, 296), 4178, 1),
        (datasets.state_policies, (50, 728), 17835, 327),
    ],
)
def test_sizes(real_data, load, shape, ones, steps):
    data = load()
    assert (data.to_frame().shape, data.to_frame().sum().sum(), len(data.times)) == (shape, ones, steps)


def test_nestedness(real_data):
    assert len([datasets.nestedness(name) for name in datasets.nestedness_names()]) == 290
    with pytest.raises(ValueError, match="no nestedness table 'Atlantis'"):
        datasets.nestedness("Atlantis")


def share_towards_richer(post):
    richness, links = post.data.to_frame().sum(axis=1).to_numpy(), post.links.to_numpy()
    return links[richness[:, None] < richness].sum() / links[richness[:, None] != richness].sum()


def test_the_papers_findings_on_rocky_mountain(real_data):
    post = li.fit_paper(datasets.rocky_mountain(), seed=0, progress=False)
    assert post.alpha == 0.9
    assert share_towards_richer(post) > 0.5


def test_rocky_mountain_has_one_answer(real_data):
    """The averages are those of an independent prototype's long runs."""
    one, other = (li.fit(datasets.rocky_mountain(), 0.9, 2, 9, seed=seed, progress=False) for seed in (0, 1))
    assert one.converged and other.converged
    assert (
        max(
            abs(one.links - other.links).max(axis=None), abs(one.initiators - other.initiators).max(axis=None)
        )
        <= 0.1
    )
    np.testing.assert_allclose([one.links.sum().sum(), one.initiators.sum().sum()], [76.3, 26.9], rtol=0.01)
    assert share_towards_richer(one) == pytest.approx(0.9, abs=0.01)
