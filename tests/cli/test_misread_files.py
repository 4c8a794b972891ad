"""The small files in tests/faults/files. The workbooks and archives among them have tests of their own."""

import shutil

import pytest
from conftest import ROOT
from reading import refusal, series, shown, values


@pytest.fixture(autouse=True)
def files(epic):
    shutil.copytree(ROOT / "tests" / "faults" / "files", epic.folder, dirs_exist_ok=True)


SERIES = {
    "mmwr_weeks_2015.csv --column ILITOTAL --weeks mmwr": "2015-01-10=420 2015-01-17=450 2015-01-24=390",
    "mmwr_week_53_of_2014.csv --column ILITOTAL": "2014-12-27=550 2015-01-03=530 2015-01-10=420",
    "mmwr_week_53_of_2014.csv --column ILITOTAL --where YEAR=2015": "2015-01-10=420",
    "mmwr_week_53_of_2025.csv --column ILITOTAL": "2025-12-27=510 2026-01-03=620 2026-01-10=580",
    "x_for_missing.csv --column AGE_25-64": "2009-09-19=150 2009-09-26=170 2009-10-03=",
    "where_at_least.csv --column cases --where age>=65 --sum": "2021-03-01=110 2021-03-02=220",
    "season_labels.csv --column admissions --date-format season": "2016=300 2017=810 2018=490",
    "rows_begin_with_hash.csv --column cases --sum": "2021-03-01=13 2021-03-02=17",
    "line_list.csv --count": "2021-03-01=1 2021-03-02=2 2021-03-03=0 2021-03-04=1",
    "months_by_name.csv --column cases": "2023-01-31=31 2023-02-28=24 2023-03-31=12",
    "months_abbreviated.csv --column cases": "2019-11-30=4 2019-12-31=9 2020-01-31=17",
    "week_as_date_range.csv --column cases": "2021-03-07=40 2021-03-14=55",
    "unnamed_label_column.csv --column cases --where 1=North": "2021-03-01=5 2021-03-02=8",
    "one_column.csv --column cases": "1=5 2=8 3=13",
    "units_row.csv --column concentration": "2021-03-01=120 2021-03-02=180",
    "replicate_rows.csv --column copies --mean": "2021-03-01=110 2021-03-02=220",
    "replicate_rows.csv --column copies --replicates":
        "2021-03-01=100 2021-03-01=120 2021-03-02=200 2021-03-02=240",
    "decimal_years.csv --column cases --date-format decimal-year":
        "1944-01-08=180 1944-01-22=270 1944-02-06=420",
}  # fmt: skip


@pytest.mark.parametrize("command", SERIES)
def test_reads_the_series(epic, command):
    pairs = (it.split("=") for it in SERIES[command].split())
    assert series(epic, *command.split()) == [(when, float(it) if it else None) for when, it in pairs]


@pytest.mark.parametrize(
    ("words", "phrases"),
    [
        (["data", "mmwr_weeks_2015.csv", "--column=ILITOTAL"], ["2015-01-10", "2015-01-04", "--weeks mmwr"]),
        (["data", "epiweek_wraps.csv", "--date=epiweek", "--column=cases"], ["starts the count again"]),
        (["data", "season_labels.csv", "--column=admissions"], ["is a season", "--date-format season"]),
        (["data", "less_or_greater_column.csv", "--column=age <65"], ["no column is called 'age <65'"]),
        (["data", "replicate_rows.csv", "--column=copies"], ["--mean", "--replicates"]),
        (["run", "two_date_columns.epi", "--t=0"], ["report_date or onset_date", 'date="onset_date"']),
        (["run", "less_or_greater_label.epi", "--t=0"], ["unknown label 'age >65'"]),
    ],
)
def test_names_the_doubt(epic, words, phrases):
    said = epic(*words, status=1).stderr
    assert [it for it in phrases if it not in said] == []


@pytest.mark.parametrize(
    ("model", "populations"),
    [
        ("numeric_row_labels", [100, 200, 300]),
        ("numeric_region_codes", [3900, 1900, 700]),
        ("population_by_country", [7000]),
    ],
)
def test_fills_the_right_strata(epic, model, populations):
    (row,) = epic.rows("run", model + ".epi", "--t=0", "--show=pop")
    assert [float(it) for it in list(row.values())[1:]] == populations


def test_a_series_takes_year_and_week(epic):
    rows = epic.rows("run", "series_year_and_week.epi", "--t=7", "--step=7", "--show=cases")
    assert [row["cases"] for row in rows] == ["10", "20"]


def test_a_series_chooses_its_dates(epic):
    model = 'time day from 2021-03-04\ninput c = series("two_date_columns.csv", "cases", date="onset_date")'
    assert shown(epic, model, "c") == [40]


def test_a_table_chooses_its_sheet_and_its_row(epic):
    model = """index age = child, adult
        param old[age] = table("second_sheet.xlsx", "population", sheet="2010")
        param pop[age] = table("second_sheet.xlsx", "population", sheet=2020)
        param N = table("population_by_country.csv", "population", where="country=Southland")"""
    assert shown(epic, model, "old,pop,N") == [180, 620, 200, 700, 7000]
    assert 'where="country=Northland"' in refusal(
        epic, 'param N = table("population_by_country.csv", "population")'
    )


def test_decimal_years_are_years_of_the_calendar(epic):
    rows = epic.json("fit", "decimal_years.epi", "decimal_years.csv", "--estimate=k")["fitted"]["cases"]
    assert rows[0]["date"] == "1944-01-08"
    assert [row["t"] for row in rows] == pytest.approx([0.02, 0.06, 0.10])


def test_a_hash_in_a_label_starts_no_comment(epic):
    assert '"ward #2")\n' in epic("show", "hash_in_label.epi").stdout
    assert values(epic, "hash_in_label.csv", "--column=ward #2") == [10, 20]
