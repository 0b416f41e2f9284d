"""Clean the notebooks, and write the package and README.md from them: `python -m tools.export`."""

import base64
import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def write_readme() -> None:
    """The prose of `nbs/index.ipynb`, its example, and that example's picture."""
    parts = []
    for cell in json.loads((ROOT / "nbs/index.ipynb").read_text(encoding="utf-8"))["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            parts.append(re.sub(r"\]\((?!http|#)", "](nbs/", text))
        else:
            parts.append(f"```python\n{text}\n```")
            [picture] = (
                output["data"]["image/png"]
                for output in cell["outputs"]
                if "image/png" in output.get("data", {})
            )
            (ROOT / "nbs/example.png").write_bytes(base64.b64decode("".join(picture)))
            parts.append("![The links found among twelve simulated islands](nbs/example.png)")
    (ROOT / "README.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for command in ("nbdev-clean", "nbdev-export"):
        subprocess.run([Path(sys.executable).with_name(command)], cwd=ROOT, check=True)
    write_readme()
