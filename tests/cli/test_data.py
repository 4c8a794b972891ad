import csv
import datetime as dt
import io
import zipfile

import openpyxl
import pytest
from reading import series

DAYS = [dt.date(2020, 3, 1) + dt.timedelta(i) for i in range(40)]
COUNTS = [(i + 3) ** 2 * 10 for i in range(40)]
EXPECTED = [(str(day), count) for day, count in zip(DAYS, COUNTS, strict=True)]


def table(form="%Y-%m-%d", number=str, separator=",", header=("date", "place", "cases")):
    rows = [header, *((day.strftime(form), "A", number(n)) for day, n in zip(DAYS, COUNTS, strict=True))]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_r_writes(heading):
    rows = [f'"{i + 1}","{day}","A",{n}\n' for i, (day, n) in enumerate(EXPECTED)]
    return heading + '"date","place","cases"\n' + "".join(rows)


SAVED = {
    "day first": table("%d/%m/%Y"),
    "month first": table("%m/%d/%y"),
    "with times": table("%Y-%m-%dT18:00:00"),
    "in words": table("%a, %d %b %Y"),
    "compact": table("%Y%m%d"),
    "thousands": table(number="{:,}".format),
    "german": table("%d.%m.%Y", lambda n: f"{n:,}".replace(",", "."), ";"),
    "decimal comma": table(number="{},0".format, separator=";"),
    "tabs": table(separator="\t"),
    "capitals": table(header=("DATE", "PLACE", "CASES")).replace(",A,", ",a,"),
    "title and notes": "Cases by place,,\nUpdated 2020-05-01,,\n,,\n" + table() + "# Source: a ministry\n",
    "row names": as_r_writes('"",'),
    "row names without a heading": as_r_writes(""),
    "newest first": "date,place,cases\n" + "".join(reversed(table().splitlines(True)[1:])),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(epic, form):
    for encoding in ("utf-8-sig", "utf-16"):
        (epic.folder / "a.csv").write_text(SAVED[form], encoding=encoding, newline="\r\n")
        assert series(epic, "a.csv", "--column", "cases", "--where", "place=A") == EXPECTED


@pytest.mark.parametrize("heading", ["{0.month}/{0.day}/{0:%y}", "X{0.month}.{0.day}.{0:%y}", "{0}"])
def test_a_wide_file(epic, heading):
    lines = [["place", *map(heading.format, DAYS)], ["A", *COUNTS], ["B", *[1] * 40]]
    epic.write("a.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))
    assert series(epic, "a.csv", "--where", "place=A") == EXPECTED
    assert series(epic, "a.csv", "--sum") == [(day, n + 1) for day, n in EXPECTED]
    assert "differ in place" in epic("data", "a.csv", status=1).stderr


@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
def test_a_workbook(epic, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["Notes"])
    sheet = book.create_sheet("Daily counts")
    for row in [
        ["Cases"],
        [],
        [None, "date", "cases"],
        *([None, *it] for it in zip(DAYS, COUNTS, strict=True)),
    ]:
        sheet.append(row)
    book.save(epic.folder / "a.xlsx")
    for name in ("daily counts", 2):
        assert series(epic, "a.xlsx", "--column", "cases", "--sheet", name) == EXPECTED
    assert "'Daily counts'" in epic("data", "a.xlsx", "--sheet", "Weekly", status=1).stderr
    assert "'Daily counts'" in epic("data", "a.xlsx", status=1).stderr


def test_a_merged_label_holds_for_all_its_rows(epic):
    book = openpyxl.Workbook()
    for row in [["place", "t", "n"], ["A", 1, 5], [None, 2, 6], [None, 3, 7], ["B", 1, 8]]:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.save(epic.folder / "a.xlsx")
    assert series(epic, "a.xlsx", "--column=n", "--where=place=A") == [("1", 5), ("2", 6), ("3", 7)]


def test_a_year_in_a_column_of_its_own(epic):
    epic.write("a.csv", "year,week,n\n2021,52,1\n2022,1,2\n")
    assert series(epic, "a.csv", "--column=n") == [("2022-01-02", 1), ("2022-01-09", 2)]
    epic.write("a.csv", "day,month,year,n\n31,1,2022,1\n1,2,2022,2\n")
    assert series(epic, "a.csv", "--column=n") == [("2022-01-31", 1), ("2022-02-01", 2)]


def test_summed_places_have_their_summed_population(epic):
    epic.write("a.csv", "t,place,people,n\n1,A,100,10\n1,B,100,10\n")
    assert series(epic, "a.csv", "--column=n", "--sum", "--population=people") == [("1", 0.1)]


def test_a_week_stands_for_its_sunday(epic):
    weeks = [(2020, 52), (2020, 53), (2021, 1)]
    sundays = [(str(dt.date.fromisocalendar(*week, 7)), 1) for week in weeks]
    for form in ("{}-W{:02}", "{}-{:02}", "{}w{}"):
        epic.write("a.csv", "when,n\n" + "".join(form.format(*week) + ",1\n" for week in weeks))
        assert series(epic, "a.csv", "--column", "n") == sundays


@pytest.mark.parametrize(
    ("dates", "form", "first"),
    [
        ("01/02/2020 01/03/2020", "dmy", "2020-02-01"),
        ("01/02/2020 01/03/2020", "%m/%d/%Y", "2020-01-02"),
        ("20-03-14 20-03-15", "ymd", "2020-03-14"),
        ("2020-02 2020-03", "week", "2020-01-12"),
        ("2020-02 2020-03", "month", "2020-02-29"),
        ("202052 202101", "week", "2020-12-27"),
        ("43831 43832", "serial", "2020-01-01"),
    ],
)
def test_doubt_about_dates_names_the_flag(epic, dates, form, first):
    epic.write("a.csv", "date,n\n" + "".join(f"{date},1\n" for date in dates.split()))
    assert "--date-format" in epic("data", "a.csv", "--column", "n", status=1).stderr
    assert series(epic, "a.csv", "--column", "n", "--date-format", form)[0] == (first, 1)


def test_the_whole_column_settles_doubt(epic):
    epic.write("a.csv", "date;place;n\n01/02/2020;A;1.234\n02/02/2020;A;1.235\n13/02/2020;B;1.234.567\n")
    assert series(epic, "a.csv", "--column=n", "--where=place=A") == [
        ("2020-02-01", 1234),
        ("2020-02-02", 1235),
    ]
    epic.write("a.csv", "t;n\n1;1.234\n")
    assert "--decimal" in epic("data", "a.csv", "--column=n", status=1).stderr
    assert series(epic, "a.csv", "--column=n", "--decimal=point") == [("1", 1.234)]


def test_choosing_and_changing_rows(epic):
    epic.write("a.csv", "t,n,people\n1,2,10\n2,5,10\n3,,10\n4,12,10\n5,11,10\n")

    def values(*flags):
        return [value for _, value in series(epic, "a.csv", "--column", "n", *flags)]

    assert values() == [2, 5, None, 12, 11]
    assert values("--diff") == [None, 3, None, 7, -1]
    assert values("--diff", "--from", 2, "--negative", "zero") == [3, None, 7, 0]
    assert values("--cumulate", "--to", 4) == [2, 7, None, 19]
    assert values("--start-at", 5, "--rows", 3, "--population", "people") == [0.5, None, 1.2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,n\n2020-03-01,1\n2020-03-02,5?\n", "'5?' is not a number"),
        ("date,n\n2020-03-01,1\n2020-03-02,1\nLater,2\n", "'Later' is not a date"),
        ("date,n\n2020-03-01,1\n,1\n", "no date"),
        ("date,n\n2020-03-01,1\n2020-02-30,1\n2020-03-03,1\n", "'2020-02-30' is not a date"),
        ("date,n\n2020-03-01,1\n2020-03-01,1\n", "2 rows for 2020-03-01, all alike"),
        ("week,n\n51,1\n52,2\n1,3\n", "starts the count again"),
        ("date,n\n28.02,1\n01.03,2\n", "without its year"),
        ("date,n\n31/12/68,1\n1/1/69,2\n", "1968 or in 2068"),
        ("onset,report,n\n2020-03-01,2020-03-02,1\n", "--date"),
        ("t,n\n1,1\n2," + "1" * 1_100_000, "limit of 1 MB"),
    ],
    ids=lambda text: text[:40],
)
def test_a_row_is_never_dropped_in_silence(epic, text, cause):
    epic.write("a.csv", text)
    assert cause in epic("data", "a.csv", "--column", "n", status=1).stderr


def test_oversized_files_are_refused(epic):
    with (epic.folder / "a.csv").open("wb") as file:
        file.truncate(201_000_000)
    assert "limit of 200 MB" in epic("data", "a.csv", status=1).stderr
    with zipfile.ZipFile(epic.folder / "a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<a/>")
        book.getinfo("xl/workbook.xml").file_size = 3_000_000_000
    assert "limit of 200 MB" in epic("data", "a.xlsx", status=1).stderr


def test_a_description_keeps_text_as_text(epic):
    epic.write("a.csv", "date,=cmd(),n\n2020-03-01,NA,\n2020-03-02,JP,4\n")
    assert [list(row.values()) for row in epic.rows("data", "a.csv")] == [
        ["date", "dates", "0", "2", "2020-03-01 to 2020-03-02"],
        ["'=cmd()", "text", "0", "2", "NA, JP"],
        ["n", "numbers", "1", "1", "4 to 4"],
    ]


def sunday(week):
    return dt.datetime.strptime(week.replace("W", "") + "-7", "%G-%V-%u")


@pytest.mark.parametrize(
    ("name", "dates", "read", "column", "where"),
    [
        ("who-daily", "Date_reported", "%Y-%m-%d", "New_cases", {"Country": "Brazil"}),
        ("who-weekly", "Date_reported", "%Y-%m-%d", "New_cases", {"Country_code": "NG"}),
        ("ecdc-daily", "dateRep", "%d/%m/%Y", "cases", {"geoId": "NA"}),
        ("ecdc-weekly", "year_week", sunday, "rate_14_day", {"country": "Japan", "indicator": "deaths"}),
        ("italy-national", "data", "%Y-%m-%dT%H:%M:%S", "casi_testati", {}),
        ("rki-deaths-by-age", "Datum", sunday, "Todesfaelle", {"Altersgruppe": "00+"}),
    ],
)
def test_published_long_files(epic, published, name, dates, read, column, where):
    path = published / f"{name}.csv"
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if where.items() <= row.items()]
    parse = read if callable(read) else lambda text: dt.datetime.strptime(text, read)
    expected = sorted(
        (str(parse(row[dates]).date()), float(row[column]) if row[column] else None) for row in rows
    )
    assert expected
    assert series(epic, path, "--column", column, *(f"--where={k}={v}" for k, v in where.items())) == expected


def test_the_other_published_files(epic, published):
    with (published / "jhu-confirmed.csv").open() as file:
        header, *rows = csv.reader(file)
    days = [str(dt.datetime.strptime(day, "%m/%d/%y").date()) for day in header[4:]]
    for country in ("Korea, South", "China"):
        totals = [
            sum(map(float, it)) for it in zip(*(row[4:] for row in rows if row[1] == country), strict=True)
        ]
        read = series(epic, published / "jhu-confirmed.csv", "--where", f"Country/Region={country}", "--sum")
        assert read == list(zip(days, totals, strict=True))
    sheet = openpyxl.load_workbook(published / "bombay-plague.xlsx").active
    weeks = [(str(week), deaths) for week, deaths in list(sheet.values)[1:]]
    assert series(epic, published / "bombay-plague.xlsx", "--column", "cases1") == weeks
    assert len(epic.rows("data", published / "contacts" / "japan-all.csv")) == 16
