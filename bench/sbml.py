"""Published SBML models, and exported ones, against libRoadRunner."""

import json
import re
import tempfile
from pathlib import Path

from bench import measure
from bench.analysis import MODELS
from bench.measure import PEERS, Command
from bench.report import Report


def both_ways(epic: Path, model: Path, xml: Path, end: int) -> tuple[Command, Command]:
    """The same states from each tool, at 100 times."""
    names = json.loads(measure.output_of([epic, "run", model, "--t=0", "--json"]))["columns"][1:]
    ids = ",".join(re.sub(r"\W+", "_", name).rstrip("_") for name in names)
    return (
        [epic, "run", model, f"--t={end}", f"--step={end}/100"],
        [measure.peer_python(epic), PEERS / "sbml_roadrunner.py", xml, str(end), "100", ids],
    )


def disagreement(ours: Command, theirs: Command) -> float:
    """The largest difference, relative to the value or to a millionth of its column's largest."""
    tables = [
        [[float(cell) for cell in line.split(",")] for line in measure.output_of(it).splitlines()[1:]]
        for it in (ours, [*theirs, "tight"])
    ]
    worst = 0.0
    for own, other in zip(zip(*tables[0], strict=True), zip(*tables[1], strict=True), strict=True):
        floor = 1e-6 * max(map(abs, other)) + 1e-300
        worst = max(worst, *(abs(a - b) / max(abs(b), floor) for a, b in zip(own, other, strict=True)))
    return worst


def run(epic: Path, report: Report) -> None:
    rows, ratios, errors = [], [], []
    for model in sorted((measure.reference_folder() / "sbml" / "biomodels").glob("*.xml")):
        ours, theirs = both_ways(epic, model, model, 200)
        own, other = measure.median_seconds({"epic": ours, "peer": theirs}, rounds=5).values()
        ratios.append(other / own)
        errors.append(disagreement(ours, theirs))
        rows.append(
            [
                model.stem,
                f"{1000 * own:.0f}",
                f"{1000 * other:.0f}",
                f"{other / own:.1f}",
                f"{errors[-1]:.0e}",
            ]
        )
    report.table(["model", "epic (ms)", "libRoadRunner (ms)", "ratio", "largest difference"], rows)
    report.ratio_target("every model at least {} times as fast", min(ratios), 3)
    report.target("every model agrees to 1e-4", max(errors) <= 1e-4)

    exported = {}
    with tempfile.TemporaryDirectory() as folder:
        for model in sorted(MODELS.glob("*.epi")):
            if re.search(r"^every .*~", model.read_text(), re.M):  # SBML has no random assignments
                continue
            xml = Path(folder) / f"{model.stem}.xml"
            xml.write_text(measure.output_of([epic, "export", model]))
            end = [*re.findall(r"--t (\d+)", model.read_text()), "25"][0]
            exported[model.stem] = disagreement(*both_ways(epic, model, xml, min(int(end), 1000)))
    worst = max(exported, key=lambda name: exported[name])
    claim = f"all {len(exported)} bundled models, exported, agree to 1e-4"
    report.target(f"{claim} (the worst is {worst}, {exported[worst]:.0e})", exported[worst] <= 1e-4)
