"""Runs the examples in the README and in docs/.

A block marked `epi` is a model that must pass `epic check`; if it opens with `# name.epi` it is saved under
that name for the commands that follow, as is a block marked `csv name.csv`. In a block marked
`console`, each `$` line is run on a terminal and must show the lines below it, where `...` stands for any
lines.
"""

import math
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?)")
SEARCH_TERMS = {
    "analysis.md": ["basic reproduction number", "effective reproduction number", "final size"],
    "fitting.md": ["maximum likelihood", "confidence interval", "profile likelihood", "overdispersion"],
    "forecasting.md": ["posterior predictive", "prediction interval"],
    "sampling.md": ["Bayesian", "MCMC", "Hamiltonian Monte Carlo", "credible interval"],
    "sensitivity.md": ["local sensitivity analysis", "global sensitivity analysis"],
    "solvers.md": ["ODE", "stiff"],
    "stochastic.md": ["Gillespie", "tau-leaping"],
    "strata.md": ["contact matrix", "force of infection", "linear chain trick"],
}


def same_line(shown, written):
    shown, written = (NUMBER.split(" ".join(line.split())) for line in (shown, written))
    return shown[::2] == written[::2] and all(
        math.isclose(float(a), float(b), rel_tol=1e-6, abs_tol=1e-12)
        for a, b in zip(shown[1::2], written[1::2], strict=True)
    )


def matches(shown, written):
    if not written:
        return not shown
    if written[0] == "...":
        return any(matches(shown[skip:], written[1:]) for skip in range(len(shown) + 1))
    return bool(shown) and same_line(shown[0], written[0]) and matches(shown[1:], written[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_show_what_the_page_says(epic, page, request):
    text = page.read_text()
    for name in set(re.findall(r"^\$ .* (who-\w+\.csv)", text, re.M)):
        (epic.folder / name).symlink_to(request.getfixturevalue("published") / name)
    for kind, name, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if kind == "csv" and name:
            epic.write(name, body)
        elif kind == "epi":
            named = re.match(r"# (\S+\.epi)", body)
            name = named[1] if named else "example.epi"
            epic.write(name, body)
            epic("check", name, status=1 if "mistake" in body.splitlines()[0] else 0)
        elif kind == "console":
            for example in re.split(r"^\$ ", body, flags=re.M)[1:]:
                command, *written = example.replace(" \\\n", "").rstrip().splitlines()
                shown = epic.on_terminal(command).rstrip()
                assert matches(shown.splitlines(), written), f"$ {command}\n{shown}"
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_the_gallery_has_the_command_of_each_model():
    gallery = (ROOT / "docs" / "models.md").read_text()
    for model in (ROOT / "models").glob("*.epi"):
        assert re.search(r"# Try: (.*)", model.read_text())[1] in gallery


@pytest.mark.parametrize(("page", "terms"), SEARCH_TERMS.items(), ids=list(SEARCH_TERMS))
def test_a_search_for_a_standard_term_finds_its_page(page, terms):
    text = " ".join((ROOT / "docs" / page).read_text().split())
    assert [term for term in terms if not re.search(rf"\b{re.escape(term)}", text, re.I)] == []


def test_the_packages_and_the_changelog_have_the_programs_version(epic):
    version = epic("--version").stdout.split()[-1]
    assert f"Version: {version}\n" in (ROOT / "r/DESCRIPTION").read_text()
    assert f'"version": "{version}"' in (ROOT / "grammar/vscode/package.json").read_text()
    assert f"## {version}\n" in (ROOT / "CHANGELOG.md").read_text()
