"""Clean the notebooks, and write the package and README.md from them: `python -m tools.export`."""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def write_readme() -> None:
    """The prose of `nbs/index.ipynb`, and its code and printed output except where `#| hide` says not to."""
    parts = []
    for cell in json.loads((ROOT / "nbs/index.ipynb").read_text(encoding="utf-8"))["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            parts.append(re.sub(r"\]\((?!http|#)", "](nbs/", text))
        elif not re.match(r"#\s*\| hide", text):
            parts.append(f"```python\n{text}\n```")
            printed = "".join("".join(output.get("text", "")) for output in cell["outputs"])
            parts += [f"```text\n{printed}```"] * bool(printed)
    (ROOT / "README.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for command in ("nbdev-clean", "nbdev-export"):
        subprocess.run([Path(sys.executable).with_name(command)], cwd=ROOT, check=True)
    write_readme()
