"""Sweeps of one parameter from 0.2 to 0.5, each tool printing a row of CSV for each value."""

import bisect
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

PROBES = 61
TOLERANCES = [f"{10 ** (-step / 4):.1e}" for step in range(20, 53)]

Tool = Callable[[str, int], Command]
"""The command for a relative tolerance and a number of values."""


@dataclass
class Job:
    name: str
    title: str
    words: list[str | Path]
    parameter: str
    count: int

    def by_epic(self, epic: Path, threads: int = 1) -> Tool:
        return lambda rtol, count: [
            epic,
            "sweep",
            *self.words,
            f"--vary={self.parameter}=0.2:0.5:{count}",
            f"--rtol={rtol}",
            f"--threads={threads}",
        ]

    def by_odeint(self, program: Path) -> Tool:
        return lambda rtol, count: [program, self.name, rtol, str(count)]


DEATHS = Job("final", "SIRD, `final(D)`", ["sird", "--t=200", "--measure=final(D)"], "beta", 200_000)
OTHERS = [
    Job("peak", "SIRD, `peak(I)`", ["sird", "--t=200", "--measure=peak(I)"], "beta", 200_000),
    Job(
        "behaviour",
        "behaviour, `final(R)` at t = 600",
        ["behaviour", "--t=600", "--measure=final(R)"],
        "a",
        100_000,
    ),
    Job(
        "seasonal",
        "seasonal SEIR, `final(R)` at t = 730",
        [PEERS.parent / "seasonal.epi", "--t=730", "--measure=final(R)"],
        "beta",
        50_000,
    ),
]


class Judge:
    """Measures errors against a reference, and finds the tolerance at which a peer is as good as epic."""

    def __init__(self, epic: Path, job: Job) -> None:
        self.truth = measure.last_column(
            [measure.peer_python(epic), PEERS / "sweep_reference.py", job.name, str(PROBES)]
        )
        self.allowed = self.error_of(job.by_epic(epic), "1e-8")

    def error_of(self, tool: Tool, rtol: str) -> float:
        return measure.relative_error(measure.last_column(tool(rtol, PROBES)), self.truth)

    def tolerance_for(self, tool: Tool) -> str:
        return TOLERANCES[
            bisect.bisect_left(
                TOLERANCES[:-1], True, key=lambda rtol: self.error_of(tool, rtol) <= self.allowed
            )
        ]


def odeint_program(epic: Path) -> Path:
    return measure.compiled(epic, "sweep_odeint.cpp", "g++", "-std=c++20")


def run_against_peers(epic: Path, report: Report) -> None:
    library = measure.compiled(epic, "sird_model.c", "gcc", "-shared", "-fPIC", suffix=".so")
    program = odeint_program(epic)

    def in_python(name: str) -> Tool:
        return lambda rtol, count: [
            measure.peer_python(epic),
            PEERS / "sweep_python.py",
            name,
            rtol,
            str(count),
        ]

    quick = {
        "epic": DEATHS.by_epic(epic),
        "Odeint by hand": DEATHS.by_odeint(program),
        "Odeint by hand, order 8": replace(DEATHS, name="fehlberg").by_odeint(program),
        "heyoka": in_python("heyoka"),
        # Its compiling varies by more than a fiftieth of the values take, so it cannot be scaled up.
        "numbalsoda": in_python("numbalsoda"),
    }
    slow: dict[str, Tool] = {name: in_python(name) for name in ("libRoadRunner", "SciPy")}
    slow["deSolve with C"] = lambda rtol, count: [
        "Rscript",
        PEERS / "sweep_desolve.R",
        library,
        rtol,
        str(count),
    ]
    tools = quick | slow
    judge = Judge(epic, DEATHS)
    rtols = {name: "1e-8" if name == "epic" else judge.tolerance_for(tool) for name, tool in tools.items()}
    seconds = measure.median_seconds(
        {name: measure.on_one_core(tool(rtols[name], DEATHS.count)) for name, tool in quick.items()}, rounds=5
    )
    for name, tool in slow.items():
        start, part = measure.median_seconds(
            {f"{count}": measure.on_one_core(tool(rtols[name], count)) for count in (2, DEATHS.count // 50)},
            rounds=1,
        ).values()
        seconds[name] = start + 50 * (part - start)
    lead = {name: time / seconds["epic"] for name, time in seconds.items()}
    report.table(
        ["tool", "time (s)", "against epic", "tolerance", "largest error"],
        [
            [
                name,
                f"{seconds[name]:.2f}",
                f"{lead[name]:.1f}",
                rtols[name],
                f"{judge.error_of(tools[name], rtols[name]):.1e}",
            ]
            for name in sorted(tools, key=lambda name: seconds[name])
        ],
    )
    for name, least in [
        ("Odeint by hand", 6 if measure.has_avx512() else 4),
        ("deSolve with C", 30),
        ("libRoadRunner", 20),
        ("heyoka", 2.5 if measure.has_avx512() else 2),
    ]:
        report.ratio_target("at least {} times the speed of " + name, lead[name], least)


def run_against_odeint(epic: Path, report: Report) -> None:
    program = odeint_program(epic)
    rows, leads = [], []
    for job in OTHERS:
        judge, peer = Judge(epic, job), job.by_odeint(program)
        rtol = judge.tolerance_for(peer)
        commands = {"epic": job.by_epic(epic)("1e-8", job.count), "peer": peer(rtol, job.count)}
        ours, theirs = measure.median_seconds(
            {name: measure.on_one_core(it) for name, it in commands.items()}, rounds=5
        ).values()
        leads.append(theirs / ours)
        rows.append(
            [
                job.title,
                f"{job.count:,}",
                f"{ours:.2f}",
                f"{theirs:.2f}",
                f"{theirs / ours:.1f}",
                f"{judge.allowed:.1e}",
                f"{judge.error_of(peer, rtol):.1e}",
            ]
        )
    report.table(["work", "sets", "epic (s)", "Odeint (s)", "ratio", "epic's error", "Odeint's"], rows)
    for job, lead in zip(OTHERS, leads, strict=True):
        report.ratio_target(
            job.title + ", at least {} times the speed", lead, 3 if measure.has_avx512() else 2
        )


def run_kinds(epic: Path, report: Report) -> None:
    kinds = [
        "peak(I)",
        "final(D)",
        "peak(incidence(infection))",
        "peak(I*exp(-t/100))",
        "R0()",
        "final(Rt())",
        "peak(Rt())",
    ]
    words: list[str | Path] = ["sird", "--t=200"]
    commands = {
        it: measure.on_one_core(
            replace(DEATHS, words=[*words, f"--measure={it}"]).by_epic(epic)("1e-8", 30_000)
        )
        for it in kinds
    }
    seconds = measure.median_seconds(commands, rounds=3)
    costs = {name: it / seconds["peak(I)"] for name, it in seconds.items()}
    report.table(
        ["measure", "time (s)", "against `peak(I)`"],
        [[f"`{name}`", f"{it:.2f}", f"{costs[name]:.1f}"] for name, it in seconds.items()],
    )
    cost = costs["peak(incidence(infection))"]
    report.target(f"the peak of an incidence takes at most 2.5 times as long ({cost:.1f})", cost <= 2.5)


def run_scaling(epic: Path, report: Report) -> None:
    commands = {f"{threads}": DEATHS.by_epic(epic, threads)("1e-8", 1_000_000) for threads in (1, 2)}
    one, two = measure.median_seconds(commands, rounds=5).values()
    memory = measure.peak_megabytes(DEATHS.by_epic(epic, 2)("1e-8", 10_000_000))
    report.table(
        ["quantity", "value"],
        [
            ["speed-up of two threads over one, on a million sets", f"{one / two:.1f}"],
            ["peak memory for ten million sets (MB)", f"{memory:.0f}"],
        ],
    )
    report.ratio_target("two threads at least {} times the speed of one, on a million sets", one / two, 1.8)
    report.target(f"ten million sets in under 200 MB ({memory:.0f})", memory < 200)
