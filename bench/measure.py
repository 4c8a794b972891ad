"""Times whole processes and reports on targets."""

import os
import statistics
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]

PEERS = Path(__file__).parent / "peers"


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), "unknown CPU"
    )
    return f"{name}, {os.cpu_count()} cores"


def output_of(command: Command) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def last_row(command: Command) -> list[float]:
    return [float(cell) for cell in output_of(command).splitlines()[-1].split(",")]


def relative_error(values: Sequence[float], reference: Sequence[float]) -> float:
    return max(abs(value / exact - 1) for value, exact in zip(values, reference, strict=True))


def median_seconds(commands: Mapping[str, Command], rounds: int) -> dict[str, float]:
    """Takes turns, so that a busy spell of the machine costs every command alike."""
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}


def peak_megabytes(command: Command) -> float:
    # A direct child would report this interpreter's own peak, which it inherits.
    timed: Command = ["/usr/bin/time", "-f", "%M", *command]
    done = subprocess.run(timed, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    return int(done.stderr.splitlines()[-1]) / 1024


def print_table(title: str, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n## {title}\n")
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(row) + " |")
    print()


def target(claim: str, met: bool) -> bool:
    print(f"{'met' if met else 'MISSED'}: {claim}")
    return met
