"""The habits of those who publish data: totals, releases, footnotes and mixed spellings."""

import datetime as dt

import pytest
from reading import refusal, series, shown, times, values


def warnings_of(epic, *words):
    return epic("data", *words).stderr


@pytest.mark.parametrize(("one", "other"), [("f", "F"), ("North", "North."), ("6", "06")])
def test_another_spelling_of_a_label_is_not_passed_over_in_silence(epic, one, other):
    epic.write("a.csv", f"onset,kind\n2021-03-01,{one}\n2021-03-01,{other}\n2021-03-01,z\n")
    picks = ["a.csv", "--count", f"--where=kind={one}"]
    assert f"'{other}' are left out" in warnings_of(epic, *picks)
    assert f"'{other}' are kept" in warnings_of(epic, "a.csv", "--count", f"--where=kind!={one}")
    for sign, count in (("=", 2), ("!=", 1)):
        assert values(epic, *picks, f"--where=kind{sign}{other}") == [count]
        assert not warnings_of(epic, *picks, f"--where=kind{sign}{other}")
    assert not warnings_of(epic, "a.csv", "--count", "--by=kind")


def test_labels_with_other_signs_are_not_other_spellings(epic):
    epic.write("a.csv", "t,age,n\n1,<65,5\n1,>65,6\n")
    assert not warnings_of(epic, "a.csv", "--column=n", "--where=age=<65")


@pytest.mark.parametrize(
    ("period", "first", "last"),
    [
        ("2021-W10", "2021-03-08", "2021-03-14"),
        ("2021-03", "2021-03-01", "2021-03-31"),
        ("Feb 2021", "2021-02-01", "2021-02-28"),
        ("2021-Q2", "2021-04-01", "2021-06-30"),
        ("2021", "2021-01-01", "2021-12-31"),
    ],
)
def test_a_limit_takes_in_the_whole_of_its_period(epic, period, first, last):
    days = [str(dt.date(2020, 12, 1) + dt.timedelta(i)) for i in range(420)]
    epic.write("a.csv", "date,n\n" + "".join(f"{day},1\n" for day in days))
    within = [day for day in days if first <= day <= last]
    for flags, expected in [
        ([f"--from={period}", f"--to={period}"], within),
        ([f"--where=date>={period}", f"--where=date<={period}"], within),
        ([f"--where=date<{period}"], [day for day in days if day < first]),
        ([f"--where=date>{period}"], [day for day in days if day > last]),
    ]:
        assert times(epic, "a.csv", "--column=n", *flags) == expected


def test_a_limit_may_be_written_as_the_files_weeks_are(epic):
    epic.write("a.csv", "year_week,n\n2020-52,1\n2020-53,2\n2021-01,3\n")
    words = ["a.csv", "--column=n", "--weeks=iso"]
    for limit in ("2020-53", "202053"):
        assert values(epic, *words, "--from", limit) == [2, 3]
    assert "2021-W01" in epic("data", *words, "--from=2021-01", status=2).stderr


DELPHI = """release_date,issue,epiweek,lag,n
2017-10-13,201740,201740,0,100
2017-10-20,201741,201740,1,110
2017-10-20,201741,201741,0,200
2017-10-27,201742,201741,1,210
"""


@pytest.mark.parametrize(
    ("flag", "expected"),
    [
        ("--as-of=2017-10-19", [100]),
        ("--as-of=2017-10-20", [110, 200]),
        ("--as-of=201741", [110, 200]),
        ("--as-of=2017-W42", [110, 210]),
        ("--where=lag=0", [100, 200]),
    ],
)
def test_releases_that_are_numbered_by_week(epic, flag, expected):
    epic.write("a.csv", DELPHI)
    rows = series(epic, "a.csv", "--column=n", "--weeks=mmwr", flag)
    assert rows == list(zip(["2017-10-07", "2017-10-14"], expected, strict=False))


def test_the_date_of_a_file_is_not_that_of_its_rows(epic):
    epic.write("a.csv", "year,week,n,stand\n2021,1,5,2021-02-01\n2021,2,6,2021-02-01\n")
    rows = series(epic, "a.csv", "--column=n", "--weeks=iso", "--sum")
    assert rows == [("2021-01-10", 5), ("2021-01-17", 6)]


def test_a_revised_table_needs_no_times(epic):
    epic.write("a.csv", "as_of,place,n\n2020-01-01,A,1\n2020-01-01,B,2\n2021-01-01,A,3\n")
    model = 'index place = A, B\nparam v[place] = table("a.csv", "n", as_of="{}")'
    assert shown(epic, model.format("2020-06-01"), "v") == [1, 2]
    assert shown(epic, model.format("2021-06-01"), "v") == [3, 2]


def test_advice_in_a_model_quotes_a_date(epic):
    epic.write("a.csv", "as_of,t,n\n2020-01-01,0,1\n2021-01-05,0,2\n")
    epic.write("m.epi", 'input v = series("a.csv", "n")\nvariable x\nx\' = v\n')
    assert 'as_of="2021-01-05"' in epic("run", "m.epi", "--t", 0).stderr


@pytest.mark.parametrize(
    ("part", "numbers", "is_doubtful"),
    [
        ("week", [51, 52, 1, 2], True),
        ("week", [2, 1, 52, 51], True),
        ("month", [11, 12, 1], True),
        ("week", [1, 2, 51, 52], False),
        ("month", [1, 12], False),
    ],
)
def test_a_year_that_does_not_turn_with_its_parts(epic, part, numbers, is_doubtful):
    epic.write("a.csv", f"year,{part},n\n" + "".join(f"2017,{it},1\n" for it in numbers))
    assert ("a year apart" in warnings_of(epic, "a.csv", "--column=n", "--weeks=iso")) == is_doubtful


@pytest.mark.parametrize(
    "text",
    [
        "month,n\nJan 2019,5\nFeb 2019,6\nTotal,11\n",
        'Notes,Month,Month Code,n\n,"Jan., 2019",2019/01,5\n,"Feb., 2019",2019/02,6\nTotal,,,11\n',
        "year,month,n\n2019,1,5\n2019,2,6\nGrand total,,11\n",
    ],
)
def test_a_last_row_of_totals_is_left_out(epic, text):
    epic.write("a.csv", text)
    assert series(epic, "a.csv", "--column=n") == [("2019-01-31", 5), ("2019-02-28", 6)]
    assert "totals" in warnings_of(epic, "a.csv", "--column=n")


@pytest.mark.parametrize(("label", "parts"), [("All ages", [1, 2]), ("US", [11, 23, 35, 47, 59])])
def test_a_sum_that_holds_its_own_total(epic, label, parts):
    rows = [f"1,G{i},{n}\n" for i, n in enumerate(parts)]
    epic.write("a.csv", f"t,group,n\n1,{label},{sum(parts)}\n" + "".join(rows))
    words = ["a.csv", "--column=n", "--sum"]
    assert f"group!={label}" in warnings_of(epic, *words)
    assert not warnings_of(epic, *words, f"--where=group!={label}")


def test_rows_that_stand_for_several_cases(epic):
    epic.write("a.csv", "onset,cases\n2021-03-01,1\n2021-03-02,3\n")
    assert "cases is 3" in warnings_of(epic, "a.csv", "--count")


@pytest.mark.parametrize(
    ("written", "date"),
    [
        ("März 2023", "2023-03-31"),
        ("3. Okt. 2023", "2023-10-03"),
        ("FÉVRIER 2024", "2024-02-29"),
        ("15 août 2023", "2023-08-15"),
        ("dic-2023", "2023-12-31"),
        ("Week ending 3 Jan 2021", "2021-01-03"),
        ("w/e 17/01/2021", "2021-01-17"),
        ("21 January 2022 [note 4]", "2022-01-21"),
        ("2021-W01*", "2021-01-10"),
    ],
)
def test_dates_in_words(epic, written, date):
    epic.write("a.csv", f"when,n\n{written},5\n")
    assert series(epic, "a.csv", "--column=n", "--weeks=iso") == [(date, 5)]


@pytest.mark.parametrize("mark", ["Not detected", "< LOQ", "<LoD", "below LOD"])
def test_a_laboratorys_marks(epic, mark):
    epic.write("a.csv", f"t,n\n1,5\n2,{mark}\n3,7\n")
    assert values(epic, "a.csv", "--column=n") == [5, None, 7]


def test_a_stray_semicolon_is_not_the_separator(epic):
    epic.write("a.csv", "t,note,n\n1,late;,1200\n2,,6\n3,,7\n4,,8\n5,,9\n")
    assert values(epic, "a.csv", "--column=n") == [1200, 6, 7, 8, 9]


def test_a_table_takes_no_code_for_a_value(epic):
    epic.write("a.csv", "place,n\nA,-999\nB,2\n")
    assert "missing" in refusal(epic, 'index place = A, B\nparam v[place] = table("a.csv", missing="-999")')


def test_codes_after_the_values_are_not_passed_over_in_silence(epic):
    epic.write("a.csv", "n,code\n30,3\n10,1\n20,2\n")
    assert shown(epic, 'index code = 1..3\nparam v[code] = table("a.csv", "n")', "v") == [10, 20, 30]
    shown(epic, 'index place = 1..3\nparam v[place] = table("a.csv", "n")', "v")
    assert "code may label them" in epic("run", "m.epi", "--t", 0).stderr


@pytest.mark.parametrize("undated", ["A,,m\n", "A,unknown,m\nB,NA,f\n"])
def test_undated_cases_at_the_top_are_not_the_header(epic, undated):
    epic.write("a.csv", f"id,onset,sex\n{undated}C,2021-03-01,f\nD,2021-03-02,m\n")
    assert "not counted" in warnings_of(epic, "a.csv", "--count")
    assert values(epic, "a.csv", "--count") == [1, 1]


@pytest.mark.parametrize(
    ("ranges", "dates"),
    [
        (["1-7 Mar 2021", "15-21 Mar 2021"], ["2021-03-07", "2021-03-14", "2021-03-21"]),
        (["22.02.-28.02.2021", "08.03.-14.03.2021"], ["2021-02-28", "2021-03-07", "2021-03-14"]),
        (["1-31 Jan 2021", "1-31 Mar 2021"], ["2021-01-31", "2021-02-28", "2021-03-31"]),
    ],
)
def test_cases_are_counted_by_their_ranges(epic, ranges, dates):
    epic.write("a.csv", "id,onset\n" + "".join(f"{i},{it}\n" for i, it in enumerate(ranges)))
    assert series(epic, "a.csv", "--count") == list(zip(dates, [1, 0, 1], strict=True))


@pytest.mark.parametrize(
    ("text", "flags", "doubt"),
    [
        ("ward,date,n\n#1,2021-03-01,4\n2,2021-03-01,5\n3,2021-03-01,5\n", ["--sum"], "--hash rows"),
        ("#date,n\n2021-03-01,4\n2021-03-02,5\n", [], "--hash rows"),
        ("date,n\n15-Jan,1\n15-Feb,2\n15-Mar,3\n", [], "a day without its year"),
        ("SE,n\n51,1\n52,2\n1,3\n", ["--date=SE"], "starts the count again"),
        ("season_year,season_week,n\n2017,1,1\n2017,2,2\n", ["--weeks=mmwr"], "--date"),
    ],
)
def test_a_doubt_is_named(epic, text, flags, doubt):
    epic.write("a.csv", text)
    assert doubt in epic("data", "a.csv", "--column=n", *flags, status=None).stderr


def test_codes_that_look_like_a_count_of_the_rows(epic):
    epic.write("a.csv", "code,n\n1,5\n2,6\n3,7\n")
    shown(epic, 'index place = "4", "1", "2"\nparam v[place] = table("a.csv")', "v")
    assert "only some of these are members" in epic("run", "m.epi", "--t", 0).stderr
