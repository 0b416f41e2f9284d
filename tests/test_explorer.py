"""The explorer in a real browser, served by voila on 127.0.0.1."""

import socket
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

import linkinit as li

NOTEBOOK = """
import ipywidgets, linkinit as li
explorer, ask, answer = li.explore(), ipywidgets.Button(description="Ask Python"), ipywidgets.Label()
def check(_):
    answer.value = "no result yet"
    if explorer.posterior is not None:
        answer.value = f"same: {eval(explorer.code).links.equals(explorer.posterior.links)}"
ask.on_click(check)
ipywidgets.VBox([explorer, ask, answer])
"""


@pytest.fixture
def page(tmp_path, chromium):
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)]), tmp_path / "app.ipynb"
    )
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "voila",
        "app.ipynb",
        "--no-browser",
        "--Voila.ip=127.0.0.1",
        f"--port={port}",
    ]
    with subprocess.Popen(command, cwd=tmp_path) as server:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            expect.set_options(timeout=120_000)
            page = chromium.new_page(viewport={"width": 1100, "height": 1300})
            page.goto(f"http://127.0.0.1:{port}", timeout=120_000)
            expect(page.get_by_text("12 entities x 150 signals")).to_be_visible()
            yield page
        finally:
            server.terminate()


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload").click()
    chooser.value.set_files(path)


def fill(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def test_from_upload_to_result(page, tmp_path):
    table = li.datasets.islands().to_frame().rename(index={"Alder": "<i>$Å$</i>"})
    table.assign(Total=table.sum(axis=1)).to_csv(tmp_path / "mine.csv")
    upload(page, tmp_path / "mine.csv")
    expect(page.get_by_text("'Total' looks like a column of totals")).to_be_visible()
    expect(page.get_by_role("button", name="Run")).to_be_disabled()
    fill(page, "options", "drop='Total'")
    expect(page.get_by_text("entities: <i>$Å$</i>, Birch")).to_be_visible()

    fill(page, "alpha", "7")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("alpha must be a number above 0")).to_be_visible()
    fill(page, "alpha", "0.7")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("Converged: no Monte Carlo error")).to_be_visible()
    expect(page.get_by_text("li.fit(li.read('mine.csv', drop='Total'), alpha=0.7, seed=0")).to_be_visible()

    before = page.locator("img.widget-image").get_attribute("src")
    page.locator(".noUi-handle").first.press("End")
    expect(page.locator("img.widget-image")).not_to_have_attribute("src", before)
    page.get_by_label("Signal", exact=True).select_option(label="species 4")
    expect(page.get_by_role("cell", name="species 4").first).to_be_visible()
    page.get_by_role("button", name="Ask Python").click()
    expect(page.get_by_text("same: True")).to_be_visible()
    page.screenshot(path=tmp_path / "result.png")


def test_stop_and_a_series(page, tmp_path):
    series = li.simulate(
        150, 150, degree=2, alpha=0.3, times=3, seed=0
    )  # far too large to converge meanwhile
    lines = [
        f"e{i},s{u},{1990 + series._first[i, u]}\n" for i, u in zip(*series._ones.nonzero(), strict=True)
    ]
    (tmp_path / "records.csv").write_text("site,bird,year\n" + "".join(lines))
    upload(page, tmp_path / "records.csv")
    for label, column in [("entity", "site"), ("signal", "bird"), ("time", "year")]:
        fill(page, label, column)
    expect(page.get_by_text("3 steps, from 1990 to 1992")).to_be_visible()
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("s: warming up")).to_be_visible()
    page.get_by_role("button", name="Ask Python").click()
    expect(page.get_by_text("no result yet")).to_be_visible()  # so the notebook answers during the run
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("NOT CONVERGED: the run was interrupted")).to_be_visible()
    before = page.locator("img.widget-image").get_attribute("src")
    page.locator(".noUi-handle").last.press("ArrowLeft")
    expect(page.locator("img.widget-image")).not_to_have_attribute("src", before)
    page.screenshot(path=tmp_path / "series.png")
