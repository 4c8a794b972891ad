"""Published PEtab problems, against SciPy over libRoadRunner."""

import json
import time
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

BEST_KNOWN = {"Bertozzi": 158.864, "Zhao": 501.227, "Giordano": -3483.65}


def timed(command: Command) -> tuple[float, str]:
    start = time.perf_counter()
    output = measure.output_of(measure.on_one_core(command))
    return time.perf_counter() - start, output


def run(epic: Path, report: Report) -> None:
    rows = []
    for name, best in BEST_KNOWN.items():
        (problem,) = (measure.reference_folder() / "petab" / "published").glob(f"{name}*/*.yaml")
        fast, printed = timed([epic, "fit", problem, "--json", "--threads=1"])
        ours = -json.loads(printed)["log_likelihood"]
        slow, theirs = timed([measure.peer_python(epic), PEERS / "petab_roadrunner.py", problem, "20"])
        times = f"{fast:.3g}", f"{slow:.3g}", f"{slow / fast:.1f}"
        rows.append([name, *times, f"{ours:.3f}", f"{float(theirs):.3f}"])
        report.target(f"{name} reaches {best}", ours < best + 1e-3)
        report.ratio_target(f"{name} at least {{}} times as fast", slow / fast, 5)
    report.table(["problem", "epic (s)", "SciPy (s)", "ratio", "epic's optimum", "SciPy's"], rows)
