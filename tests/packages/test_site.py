"""The manual that `./dev docs` has built."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
SITE = ROOT / "site"


def test_the_gallery_has_each_models_whole_text_with_highlights_and_its_pictures():
    page = (SITE / "gallery.html").read_text()
    text = html.unescape(re.sub(r"<[^>]*>", "", page))
    models = list(ROOT.glob("models/*.epi"))
    assert len(models) > 30
    for model in models:
        assert model.read_text().strip() in text
        for picture in (f"gallery/{model.stem}.svg", f"gallery/{model.stem}-diagram.svg"):
            assert picture in page and "<svg" in (SITE / picture).read_text()
    assert '<span class="k">compartment</span>' in page and 'class="err"' not in page


def test_a_search_finds_each_api():
    entries = json.loads((SITE / "search/search_index.json").read_text())["docs"]
    for page, name in (("python", "to_arviz"), ("r", "epic_forecast(model"), ("cpp", "ForecastSettings")):
        assert any(
            it["location"].startswith(f"{page}.html#") and name in it["title"] + it["text"] for it in entries
        )


def test_a_broken_link_fails_the_build(tmp_path):
    for name in ("api", "bench", "docs", "examples", "explorer", "grammar", "manual", "python", "r/man"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for path in (*ROOT.glob("*.md"), ROOT / "mkdocs.yml", ROOT / "LICENSE"):
        shutil.copy(path, tmp_path)
    (tmp_path / "build").symlink_to(ROOT / "build")
    with (tmp_path / "docs/plots.md").open("a") as page:
        page.write("\n[More](solvers.md#no-such-heading)\n")
    command = [ROOT / "build/docs-venv/bin/python", "-m", "mkdocs", "build", "--strict"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0 and "no-such-heading" in done.stderr
