"""The package as users get it: in a clean environment, without nbdev, run from another folder."""

import os
import subprocess
import sys
import venv
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_install_and_run(source, tmp_path):
    wheels = os.environ.get("LINKINIT_WHEELS")
    if not wheels:
        pytest.skip("LINKINIT_WHEELS does not name a folder with the dependencies' wheels; .ci/run makes one")
    env = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    env |= {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": wheels}

    def call(*command):
        return subprocess.run(command, cwd=tmp_path, env=env, check=True, capture_output=True, text=True)

    venv.create(tmp_path / "env", with_pip=True)
    scripts, package = tmp_path / "env" / "bin", f"git+{ROOT.as_uri()}"
    if source == "wheel":  # by way of the source archive, as a release is built
        call("git", "clone", ROOT, "clone")
        call(sys.executable, "-m", "build", "--outdir", "dist", "clone")
        [package] = (tmp_path / "dist").glob("*.whl")
    call(scripts / "pip", "install", "--no-compile", package)
    assert "nbdev" not in call(scripts / "pip", "list").stdout
    result = call(scripts / "linkinit", "fit", "islands", "--out", "results")
    assert result.stderr.count("compiling") == 1
    assert pd.read_csv(tmp_path / "results" / "links.csv", index_col=0).shape == (12, 12)
