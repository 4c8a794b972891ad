"""The parts of the manual that are made from the product itself."""

import json
import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]


def output_of(*command: str | Path) -> str:
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(command, cwd=empty, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"{shlex.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def plot_of(epic: str, command: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plot.svg")
        output_of(epic, *shlex.split(command)[1:], "--seed=1", "--plot", path)
        return path.read_text()


def gallery() -> tuple[str, dict[str, str]]:
    """Its text, and its pictures by their paths."""
    epic = os.environ.get("EPIC", str(ROOT / "build" / "epic"))
    sections, pictures = [], {}
    for model in json.loads(output_of(epic, "models", "--json"))["models"]:
        name = model["name"].removesuffix(".epi")
        source = output_of(epic, "models", model["name"])
        if not (tried := re.search(r"# Try: (.*)", source)):
            continue
        pictures[f"gallery/{name}.svg"] = plot_of(epic, tried[1])
        pictures[f"gallery/{name}-diagram.svg"] = output_of(epic, "show", name, "--as=diagram")
        sections.append(
            f"## {name}\n\n```epi\n{source}```\n\n"
            f"![The compartments and flows of {name}](gallery/{name}-diagram.svg)\n\n"
            f"![The plot of that command for {name}](gallery/{name}.svg)\n"
        )
    return "\n".join(sections), pictures


def r_help_pages() -> Iterator[str]:
    for path in sorted((ROOT / "r" / "man").glob("*.Rd")):
        html = output_of("Rscript", "-e", "tools::Rd2HTML(commandArgs(TRUE), outputEncoding = 'UTF-8')", path)
        title, body = re.split(r"</?h2>", html)[1:]
        body = re.sub(r"(</div>)?\s*</body>.*", "", body, flags=re.S).replace("h3>", "h4>")
        yield f'### {path.stem}\n\n{title}.\n\n<div class="help-page">{body}</div>\n'


def cpp_headers() -> Iterator[str]:
    for path in sorted((ROOT / "api" / "epic").glob("*.hpp")):
        declarations = re.split(r"#pragma GCC visibility .*", path.read_text())[1].strip()
        declarations = re.sub(r" *// NOLINT.*\n", "", declarations)
        yield f"### epic/{path.name}\n\n```cpp\n{declarations}\n```\n"


def python_names() -> Iterator[str]:
    listed = (ROOT / "python" / "epic" / "__init__.py").read_text().partition("__all__")[2]
    names = sorted(re.findall(r'"(\w+)"', listed), key=lambda it: (it[0].isupper(), it != "Model"))
    return (f"::: epic.{it}\n" for it in names)
