"""Run the benchmarks on a quiet machine: `python -m tools.benchmarks [SECTION ...]`.

Each section's table replaces its old one in nbs/reference/benchmarks.json, which the docs show.
"""

import argparse
import json
import os
import platform
import re
import warnings
from datetime import date
from pathlib import Path

import numba
import pandas as pd

import linkinit as li
from tools.benchmarks import agreement, models, recovery, scale, speed

RESULTS = Path(__file__).parents[2] / "nbs/reference/benchmarks.json"
SECTIONS = {
    "speed": speed.steps_per_second,
    "agreement": agreement.between_seeds,
    "nestedness": agreement.nestedness,
    "planted": recovery.planted,
    "cascades": recovery.cascades,
    "calibration": recovery.calibration,
    "large": scale.large_problems,
    "growth": scale.time_per_step,
    "reading": scale.reading,
    "models": models.other_models,
    "initiation": models.initiation,
    "prediction": models.prediction,
    "selection": models.selection,
}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = name[1] if name else platform.processor()
    return (
        f"{os.cpu_count()} cores, {processor}; Python {platform.python_version()}, numba {numba.__version__}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"by default all of: {', '.join(SECTIONS)}"
    )
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    warnings.simplefilter("ignore", li.ConvergenceWarning)
    li.fit(li.datasets.paper_example(), progress=False)  # compile and import before any clock starts
    for name in names:
        rows = list(SECTIONS[name]())
        print(f"\n== {name}\n{pd.DataFrame(rows).to_string(index=False)}", flush=True)
        results = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
        results[name] = {"date": str(date.today()), "machine": machine(), "rows": rows}
        RESULTS.write_text(json.dumps(results, indent=1, default=lambda x: x.item()) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
