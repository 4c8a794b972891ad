"""Models whose transmission drifts: the sampler, its approximation, and the gradient behind both."""

import csv
import json
import math
import random
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench import measure
from bench.calibration import draw_poisson
from bench.measure import PEERS, Command
from bench.report import Report

MODEL = Path(__file__).parent / "drift.epi"
REGIONS = Path(__file__).parent / "drift_regions.epi"


@dataclass
class Sample:
    answer: dict[str, Any]
    seconds: float

    @property
    def marginals(self) -> list[dict[str, float]]:
        return [*self.answer["posterior"].values(), *self.answer["path"].values()]

    @property
    def least_ess(self) -> float:
        return min(it["ess"] for it in self.marginals)


def sample(epic: Path, arguments: Command) -> Sample:
    command = measure.on_one_core([epic, "sample", *arguments, "--seed=1", "--threads=1", "--json"])
    start = time.perf_counter()
    answer = json.loads(measure.output_of(command))
    return Sample(answer, time.perf_counter() - start)


def weekly_file() -> Path:
    return measure.reference_folder() / "data" / "who-weekly.csv"


def weeks_of(country: str, first: str, count: int) -> Command:
    selection = [f"--where=Country={country}", f"--from={first}", f"--rows={count}"]
    return [weekly_file(), "--observe=cases=New_cases", *selection]


def run_against_numpyro(epic: Path, report: Report) -> None:
    first, weeks = "2021-01-10", 52
    with weekly_file().open(encoding="utf-8-sig") as file:
        rows = [
            it for it in csv.DictReader(file) if it["Country"] == "Japan" and it["Date_reported"] >= first
        ]
    counts = [it["New_cases"] for it in rows[:weeks]]
    runs = [sample(epic, [MODEL, *weeks_of("Japan", first, weeks)]) for _ in range(3)]
    ours = sorted(runs, key=lambda it: it.seconds)[1]
    size, seconds, compiling, divergences, *moments = measure.last_row(
        measure.on_one_core([measure.peer_python(epic), PEERS / "drift_numpyro.py", *counts])
    )
    results = {
        "epic, whole process": (ours.least_ess, ours.seconds, ours.answer["divergences"]),
        f"NumPyro, after {compiling:.0f} s of compiling": (size, seconds, divergences),
    }
    report.table(
        ["tool", "least ESS", "seconds", "ESS a second", "divergences"],
        [
            [tool, f"{ess:.0f}", f"{taken:.2f}", f"{ess / taken:.0f}", f"{diverged:.0f}"]
            for tool, (ess, taken, diverged) in results.items()
        ],
    )
    pairs = list(zip(ours.marginals, moments[::2], moments[1::2], strict=True))
    gap = max(abs(it["mean"] - mean) / it["sd"] for it, mean, _ in pairs)
    widths = [sd / it["sd"] for it, _, sd in pairs]
    report.table(
        ["largest gap between the means (posterior sd)", "NumPyro's sd over epic's"],
        [[f"{gap:.2f}", f"{min(widths):.2f} to {max(widths):.2f}"]],
    )
    report.ratio_target("at least {} times NumPyro", ours.least_ess / ours.seconds / (size / seconds), 5)
    report.target(f"all means agree to 0.2 standard deviations ({gap:.2f})", gap < 0.2)


def variant(path: Path, population: str, infected: str) -> Path:
    """The model with another population, and another prior median for those infected at first."""
    path.write_text(MODEL.read_text().replace("1.26e8", population).replace("5e4", infected))
    return path


def small_counts(path: Path) -> Path:
    generator = random.Random(1)
    means = (6 * math.exp(0.7 * math.sin(week / 5)) for week in range(50))
    counts = (min(draw_poisson(it * generator.gammavariate(20, 1 / 20), generator), 19) for it in means)
    path.write_text("t,cases\n" + "".join(f"{7 * week},{count}\n" for week, count in enumerate(counts, 1)))
    return path


def regional_counts(epic: Path, path: Path) -> Path:
    flags = ["--t=280", "--step=7", "--seed=1", "--set=sigma=0.05,sd=0.03,rho=0.8", "--observations"]
    path.write_text(measure.output_of([epic, "run", REGIONS, *flags]))
    return path


def run_defaults(epic: Path, report: Report) -> None:
    of_chains, of_approximation = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases: dict[str, Command] = {
            "Japan, 150 weeks": [
                variant(folder / "japan.epi", "1.26e8", "5e3"),
                *weeks_of("Japan", "2020-04-05", 150),
            ],
            "Brazil, 150 weeks": [
                variant(folder / "brazil.epi", "2.1e8", "5e3"),
                *weeks_of("Brazil", "2020-04-05", 150),
            ],
            "counts under 20, 50 weeks": [
                variant(folder / "small.epi", "1.26e8", "20"),
                small_counts(folder / "small.csv"),
            ],
            "10 regions, 40 weeks": [REGIONS, regional_counts(epic, folder / "regions.csv")],
        }
        for case, arguments in cases.items():
            chains, quick = sample(epic, arguments), sample(epic, [*arguments, "--approximate"])
            gaps = [
                abs(rough["median"] - exact["median"]) / exact["sd"]
                for rough, exact in zip(quick.marginals, chains.marginals, strict=True)
            ]
            speed_up = chains.seconds / quick.seconds
            of_chains.append(
                [
                    case,
                    str(len(gaps)),
                    f"{chains.seconds:.1f}",
                    f"{chains.least_ess:.0f}",
                    f"{max(it['rhat'] for it in chains.marginals):.3f}",
                    str(chains.answer["divergences"]),
                    "yes" if chains.answer["trusted"] else "no",
                ]
            )
            of_approximation.append(
                [
                    case,
                    f"{quick.seconds:.2f}",
                    f"{speed_up:.1f}",
                    f"{max(gaps):.2f}",
                    str(sum(it > 0.25 for it in gaps)),
                    f"{quick.answer['approximation']['pareto_k']:.2f}",
                    "yes" if quick.answer["trusted"] else "no",
                ]
            )
            report.target(f"{case}, trusted at default settings", chains.answer["trusted"])
            report.ratio_target(case + ", the approximation at least {} times as quick", speed_up, 20)
            report.target(f"{case}, its medians within 0.25 sd ({max(gaps):.2f})", max(gaps) <= 0.25)
    report.table(
        ["chains", "unknowns", "seconds", "least ESS", "largest R-hat", "divergences", "trusted"], of_chains
    )
    report.table(
        ["`--approximate`", "seconds", "speed-up", "largest gap", "gaps over 0.25", "Pareto k", "trusted"],
        of_approximation,
    )


def run_gradient(epic: Path, report: Report) -> None:
    build: Command = ["cmake", "--build", epic.parent, "--target", "epic_bench_gradient"]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    # So many people that 1,000 weeks do not use up the susceptible.
    model = variant(epic.parent / "endless.epi", "1e15", "5e4")
    rows = []
    for unknowns in (10, 100, 1000):
        for tolerance in ("1e-3", "1e-6"):
            solve, energy, both = measure.last_row(
                measure.on_one_core([epic.parent / "epic_bench_gradient", model, str(unknowns), tolerance])
            )
            times = [f"{it * 1e6:.1f}" for it in (solve, energy, both)]
            rows.append([f"{unknowns:,}", tolerance, *times, f"{both / solve:.1f}", f"{both / energy:.1f}"])
            claim = f"{unknowns} unknowns at {tolerance}, at most 5 times one solve ({both / solve:.1f})"
            report.target(claim, both <= 5 * solve)
    times = ["solve (µs)", "density (µs)", "with gradient (µs)"]
    report.table(["unknowns", "tolerance", *times, "against the solve", "against the density"], rows)
