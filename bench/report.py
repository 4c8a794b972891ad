"""A benchmark's results. Tables go to their page in docs/ and the terminal, targets to the terminal only."""

import re
from collections.abc import Sequence
from pathlib import Path

from bench.measure import has_avx512

DOCS = Path(__file__).parents[1] / "docs"


class Report:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.verdicts: list[str] = []
        self.all_met = True

    def table(self, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.lines += ["| " + " | ".join(row) + " |" for row in [heading, ["---"] * len(heading), *rows]]
        self.lines.append("")

    def target(self, claim: str, met: bool) -> None:
        self.verdicts.append(f"{'Met' if met else 'MISSED'}: {claim}.")
        self.all_met &= met

    def ratio_target(self, claim: str, ratio: float, least: float) -> None:
        self.target(f"{claim.format(least)} ({ratio:.1f})", ratio >= least)

    def publish(self, name: str, machine: str) -> None:
        """Replaces the part of a page between this benchmark's marks. Some have their own for AVX2."""
        text = "\n".join([*self.lines, f"Measured on: {machine}."])
        print(f"\n## {name}\n\n{text}\n", *self.verdicts, sep="\n", flush=True)
        for page in DOCS.glob("*.md"):
            before = page.read_text()
            is_apart = not has_avx512() and f"<!-- {name}, AVX2 -->" in before
            part = re.compile(rf"(<!-- {name}{', AVX2' if is_apart else ''} -->\n).*?(<!-- end -->)", re.S)
            if part.search(before):
                page.write_text(part.sub(lambda marks: f"{marks[1]}{text}\n{marks[2]}", before))
