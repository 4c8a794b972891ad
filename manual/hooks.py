"""MkDocs' hooks. The pages are written to be read in the repository too, and this makes a site of them."""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File
from pygments.lexers import LEXERS

from manual import generated
from manual.generated import ROOT

DOCS = ROOT / "docs"
ROOT_PAGES = {"README.md": "index.md"} | {
    it: it for it in ("CHANGELOG.md", "CONTRIBUTING.md", "THIRD_PARTY.md")
}
LEXERS["EpiLexer"] = ("manual.lexer", "epi", ("epi",), ("*.epi",), ())


def place_of(path: Path) -> str:
    """Where a file stands in the site. A browser shows a `.txt`, and would save the rest."""
    if path.is_relative_to(DOCS):
        return str(path.relative_to(DOCS))
    name = str(path.relative_to(ROOT))
    return ROOT_PAGES.get(name, f"source/{name}" + ("" if path.suffix in (".css", ".svg") else ".txt"))


def for_site(page: Path, linked: set[Path]) -> str:
    def relink(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(page.parent / link[1]))
        if not target.is_file():
            raise PluginError(f"{page.relative_to(ROOT)} links to {link[1]}, which is no file")
        linked.add(target)
        return f"]({place_of(target)}"

    text = re.sub(r"\]\((?!https?:)([^)#]+)", relink, page.read_text())
    # In a table, GitHub takes the backslash off a bar in code, and Python-Markdown leaves it on.
    text = re.sub(r"^\|.*", lambda row: row[0].replace(r"\|", "|"), text, flags=re.M)
    text = re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', text, flags=re.M)
    return re.sub(r"^```csv", "```text", text, flags=re.M)


def on_files(files: Any, config: Any) -> None:
    gallery, contents = generated.gallery()
    parts = {
        "gallery": gallery,
        "R help pages": "\n".join(generated.r_help_pages()),
        "C++ headers": "\n".join(generated.cpp_headers()),
        "Python names": "\n".join(generated.python_names()),
    }
    linked = {ROOT / "manual" / "manual.css", ROOT / "explorer" / "page" / "icon.svg"}
    for page in (*DOCS.glob("*.md"), *(ROOT / it for it in ROOT_PAGES)):
        contents[place_of(page)] = re.sub(
            r"<!-- site: (.*) -->", lambda it: parts[it[1]], for_site(page, linked)
        )
    contents |= {place_of(it): it.read_text() for it in linked if place_of(it).startswith("source/")}
    for place, content in contents.items():
        if old := files.get_file_from_path(place):
            files.remove(old)
        files.append(File.generated(config, place, content=content))
