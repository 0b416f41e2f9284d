"""Build the docs site, offline, into _site: `python -m tools.site [FOLDER]`.

Each notebook passes through nbdev's processors and is then rendered by Sphinx, with warnings as errors.
Tutorials and source notebooks show the outputs that they were committed with.
The look-up pages are run afresh.
"""

import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote, urlsplit

import nbclient
import nbformat
from fastcore.nbio import dict2nb, nb2dict
from nbdev.process import NBProcessor
from nbdev.processors import (
    FilterDefaults,
    clean_magics,
    filter_stream_,
    hide_,
    hide_line,
    rm_header_dash,
    strip_ansi,
    strip_hidden_metadata,
)

import linkinit

ROOT = Path(__file__).parents[1]
NBS = ROOT / "nbs"
SECTIONS = {  # the sidebar's captions, and the pages under each
    "Tutorials": "tutorials/*",
    "Look-up": "reference/*",
    "Source: the model": "api/0*",
    "Source: the sampler": "api/[12]*",
    "Source: several chains": "api/3*",
    "Source: fitting": "api/4*",
    "Source: reading files": "api/5*",
    "Source: ways in and out": "api/[6-9]*",
}
CONFIG = """
project = html_title = "linkinit"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_static_path, html_css_files = ["_static"], ["site.css"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
nb_execution_mode = "off"
nb_output_stderr = "remove"
highlight_language = "python"
smartquotes = False
"""
STYLE = """
@media (min-width: 78em) {  /* wide enough for 110 columns of code */
  .content { width: 57em; padding: 0 2em; }
  .sidebar-drawer { width: max(15em, 50% - 38em); }
}
@media (min-width: 78em) and (max-width: 92em) { .toc-drawer { display: none; } }
@media (max-width: 40em) {  /* so that a long name fits on a phone */
  h1 { font-size: 1.8em; }
  h2 { font-size: 1.15em; }
}
article table.docutils { font-size: 0.9em; margin-left: 0; }
article table.docutils th { text-align: left; }
div.cell.tag_exported div.cell_input { border-left-color: #1f5fa8; }
.cell_output .stream pre { white-space: pre-wrap; }
.cell_output { overflow-x: auto; font-size: 0.9em; }
.cell_output img { background: white; height: auto !important; }
.cell_output table { border: 0; border-collapse: collapse; margin: 0.5em 0; }
.cell_output td, .cell_output th { border: 0; border-bottom: 1px solid #8884; padding: 0.2em 0.6em; }
.cell_output td, .cell_output th { text-align: right; }
"""


class Processors(FilterDefaults):  # type: ignore[misc]
    """Those of nbdev's processors that neither hide the source, which is the lesson, nor write for Quarto."""

    def base_procs(self) -> list[object]:
        return [
            strip_ansi,
            hide_line,
            filter_stream_,
            rm_header_dash,
            clean_magics,
            hide_,
            strip_hidden_metadata,
        ]


def cross_linked(text: str, page: Path) -> str:
    """With the first mention of each public name linked to its entry."""
    names = set(linkinit.__all__) - {"baselines", "datasets", "models", "plots"}
    interface = "../" * (len(page.parts) - 1) + "reference/interface.ipynb"

    def link(found: re.Match[str]) -> str:
        if found[1] not in names:
            return found[0]
        names.remove(found[1])
        return f"[{found[0]}]({interface}#{found[1].lower()})"

    return re.sub(r"(?<![\[`])`(\w+)`", link, text)


def prepared(page: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(NBS / page, 4)
    if page.parent.name == "reference":
        nbclient.execute(notebook, cwd=str(NBS / page.parent))
    silent = {cell.id for cell in notebook.cells if cell.source.startswith("#| echo: false")}
    exported = {cell.id for cell in notebook.cells if cell.source.startswith("#| export")}
    processed = dict2nb(notebook)
    processed["path_"] = str(NBS / page)
    NBProcessor(nb=processed, procs=Processors().procs()).process()
    cells = []
    for cell in nbformat.from_dict(nb2dict(processed)).cells:
        cell.source = re.sub(r"(?m)^#\|.*\n?", "", "".join(cell.source))
        written = [
            output.data["text/markdown"]
            for output in cell.get("outputs", [])
            if "text/markdown" in output.get("data", {})
        ]
        if cell.cell_type == "markdown":
            cell.source = cross_linked(cell.source, page)
        elif cell.get("id") in silent:
            cell.metadata["tags"] = ["remove-input"]
        elif cell.get("id") in exported:
            cell.metadata["tags"] = ["exported"]
        if cell.source:
            cells += [nbformat.v4.new_markdown_cell("".join(text)) for text in written] or [cell]
    notebook.cells = cells
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "python"}
    return notebook


def contents(pages: list[Path]) -> str:
    trees = []
    for caption, pattern in SECTIONS.items():
        own = "\n".join(page.with_suffix("").as_posix() for page in pages if page.match(pattern))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{own}\n```")
    return "\n\n".join(trees)


def build(target: Path) -> None:
    pages = sorted(
        path.relative_to(NBS) for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts
    )
    with TemporaryDirectory() as folder:
        source = Path(folder)
        for page in pages:
            notebook = prepared(page)
            if page.name == "index.ipynb":
                notebook.cells.append(nbformat.v4.new_markdown_cell(contents(pages)))
            (source / page).parent.mkdir(exist_ok=True)
            nbformat.write(notebook, source / page)
        (source / "_static").mkdir()
        (source / "_static/site.css").write_text(STYLE)
        (source / "conf.py").write_text(CONFIG)
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going"]
        subprocess.run([*sphinx, "-d", "_build/doctrees", ".", "_build/html"], cwd=source, check=True)
        shutil.copytree(source / "_build/html", target, dirs_exist_ok=True)
    if problems := broken_links(target):
        raise SystemExit("\n".join(problems))


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.ids: set[str | None] = {"", "top"}
        self.links: list[tuple[str, str]] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.ids.add(dict(attrs).get("id"))
        self.links += [(tag, value) for name, value in attrs if name in ("href", "src") and value]


def broken_links(site: Path) -> list[str]:
    """Links to nothing, and anything that a browser would fetch from outside."""
    pages = {path.resolve(): Page(path) for path in site.rglob("*.html") if "_static" not in path.parts}
    problems = []
    for path, page in pages.items():
        for tag, link in page.links:
            url = urlsplit(link)
            there = (path.parent / unquote(url.path)).resolve() if url.path else path
            inside = there.exists() and (there not in pages or unquote(url.fragment) in pages[there].ids)
            if not (tag == "a" if url.netloc else inside):
                problems.append(f"{path.name}: {link}")
    return problems


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "_site")
