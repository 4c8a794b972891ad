"""Runs and times whole processes."""

import os
import statistics
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]

PEERS = Path(__file__).parent / "peers"


def reference_folder() -> Path:
    """Where the published data and models are."""
    return Path(__file__).parents[1] / os.environ.get("EPIC_REFERENCE_DIR", "../shared")


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), "unknown CPU"
    )
    return f"{name}, {os.cpu_count()} cores, {'with' if has_avx512() else 'without'} AVX-512"


def has_avx512() -> bool:
    is_capped = os.environ.get("EPIC_VECTOR_BITS") in ("128", "256")
    return not is_capped and "avx512f" in Path("/proc/cpuinfo").read_text()


def peer_python(epic: Path) -> Path:
    """The interpreter for which `./dev bench` has installed the peers from PyPI."""
    return epic.parent / "bench-venv" / "bin" / "python"


def compiled(epic: Path, source: str, compiler: str, *flags: str, suffix: str = "") -> Path:
    program = (epic.parent / source).with_suffix(suffix)
    subprocess.run([compiler, *flags, "-O3", "-march=native", PEERS / source, "-o", program], check=True)
    return program


def on_one_core(command: Command) -> Command:
    return ["taskset", "-c", str(max(os.sched_getaffinity(0))), *command]


def output_of(command: Command) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def last_row(command: Command) -> list[float]:
    return [float(cell) for cell in output_of(command).splitlines()[-1].split(",")]


def last_column(command: Command) -> list[float]:
    return [float(row.split(",")[-1]) for row in output_of(command).splitlines()[1:]]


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
