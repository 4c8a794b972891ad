"""A benchmark's results. Tables go to their page in docs/ and the terminal, targets to the terminal only."""

import re
from collections.abc import Sequence
from pathlib import Path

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
        """Replaces the part of a page between this benchmark's marks."""
        text = "\n".join([*self.lines, f"Measured on: {machine}."])
        print(f"\n## {name}\n\n{text}\n", *self.verdicts, sep="\n", flush=True)
        part = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.S)
        for page in DOCS.glob("*.md"):
            if part.search(before := page.read_text()):
                page.write_text(part.sub(lambda marks: f"{marks[1]}{text}\n{marks[2]}", before))
