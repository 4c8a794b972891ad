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

class Column:
    @staticmethod
    def of_numbers(name: str, numbers: NDArray[np.float64], /) -> Column: ...
    @staticmethod
    def of_texts(name: str, texts: Sequence[str], /) -> Column: ...

class Output:
    seed: int | None
    warnings: list[Message]
    def take_table(self) -> list[tuple[str, NDArray[np.float64], bool]]: ...
    def json(self) -> str: ...
    def svg(self) -> str: ...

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

def perform(
    model: Simulator | None,
    task: str,
    keywords: Sequence[tuple[str, bool | float | str | Column | list[Column]]],
    values: Mapping[str, float | str],
    data: str | list[Column] | None,
    draws_figure: bool,
) -> Output: ...
def keywords_of(task: str, /) -> list[str]: ...
def load(path: str, /) -> Simulator: ...
def compile(text: str, path: str, /) -> Simulator: ...
def command(words: Sequence[str], model: Simulator | None, data: str | None) -> Reply: ...
def version() -> str: ...
