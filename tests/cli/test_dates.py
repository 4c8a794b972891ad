"""Dates, weeks and other periods, against Python's calendar."""

import calendar
import csv
import datetime as dt
import io
import random

import pytest
from reading import refusal, series, shown, times

DAY = dt.timedelta(1)


def mmwr_week(day):
    """A week belongs to the year of its Wednesday, and the Wednesdays of a year count from 1."""
    wednesday = day - DAY * (day.isoweekday() % 7) + 3 * DAY
    return wednesday.year, (wednesday.timetuple().tm_yday + 6) // 7, wednesday + 3 * DAY


def iso_week(day):
    year, number, weekday = day.isocalendar()
    return year, number, day + DAY * (7 - weekday)


CALENDARS = {"mmwr": mmwr_week, "iso": iso_week}


def write(epic, header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    epic.write("f.csv", text.getvalue())


def weeks_from(name, first, count):
    return [CALENDARS[name](first + 7 * DAY * i) for i in range(count)]


def test_the_reference_agrees_with_the_cdcs_own_calendars():
    assert mmwr_week(dt.date(2015, 1, 1)) == (2014, 53, dt.date(2015, 1, 3))
    assert mmwr_week(dt.date(2021, 1, 3)) == (2021, 1, dt.date(2021, 1, 9))
    assert mmwr_week(dt.date(2019, 12, 29)) == (2020, 1, dt.date(2020, 1, 4))


WEEK_FORMS = [
    "{0}|{1}", "{0}|W{1:02}", "{0}.0|{1}.0", "{0}-W{1:02}", "{0}W{1}", "{0}-{1:02}", "{0}{1:02}", "{0} EW{1}",
    "{1:02}/{0}", "Week {1}, {0}", "{0}_{1}",
]  # fmt: skip


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("form", WEEK_FORMS)
def test_weeks_make_the_round_trip(epic, name, form):
    chance = random.Random(name + form)
    days = [dt.date(1900, 1, 8) + DAY * chance.randrange(73000) for _ in range(300)]
    days += [dt.date(year, 1, 1) + DAY * shift for year in range(1990, 2040) for shift in (-4, 0, 4)]
    weeks = list(dict.fromkeys(map(CALENDARS[name], days)))
    header = ["year", "week"] if "|" in form else ["period"]
    write(epic, [*header, "n"], ([*form.format(*it).split("|"), i] for i, it in enumerate(weeks)))
    expected = sorted((str(it[2]), i) for i, it in enumerate(weeks))
    assert (
        series(epic, "f.csv", "--column=n", "--weeks", name, *([] if "|" in form else ["--date=period"]))
        == expected
    )


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("seed", range(25))
def test_weeks_are_never_misdated_in_silence(epic, name, seed):
    chance = random.Random(seed)
    weeks = weeks_from(
        name, dt.date(1995, 1, 1) + DAY * chance.randrange(12000), chance.choice([3, 30, 150, 600])
    )
    write(epic, ["Year", "Week", "n"], ([*it[:2], 1] for it in weeks))
    done = epic("data", "f.csv", "--column=n", status=None)
    read = [line.split(",")[0] for line in done.stdout.splitlines()[1:]]
    assert read == [str(it[2]) for it in weeks] or "--weeks mmwr" in done.stderr
    if len(weeks) == 600:
        assert (read, done.stderr) == ([str(it[2]) for it in weeks], "")


DAY_FORMS = [
    "%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%-d %B %Y", "%b %-d, %Y", "%d%b%Y",
    "%A %-d %b %Y",
    "%Y/%m/%d %H:%M", "%Y-%m-%dT08:30:00-05:00", "%B %-dth, %Y",
]  # fmt: skip


@pytest.mark.parametrize("form", DAY_FORMS)
def test_days_make_the_round_trip(epic, form):
    days = [dt.date(1800, 1, 1) + DAY * it for it in random.Random(form).sample(range(140000), 500)]
    write(epic, ["date", "n"], ([day.strftime(form), i] for i, day in enumerate(days)))
    assert series(epic, "f.csv", "--column=n") == sorted((str(day), i) for i, day in enumerate(days))


def test_decimal_years_make_the_round_trip(epic):
    days = sorted(dt.date(1800, 1, 1) + DAY * it for it in random.Random(1).sample(range(140000), 500))
    years = (it.year + (it.timetuple().tm_yday - 1) / (365 + calendar.isleap(it.year)) for it in days)
    write(epic, ["time", "n"], ([f"{it:.4f}", 1] for it in years))
    assert times(epic, "f.csv", "--column=n", "--date-format=decimal-year") == [str(it) for it in days]


@pytest.mark.parametrize(
    "form",
    ["%B %Y", "%b-%y", "%b %Y", "%Y %b", "%Y-%b", "%YM%m", "%m/%Y", "%b'%y", "%b. %Y", "%Y|%B", "%Y|%-m"],
)
def test_months_end_on_their_last_day(epic, form):
    months = [dt.date(2019 + i // 12, i % 12 + 1, 1) for i in range(5, 30)]
    header = ["Year", "Month"] if "|" in form else ["month" if form == "%m/%Y" else "period"]
    write(epic, [*header, "n"], ([*it.strftime(form).split("|"), 1] for it in months))
    ends = [str(it.replace(day=calendar.monthrange(it.year, it.month)[1])) for it in months]
    assert times(epic, "f.csv", "--column=n") == ends


@pytest.mark.parametrize("form", ["{}-Q{}", "{}Q{}", "Q{1} {0}", "{}|Q{}", "{}|{}"])
def test_quarters(epic, form):
    header = ["year", "quarter"] if "|" in form else ["period"]
    write(epic, [*header, "n"], ([*form.format(*it).split("|"), 1] for it in [(2020, 4), (2021, 1)]))
    assert times(epic, "f.csv", "--column=n") == ["2020-12-31", "2021-03-31"]


@pytest.mark.parametrize(
    "form",
    [
        "{0} to {1}", "{0} - {1}", "{0}/{1}", "{0}–{1}", "{0:%d/%m/%Y}-{1:%d/%m/%Y}",
        "{0:%m/%d/%y} - {1:%m/%d/%y}",
        "{0:%d.%m.}-{1:%d.%m.%Y}", "{0:%-d %b} - {1:%-d %b %Y}", "{0:%b %-d} – {1:%b %-d, %Y}",
    ],
)  # fmt: skip
def test_a_range_is_dated_by_its_end(epic, form):
    ends = [dt.date(2020, 12, 13) + 7 * DAY * i for i in range(12)]
    write(epic, ["week", "n"], ([form.format(it - 6 * DAY, it), 1] for it in ends))
    assert times(epic, "f.csv", "--column=n") == [str(it) for it in ends]


def test_a_range_may_name_its_month_once(epic):
    write(epic, ["week", "n"], [["1-7 March 2021", 1], ["Mar 8-14, 2021", 2]])
    assert times(epic, "f.csv", "--column=n") == ["2021-03-07", "2021-03-14"]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("MMWR_YEAR,MMWR_WEEK,n\n2015,1,5\n", "2015-01-10"),
        ("Current MMWR Year,MMWR WEEK,n\n2015,1,5\n", "2015-01-10"),
        ("Cases by MMWR week\nyear,week,n\n2015,1,5\n2015,2,5\n", "2015-01-10"),
        ("YEAR,MMWR-YEAR,MMWR-WEEK,n\n2014-15,2015,1,5\n2014-15,2015,2,5\n", "2015-01-10"),
        ("iso_year,iso_week,n\n2015,1,5\n", "2015-01-04"),
        ("Jahr;KW;n\n2015;1;5\n", "2015-01-04"),
        ("week,n\n2015-W01,5\n", "2015-01-04"),
        ("week,n\n2014-W53,5\n2015-W01,5\n", "2015-01-03"),
        ("year,week number,n\n2015,53,5\n", "2016-01-03"),
        ("week,date,n\n2015-W02,2015-01-06,5\n", "2015-01-06"),
        ("season,date,n\n2014/15,2015-01-06,5\n", "2015-01-06"),
        ("updated,date,n\n2016-01-01,2015-01-06,5\n2016-01-01,2015-01-07,5\n", "2015-01-06"),
    ],
)
def test_the_file_settles_its_dates(epic, text, first):
    epic.write("f.csv", text)
    done = epic("data", "f.csv", "--column=n")
    assert (done.stdout.splitlines()[1], done.stderr) == (first + ",5", "")


@pytest.mark.parametrize(
    ("text", "flags", "phrase"),
    [
        ("year,epiweek,n\n2015,1,5\n", [], "--weeks mmwr"),
        ("epiweek,n\n201501,5\n201502,5\n", [], "--weeks mmwr"),
        ("year,week,n\n2015,52,5\n2016,1,5\n", [], "lacks week 53 of 2015"),
        ("year,week,n\n2014,53,5\n", ["--weeks=iso"], "it is one by MMWR weeks"),
        ("year,week,n\n2017,53,5\n", [], "'2017-53' is not a date"),
        ("year,week,n\n2017,0,5\n", [], "'2017-0' is not a date"),
        (
            "iso_year,iso_week,mmwr_year,mmwr_week,n\n2015,2,2015,1,5\n",
            [],
            "iso_year,iso_week or mmwr_year,mmwr_week",
        ),
        ("week_start,week_end,n\n2015-01-04,2015-01-10,5\n", [], "week_start or week_end"),
        ("wk,n\n49,1\n51,1\n3,1\n5,1\n", [], "starts the count again"),
        ("Semana,n\n2,1\n1,1\n52,1\n51,1\n", [], "starts the count again"),
        ("month,n\n11,1\n12,1\n1,1\n", [], "starts the count again"),
        ("year,week,n\n2019,40,1\n2019,41,1\n2020,40,1\n", ["--date=week", "--sum"], "--date 'year,week'"),
        ("season,week,n\n2018/19,45,1\n2019/20,45,1\n", ["--sum"], "--where 'season=2018/19'"),
        ("period,n\n2009-10,1\n2010-11,1\n2011-12,1\n", [], "is a season"),
        ("period,n\n2016-2017,1\n2017-2018,1\n", ["--date=period"], "is a season"),
        ("place,2016/17,2017/18\nA,1,2\n", [], "no column"),
        ("date,n\nMar-01,1\nMar-02,1\nMar-03,1\n", [], "a day without its year"),
        ("date,n\n1944.5,1\n1944.75,1\n", [], "decimal-year"),
    ],
)
def test_a_doubt_about_dates_is_named(epic, text, flags, phrase):
    epic.write("f.csv", text)
    assert phrase in epic("data", "f.csv", "--column=n", *flags, status=1).stderr


def test_weeks_that_do_not_wrap_stay_plain_times(epic):
    write(epic, ["place", "week", "n"], ([place, week, 1] for place in "AB" for week in range(1, 53)))
    assert series(epic, "f.csv", "--column=n", "--sum") == [(str(week), 2) for week in range(1, 53)]


def test_the_calendar_picks_its_columns_and_reads_the_limits(epic):
    write(
        epic,
        ["iso_year", "iso_week", "mmwr_year", "mmwr_week", "n"],
        ([2015, i + 1, 2015, i, i] for i in (1, 2, 3)),
    )
    assert series(epic, "f.csv", "--column=n", "--weeks=mmwr", "--from=2015-W02", "--to=2015-W02") == [
        ("2015-01-17", 2)
    ]
    assert times(epic, "f.csv", "--column=n", "--date=iso_year,iso_week")[0] == "2015-01-11"


def test_a_wide_file_of_weeks(epic):
    epic.write("f.csv", "place,2014-W52,2014-W53,2015-W01\nA,1,2,3\n")
    assert times(epic, "f.csv") == ["2014-12-27", "2015-01-03", "2015-01-10"]


def test_years_as_times_of_a_model_with_a_calendar(epic):
    epic.write("f.csv", "year,n\n2000,1\n2001,3\n2002,5\n")
    call = 'time year from 2001-01-01\ninput c = series("f.csv", "n", step{})'
    assert 'date_format="year"' in refusal(epic, call.format(""))
    assert shown(epic, call.format(', date_format="year"'), "c") == [1]
    assert shown(epic, call.format(", date_format=decimal-year"), "c") == [3]
    epic.write("f.csv", "time,n\n2000.5,1\n2001.5,3\n")
    assert shown(epic, 'time year from 2001-01-01\ninput c = series("f.csv", "n")', "c") == [2]
    assert "decimal-year" in refusal(epic, 'time day from 2001-01-01\ninput c = series("f.csv", "n")')
