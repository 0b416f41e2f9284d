"""Every notebook runs from top to bottom, with its examples' assertions."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

NBS = Path(__file__).parents[1] / "nbs"
NOTEBOOKS = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
EXECUTE = "import sys, nbclient, nbformat; nbclient.execute(nbformat.read(sys.argv[1], 4), timeout=None)"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, request):
    if re.search(
        r"li\.datasets\.(rocky_mountain|fossil_mammals|state_policies)", path.read_text(encoding="utf-8")
    ):
        request.getfixturevalue("real_data")
    result = subprocess.run(
        [sys.executable, "-c", EXECUTE, path], cwd=path.parent, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr[-4000:]
