"""Fitting on the page of `epic serve`, in headless Chromium."""

import csv
import datetime as dt
import math
import os
import subprocess

import pytest
from browser import page_at
from selenium.webdriver.support.select import Select

GROWTH = 0.04
# Wallinga and Lipsitch's formula, for the model's latent and infectious periods.
RT = (1 + 3 * GROWTH) * (1 + 2.5 * GROWTH)
MARKUP = "<img src=x onerror=alert(1)> it's $(id)"
DROP = """const files = new DataTransfer();
files.items.add(new File([arguments[1]], arguments[0]));
const event = new DragEvent("drop", { dataTransfer: files, bubbles: true, cancelable: true });
document.body.dispatchEvent(event);"""


def weekly_cases(weeks):
    rows = [f"date,place,{MARKUP},deaths"]
    for week in range(weeks):
        day = dt.date(2024, 1, 7) + dt.timedelta(weeks=week)
        rows += [f"{day},{MARKUP},{round(500 * math.exp(7 * GROWTH * week))},1", f"{day},South,40,2"]
    return "\n".join(rows)


@pytest.fixture
def page(epic, serve):
    with page_at(serve("sird"), epic.folder / "saved") as opened:
        opened.shows("#R0 dd", "2.7")
        yield opened


def choose(page, selector, text):
    page.until(lambda: Select(page[selector]).select_by_visible_text(text) or True)


def download(epic, page, button, name):
    page[button].click()
    path = epic.folder / "saved" / name
    return page.until(lambda: path.exists() and path.read_text())


def repeat(epic, command):
    path = f"{epic.program.parent}:{os.environ['PATH']}"
    subprocess.run(["sh", "-c", command], cwd=epic.folder, env=os.environ | {"PATH": path}, check=True)
    return [(epic.folder / name).read_text() for name in ("forecast.svg", "forecast.csv")]


def test_a_dropped_file_gives_rt_and_the_command_repeats_the_fit(epic, page):
    name = f"-{MARKUP}.csv"
    epic.write(name, weekly_cases(12))
    page.browser.execute_script(DROP, name, weekly_cases(12))
    choose(page, "#column-0", MARKUP)
    page.shows("#fit-problems", "2 rows for 2024-01-07")
    choose(page, "select[name=place]", MARKUP)
    page["#from"].send_keys("2024-01-14\t")
    page.shows("#preview", MARKUP)
    page["#approximate"].click()
    page["#fit"].click()
    page.shows("#fit-plot", "Rt()")
    page.shows("#fit-text", "11 values from 2024-01-14")
    page["#log"].click()
    shown = list(csv.DictReader(download(epic, page, "#save-shown", "trajectories.csv").splitlines()))
    assert float(shown[5]["median"]) == pytest.approx(RT, abs=0.02)
    saved = [download(epic, page, "#save-figure", "forecast.svg")]
    saved += [download(epic, page, "#save-table", "forecast.csv")]
    assert repeat(epic, download(epic, page, "#save-command", "command.txt")) == saved
    first = next(csv.DictReader(saved[1].splitlines()))
    assert float(first["q50"]) == pytest.approx(500 * math.exp(7 * GROWTH * 12), rel=0.05)
    assert not page.browser.find_elements("css selector", "img")


def test_a_long_fit_shows_progress_leaves_the_sliders_free_and_can_be_cancelled(epic, page):
    days = [f"{day},{round(300 + 200 * math.sin(day / 15))}" for day in range(1, 400)]
    page.browser.execute_script(DROP, "long.csv", "\n".join(["t,cases", *days]))
    page["#preview svg"]
    page["#fit"].click()
    page.until(lambda: page["#progress"].is_displayed())
    page["#to-explore"].click()
    page["textarea"].send_keys("S -> R @ gama*S")
    page.shows("#problems", "unknown name 'gama'")
    page["#to-fit"].click()
    page["#cancel"].click()
    page.shows("#fit-status", "cancelled")
    assert page["#fit"].is_enabled() and not page["#outcome"].is_displayed()


def test_a_wide_file_of_totals_in_doubt_is_read_by_further_options(epic, page):
    dates = ",".join(f"{day:02}/{month:02}/2021" for month in (1, 2) for day in (1, 2, 3))
    page.browser.execute_script(DROP, "wide.csv", f"place,{dates}\nA,1,2,4,8,9,10\nB,1,1,1,1,1,1\n")
    page.shows("#fit-problems", "--date-format")
    page["#add-option"].click()
    choose(page, ".option select", "--date-format")
    page[".option input"].send_keys("dmy\t")
    choose(page, "select[name=place]", "A")
    page.shows("#preview", "value")


def test_the_commands_own_model_file_and_flags_are_fitted_with_the_pages_edits(epic, serve):
    epic.write("m.epi", "compartment X = 1000\nparam k = 0.3 in 0..1\nX -> @ k*X\nobserve y ~ poisson(X)\n")
    rows = [f"{t},{place},{round(2000 * math.exp(-0.1 * t))}" for t in range(1, 15) for place in "ab"]
    epic.write("y.csv", "\n".join(["t,place,left", *rows]))
    flags = ("--where=place=a", "--observe=y=left", "--to=10", "--set=X=2000", "--rtol=1e-7")
    with page_at(serve("m.epi", "y.csv", *flags), epic.folder / "saved") as page:
        page["#data-plot svg"]
        page["textarea"].send_keys("# edited")
        page["#to-fit"].click()
        page["#preview svg"]
        page["#fit"].click()
        page.shows("#command-note", "edited the model")
        assert "--rtol 1e-7" in page["#command"].text
        table = download(epic, page, "#save-table", "forecast.csv")
        assert repeat(epic, page["#command"].text)[1] == table
    first = next(csv.DictReader(table.splitlines()))
    assert (first["t"], float(first["mean"])) == ("11", pytest.approx(2000 * math.exp(-1.1), rel=0.01))


def test_the_page_asks_for_what_it_lacks(page):
    page.browser.execute_script(DROP, "y.csv", "t,case_id,a,b\n1,1,12,3\n2,2,15,4\n3,3,18,5\n")
    page["#column-0"]
    page["#fit"].click()
    page.shows("#fit-problems", "no column is chosen")
    choose(page, "#fit-model", "the one under Explore")
    choose(page, "#column-0", "a")
    page["#preview svg"]
    page["#fit"].click()
    page.shows("#fit-problems", "what this column measures")
