"""Particle filters against pypomp and plain C++, and one large binomial run against NumPy."""

import json
import tempfile
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

ROOT = Path(__file__).parents[1]
SCHOOL = """import school_flu
param beta = 1.8, gamma = 0.48
observe in_bed ~ poisson(0.95*I + 1e-6)
"""
LONDON = """import he_measles
input population = series("{0}", "pop"), recruits = series("{0}", "birthrate")
"""


def evaluation(epic: Path, model: Path, data: Path, step: str, particles: int, filters: int) -> Command:
    counts = [f"--particles={particles}", f"--filters={filters}"]
    return [epic, "fit", model, data, "--evaluate", "--method=binomial", f"--dt={step}", *counts, "--seed=1"]


def against_peers(epic: Path, folder: Path, report: Report) -> None:
    measles = measure.reference_folder().resolve() / "data" / "measles"
    (folder / "school.epi").write_text(SCHOOL)
    (folder / "measles.epi").write_text(LONDON.format(measles / "london_covariates.csv"))
    counts = (ROOT / "models" / "boarding_school.csv").read_text().splitlines(keepends=True)
    (folder / "school.csv").write_text("".join(it for it in counts if not it.startswith("#")))
    plain = measure.compiled(epic, "filter_plain.cpp", "g++", "-std=c++20")
    rows = []
    for name, data, step, steps, particles, filters, leads in [
        ("school", [folder / "school.csv"], "1/12", 168, 10_000, 30, (2, 8)),
        (
            "measles",
            [measles / "london_cases.csv", measles / "london_covariates.csv"],
            "day",
            5110,
            1000,
            4,
            (5, 5),
        ),
    ]:
        sizes = [str(particles), str(filters)]
        commands: dict[str, Command] = {
            "epic": evaluation(epic, folder / f"{name}.epi", data[0], step, particles, filters),
            "plain C++": [plain, *sizes, *data],
        }
        whole = measure.median_seconds(
            {tool: measure.on_one_core(it) for tool, it in commands.items()}, rounds=3
        )
        seconds = {tool: it / filters for tool, it in whole.items()}
        heights = {
            "epic": json.loads(measure.output_of([*commands["epic"], "--json"]))["log_likelihood"],
            "plain C++": measure.last_row(commands["plain C++"])[0],
        }
        pypomp: Command = [measure.peer_python(epic), PEERS / "filter_pypomp.py", *sizes, name, data[0]]
        seconds["pypomp"], heights["pypomp"] = measure.last_row(measure.on_one_core(pypomp))
        for tool, it in seconds.items():
            pace = 1e9 * it / (steps * particles)
            rows.append([name, tool, f"{pace:.0f}", f"{it / seconds['epic']:.1f}", f"{heights[tool]:.1f}"])
        for tool, least in zip(("pypomp", "plain C++"), leads, strict=True):
            report.ratio_target(
                f"{name}: {{}} times the speed of {tool}", seconds[tool] / seconds["epic"], least
            )
    report.table(["model", "tool", "ns a particle-step", "epic's lead", "log-likelihood"], rows)


def scaling(epic: Path, folder: Path, report: Report) -> None:
    (folder / "sis.epi").write_text(
        "compartment S = 600, I = 400\nS -> I @ 0.5*S*I/1000\nI -> S @ 0.3*I\nobserve ill ~ negbin(I, 50)\n"
    )
    for name, length in (("short", 300), ("long", 3000)):
        made_up = [f"--t={length}", "--method=binomial", "--dt=0.25", "--observations", "--seed=1"]
        (folder / f"{name}.csv").write_text(measure.output_of([epic, "run", folder / "sis.epi", *made_up]))
    commands = {
        name: measure.on_one_core(evaluation(epic, folder / "sis.epi", folder / data, "0.25", particles, 1))
        for name, data, particles in [
            ("10,000 particles and 300 rows", "short.csv", 10_000),
            ("Ten times the particles", "short.csv", 100_000),
            ("Ten times the rows", "long.csv", 10_000),
        ]
    }
    seconds = measure.median_seconds(commands, rounds=3)
    memory = {name: measure.peak_megabytes(it) for name, it in commands.items()}
    first, *larger = commands
    report.table(
        ["filter", "seconds", "times as long", "MB"],
        [
            [it, f"{seconds[it]:.2f}", f"{seconds[it] / seconds[first]:.1f}", f"{memory[it]:.0f}"]
            for it in commands
        ],
    )
    for it in larger:
        report.target(f"{it}: at most 12 times as long", seconds[it] <= 12 * seconds[first])
    report.target("memory is flat in the rows", memory[larger[-1]] <= 1.1 * memory[first])


def run(epic: Path, report: Report) -> None:
    with tempfile.TemporaryDirectory() as folder:
        against_peers(epic, Path(folder), report)
        scaling(epic, Path(folder), report)


def run_regions(epic: Path, report: Report) -> None:
    ours: Command = [
        epic,
        "run",
        ROOT / "bench" / "mixing.epi",
        "--t=365",
        "--measure=final(sum(R))",
        "--seed=1",
    ]
    commands: dict[str, Command] = {
        "NumPy, chain binomial": [measure.peer_python(epic), PEERS / "regions_numpy.py", "365"],
        "epic, binomial": [*ours, "--method=binomial", "--dt=0.25"],
        "epic, tau": [*ours, "--method=tau"],
    }
    seconds = measure.median_seconds(
        {name: measure.on_one_core(it) for name, it in commands.items()}, rounds=5
    )
    numpy, binomial, tau = seconds.values()
    report.table(
        ["run", "seconds", "speed against NumPy", "final size"],
        [
            [name, f"{it:.2f}", f"{numpy / it:.2f}", f"{measure.last_row(commands[name])[-1]:,.0f}"]
            for name, it in seconds.items()
        ],
    )
    report.ratio_target("binomial steps at {} times the speed of NumPy", numpy / binomial, 2)
    report.ratio_target("leaps at {} times the speed of NumPy", numpy / tau, 0.5)
