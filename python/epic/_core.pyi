from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

class Message:
    is_error: bool
    text: str
    help: str
    file: str
    line: int
    column: int
    rendered: str

class Solution:
    columns: list[str]
    values: NDArray[np.float64]
    dates: list[str]
    warnings: list[Message]

class Reply:
    status: int
    output: str
    messages: list[Message]
    notes: str

class Simulator:
    name: str
    source: str
    warnings: list[Message]
    scenarios: list[str]
    def values(self) -> list[tuple[str, float]]: ...
    def run(
        self,
        t: float | str,
        step: float | str,
        values: Mapping[str, float | str],
        scenarios: Sequence[str],
        show: Sequence[str],
        method: str,
        rtol: float | None,
        atol: float | None,
    ) -> Solution: ...

def load(path: str, /) -> Simulator: ...
def compile(text: str, path: str, /) -> Simulator: ...
def command(words: Sequence[str], model: Simulator | None, data: str | None) -> Reply: ...
def version() -> str: ...
