"""The site builds without a warning or a broken link, and works in a browser that cannot reach outside."""

import inspect
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from fastcore.docments import docments
from playwright.sync_api import expect

import linkinit as li
from tools import site


def test_the_link_check_can_fail(tmp_path):
    links = '<a href="b.html"></a><a href="#no"></a><a id="yes" href="a.html#yes"></a>'
    links += '<script src="//example.org/x.js"></script>'
    (tmp_path / "a.html").write_text(links)
    assert site.broken_links(tmp_path) == ["a.html: b.html", "a.html: #no", "a.html: //example.org/x.js"]


def public_functions():
    for name in li.__all__:
        thing = getattr(li, name)
        members = thing.__all__ if inspect.ismodule(thing) else vars(thing) if inspect.isclass(thing) else []
        found = {name: thing} | {f"{name}.{own}": getattr(thing, own) for own in members if own[0] != "_"}
        yield from ((full, function) for full, function in found.items() if inspect.isfunction(function))


def test_the_site(tmp_path, request):
    site.build(tmp_path)
    page, failed = request.getfixturevalue("chromium").new_page(viewport={"width": 390, "height": 800}), []
    page.on("requestfailed", lambda sent: failed.append(sent.url) if "ABORTED" not in sent.failure else None)
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{server.server_port}"
        for path in [
            tmp_path / "index.html",
            *(path for pattern in site.SECTIONS.values() for path in tmp_path.glob(pattern)),
        ]:
            page.goto(f"{home}/{path.relative_to(tmp_path).as_posix()}")
            if page.locator(".math").count():
                expect(page.locator("mjx-container").first).to_be_attached(timeout=60_000)
            assert not page.locator("mjx-merror").count(), path.name
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, (
                f"{path.name} is too wide for a phone"
            )
        page.goto(f"{home}/reference/interface.html")
        for name, function in public_functions():
            entry = page.locator(f"section#{name.lower().replace('.', '-').replace('_', '-')}").inner_text()
            for own, meaning in docments(function, returns=False).items():
                assert own == "self" or (own in entry and meaning), f"{name}: {own}"
        page.goto(f"{home}/search.html?q=checkpoint")
        expect(page.locator("#search-results").get_by_role("link", name="Checkpoints").first).to_be_visible(
            timeout=60_000
        )
        server.shutdown()
    assert not failed
