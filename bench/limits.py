"""How far each benchmark is from the time that its arithmetic alone would take."""

import bisect
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

from bench import data, measure, stochastic, sweeps
from bench.measure import PEERS, Command
from bench.report import Report

# DOP853 has 50 terms in its inner stages, for the 3 states that drive SIRD, and 8 in its result and 16 in its
# error estimates, for all 4. Each of 12 stages adds to each state, and has 9 operations in its rates. Judging
# takes 20 for a state, and choosing the next step 25.
SWEEP_STEP = 50 * 3 + 24 * 4 + 12 * (3 + 9) + 20 * 4 + 25
# Two random numbers of 13 each, a logarithm of 20, and for SIR 5 for rates, 7 to choose and 8 to fire.
JUMP = 2 * 13 + 20 + 5 + 7 + 8
# For each of 1,600 strata, six rates of 16 contacts and 19 others; and for each state, 26 terms
# and 6 to judge.
STRATA_STEP = 1600 * 6 * (16 + 19) + 6400 * (26 + 6)
# For each of 1,600 strata, rates of 100 regions, 16 ages and 10 others; and 3 draws of about 100.
MIXING_STEP = 1600 * (126 + 3 * 100)
# Half a leap has the same rates, and 3 Poisson draws of about 70.
HALF_LEAP = 1600 * (126 + 3 * 70)
# The behaviour model's 5 states have 5 sensitivities each. Its rates take 16, and 40 for each sensitivity.
FIT_STEP = 6 * (16 + 5 * 40) + 30 * (26 + 6)


def steps_of(command: Command) -> int:
    """The least limit on steps under which it succeeds."""

    def succeeds(limit: int) -> bool:
        words = [*command, f"--max-steps={limit}"]
        return subprocess.run(words, capture_output=True, check=False).returncode == 0

    return bisect.bisect_left(range(4096), True, lo=1, key=succeeds)


def calls_in(command: Command, function: str) -> int:
    """How often it calls the function, by Callgrind's count."""
    with tempfile.NamedTemporaryFile("r") as profile:
        flags = ["--tool=callgrind", "--compress-strings=no", f"--callgrind-out-file={profile.name}"]
        measure.output_of(["valgrind", *flags, *command])
        return sum(map(int, re.findall(rf"^cfn=.*::{function}\(.*\ncalls=(\d+)", profile.read(), re.M)))


def run(epic: Path, report: Report) -> None:
    probe = measure.compiled(epic, "peak_arithmetic.cpp", "g++", "-std=c++20", "-ffp-contract=fast")
    pace = max(measure.last_row([probe])[-1] for _ in range(3))
    job = sweeps.DEATHS
    steps = statistics.mean(
        steps_of([epic, "sweep", *job.words, f"--vary=beta={it}", "--rtol=1e-8"]) for it in (0.25, 0.35, 0.45)
    )
    jumps = stochastic.ours(epic, "SIR")
    events = stochastic.events_in("SIR", statistics.mean(measure.last_column(jumps)))
    strata: Command = [epic, "run", PEERS.parent / "regions.epi", "--t=365", "--measure=final(sum(R))"]
    mixing: Command = [epic, "run", PEERS.parent / "mixing.epi", *strata[3:], "--seed=1"]
    binomial: Command = [*mixing, "--method=binomial", "--dt=0.25"]
    leaps: Command = [*mixing, "--method=tau"]
    fit = data.japan_fit(epic)
    works = {
        "the SIRD sweep": (job.by_epic(epic)("1e-8", job.count), job.count * steps * SWEEP_STEP),
        "exact runs of SIR": (jumps, events * JUMP),
        "6,400 states": (strata, steps_of(strata) * STRATA_STEP),
        "binomial steps among 100 regions": (binomial, 4 * 365 * MIXING_STEP),
        "leaps among 100 regions": (leaps, calls_in(leaps, "draw_poissons") * HALF_LEAP),
        "the fit from 20 starts": (fit, calls_in(fit, "DivergenceGuard::inspect") * FIT_STEP),
    }
    seconds = measure.median_seconds(
        {name: measure.on_one_core(it) for name, (it, _) in works.items()}, rounds=5
    )
    report.table(
        ["work", "operations (10⁹)", f"at {pace / 1e9:.0f}·10⁹ a second (ms)", "measured (ms)", "ratio"],
        [
            [
                name,
                f"{count / 1e9:.2f}",
                f"{1e3 * count / pace:.0f}",
                f"{1e3 * seconds[name]:.0f}",
                f"{seconds[name] * pace / count:.1f}",
            ]
            for name, (_, count) in works.items()
        ],
    )
