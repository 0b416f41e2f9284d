import os
import shutil
import warnings
from pathlib import Path

import pytest

import linkinit as li
from linkinit import datasets


def pytest_sessionstart(session):
    """Compile once, before the parallel workers start."""
    if not hasattr(session.config, "workerinput"):
        with warnings.catch_warnings(action="ignore", category=li.ConvergenceWarning):
            li.fit(datasets.paper_example(), steps=1, progress=False)
            li.fit(datasets.paper_example(), model=li.models.LinearThreshold(), steps=1, progress=False)


@pytest.fixture
def real_data():
    """The folder of other people's data files. Tests never download them."""
    folder = os.environ.get("LINKINIT_DATA", "")
    missing = [name for name in datasets._FILES if not (folder and (Path(folder) / name).exists())]
    if missing:
        pytest.skip(f"LINKINIT_DATA does not name a folder with {missing[0]}")
    return Path(folder)


@pytest.fixture
def chromium():
    """A browser that can reach nothing but 127.0.0.1."""
    from playwright.sync_api import sync_playwright

    path = os.environ.get("LINKINIT_CHROMIUM") or shutil.which("chromium")
    if not path:
        pytest.skip("no chromium on the PATH, and LINKINIT_CHROMIUM does not name one")
    quiet = "gpu quic background-networking component-update sync".split()
    flags = [
        *(f"--disable-{name}" for name in quiet),
        "--no-first-run",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=flags) as browser,
    ):
        yield browser


def pytest_terminal_summary(terminalreporter):
    if _forbidden_skips(terminalreporter):
        terminalreporter.write_line("FAILED: LINKINIT_NO_SKIPS is set, but tests were skipped", red=True)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter and _forbidden_skips(reporter):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def _forbidden_skips(reporter):
    return os.environ.get("LINKINIT_NO_SKIPS") and reporter.stats.get("skipped")
