"""Usage: python -m bench EPIC [NAME ...]"""

import sys
from pathlib import Path

from bench import analysis, startup, strata
from bench.measure import machine

BENCHMARKS = {"startup": startup.run, "strata": strata.run, "analysis": analysis.run}


def main() -> int:
    epic, *names = sys.argv[1:]
    if unknown := set(names) - set(BENCHMARKS):
        print(f"unknown benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}", file=sys.stderr)
        return 2
    print(machine())
    targets_met = [BENCHMARKS[name](Path(epic)) for name in names or BENCHMARKS]
    return 0 if all(targets_met) else 1


sys.exit(main())
