"""Line lists, conditions, replicates, revisions, marks and labels."""

import collections
import datetime as dt
import math
import operator
import random

import pytest
from reading import refusal, series, shown, values

START = dt.date(2021, 3, 1)
Case = collections.namedtuple("Case", "day age sex")


@pytest.fixture
def cases(epic):
    chance = random.Random(5)
    all_cases = [
        Case(int(chance.triangular(0, 30, 20)), chance.randrange(95), chance.choice("fm")) for _ in range(150)
    ]
    rows = (f"{i},{START + dt.timedelta(it.day)},{it.age},{it.sex}\n" for i, it in enumerate(all_cases))
    epic.write("list.csv", "id,onset,age,sex\n" + "".join(rows))
    return all_cases


def counts(cases, keeps=lambda _: True):
    days = [it.day for it in cases]
    tally = collections.Counter(it.day for it in cases if keeps(it))
    return [tally[day] for day in range(min(days), max(days) + 1)]


RELATIONS = {">=": operator.ge, "<=": operator.le, "<": operator.lt, ">": operator.gt, "≥": operator.ge,
             "!=": operator.ne, "<>": operator.ne, "=": operator.eq}  # fmt: skip


@pytest.mark.parametrize("sign", RELATIONS)
def test_cases_are_counted_over_the_whole_list(epic, cases, sign):
    age = sorted(it.age for it in cases)[75]
    expected = counts(cases, lambda it: RELATIONS[sign](it.age, age))
    assert values(epic, "list.csv", "--count", f"--where=age {sign} {age}") == expected


def test_comparisons_narrow_and_labels_widen(epic, cases):
    flags = ["--where=age>=18", "--where=age<65", "--where=sex=f", "--where=sex=m"]
    assert values(epic, "list.csv", "--count", *flags) == counts(cases, lambda it: 18 <= it.age < 65)


def test_a_cut_off_date_ends_the_counts(epic, cases):
    early = [it for it in cases if it.day <= 14]
    assert values(epic, "list.csv", "--count", "--where=onset<=2021-03-15") == counts(early)


def test_counts_by_stratum(epic, cases):
    rows = epic.rows("data", "list.csv", "--count", "--by=sex")
    for sex in "fm":
        assert [int(row[sex]) for row in rows] == counts(cases, lambda it, own=sex: it.sex == own)


def test_a_fit_counts_each_stratum(epic, cases):
    model = "index sex = f, m, other\nparam k[sex] = 1 in 0..50\nvariable x = 1\nx' = 0\n"
    epic.write("m.epi", model + "observe cases[s in sex] ~ poisson(k[s]*x)\n")
    fit = epic.json("fit", "m.epi", "list.csv", "--count", "--estimate=k[f],k[m]")
    for sex in "fm":
        own = counts(cases, lambda it, own=sex: it.sex == own)
        assert fit["estimates"][f"k[{sex}]"]["value"] == pytest.approx(sum(own) / len(own), rel=1e-5)
    pair = "cases[f]=count where age>=65"
    old = counts(cases, lambda it: it.age >= 65)
    fit = epic.json("fit", "m.epi", "list.csv", "--count", "--estimate=k[f]", "--observe", pair)
    assert fit["estimates"]["k[f]"]["value"] == pytest.approx(sum(old) / len(old), rel=1e-5)


def test_a_series_counts_each_stratum(epic, cases):
    model = 'time day from 2021-03-20\nindex sex = m, f\ninput c[s in sex] = series("list.csv", count, by=s)'
    assert shown(epic, model, "c") == [sum(it.day == 19 and it.sex == sex for it in cases) for sex in "mf"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("onset\n2021-03-03\n2021-03-01\n", {"2021-03-01": 1, "2021-03-02": 0, "2021-03-03": 1}),
        ("week,sex\n2021-W09,f\n2021-W11,m\n", {"2021-03-07": 1, "2021-03-14": 0, "2021-03-21": 1}),
        (
            "week_ending,sex\n2021-03-06,f\n2021-03-20,m\n",
            {"2021-03-06": 1, "2021-03-13": 0, "2021-03-20": 1},
        ),
        (
            "month,sex\nDec 2020,f\nFeb 2021,m\nFeb 2021,f\n",
            {"2020-12-31": 1, "2021-01-31": 0, "2021-02-28": 2},
        ),
        ("day,sex\n3,f\n1,m\n", {"1": 1, "2": 0, "3": 1}),
        ("onset,sex\n2021-03-01 08:00,f\n2021-03-01 20:00,m\n", {"2021-03-01": 2}),
    ],
)
def test_cases_are_counted_by_the_period_of_their_dates(epic, text, expected):
    epic.write("f.csv", text)
    assert dict(series(epic, "f.csv", "--count")) == expected


@pytest.mark.parametrize(
    ("text", "flags", "phrase"),
    [
        ("id,onset\n1,2021-03-01\n2,NA\n3,2021-03-02\n", ["--count"], "1 of 3 cases has no onset"),
        ("id,onset\n1,2021-03-01\n1,2021-03-02\n", ["--count"], "id 1 has several rows"),
        ("id,onset\n1,2021-03-01\n2,2021-03-02\n", ["--count", "--to=2021-03-05"], "counted as 0"),
        ("age,onset\n1,2021-03-01\n,2021-03-02\n", ["--count", "--where=age<5"], "1 row has no age"),
        ("t,n\n1,5\n2,-999\n", ["--column=n"], "--missing '-999'"),
        ("n\n5\n\n8\n", ["--column=n"], "blank line"),
        ("tag,t,n\na,1,5\n#b,2,6\na,3,7\n", ["--column=n"], "--hash rows"),
    ],
)
def test_what_is_left_out_is_said(epic, text, flags, phrase):
    epic.write("f.csv", text)
    assert phrase in epic("data", "f.csv", *flags).stderr


@pytest.mark.parametrize(
    ("flags", "status", "phrase"),
    [
        (["--where=band>=65"], 1, "'0-64' is not a number"),
        (["--where=n>=many"], 2, "'many' is not a number"),
        (["--where=n>1,000"], 2, "ambiguous"),
        (["--where=n=>5"], 1, "write n>=5"),
        (["--where=n>100"], 1, "no row has n>100"),
        (["--where=t>2021-03-01"], 1, "not a date"),
        (["--count"], 1, "called count"),
        (["--sum", "--mean"], 2, "--sum excludes --mean"),
        (["--replicates", "--diff"], 2, "--replicates excludes --diff"),
        (["--as-of=2021-03-01"], 1, "called as_of"),
    ],
)
def test_a_condition_that_cannot_hold_is_refused(epic, flags, status, phrase):
    epic.write("f.csv", "t,band,n\n1,0-64,5\n1,65+,6\n")
    assert phrase in epic("data", "f.csv", "--column=n", *flags, status=status).stderr


def test_signs_in_labels_are_not_comparisons(epic):
    epic.write("f.csv", "t,age,age <65,n\n1,<5,0,1\n1,>=65,9,2\n")
    for condition, value in [("age=<5", 1), ("age=>=65", 2), ("age <65>3", 2), ("age <65<=3", 1)]:
        assert values(epic, "f.csv", "--column=n", "--where", condition) == [value]


@pytest.mark.parametrize("seed", range(8))
def test_revised_data_are_read_as_they_stood(epic, seed):
    chance = random.Random(seed)
    places = ["06", "36"] if seed % 2 else ["North", "South"]
    rows = [
        (START + dt.timedelta(release), START + dt.timedelta(day), place, chance.randrange(100))
        for release in range(2, 12, 3)
        for day in range(release)
        for place in places
        if day >= release - 3 or chance.random() < 0.5
    ]
    chance.shuffle(rows)
    epic.write("f.csv", "as_of,date,location,value\n" + "".join(",".join(map(str, it)) + "\n" for it in rows))
    for cut in (5, 7, 20):
        limit = START + dt.timedelta(cut)
        known = {(str(day), place): value for as_of, day, place, value in sorted(rows) if as_of <= limit}
        days = sorted({day for day, _ in known})
        flags = ["f.csv", "--column=value", f"--as-of={limit}"]
        assert series(epic, *flags, "--where=location=" + places[0]) == [
            (it, known[it, places[0]]) for it in days
        ]
        assert values(epic, *flags, "--sum") == [sum(known[it, place] for place in places) for it in days]
    assert "--as-of 2021-03-12" in epic("data", "f.csv", "--column=value", "--sum").stderr
    assert values(epic, "f.csv", "--column=value", "--sum") == values(epic, *flags, "--sum")
    assert "first were known on 2021-03-03" in epic("data", *flags[:2], "--as-of=2021-03-02", status=1).stderr


def test_a_comparison_does_not_bring_back_a_revised_value(epic):
    epic.write("f.csv", "as_of,t,n\n2021-03-02,1,5\n2021-03-02,2,7\n2021-03-03,1,0\n")
    assert series(epic, "f.csv", "--column=n", "--where=n>0") == [("2", 7)]
    epic.write("g.csv", "as_of,t,n\n2021-03-02,0,5\n2021-03-03,0,9\n")
    assert shown(epic, 'input c = series("g.csv", "n", as_of=2021-03-02)', "c") == [5]


@pytest.mark.parametrize("observed", ["y", "incidence(birth)"])
def test_a_fit_takes_each_replicate(epic, observed):
    copies = [[3, 5, 4], [6], [2, 7], [4, 9, 5]]
    epic.write("f.csv", "t,n\n" + "".join(f"{t},{it}\n" for t, own in enumerate(copies, 1) for it in own))
    epic.write(
        "m.epi",
        "param k = 1 in 0..50\ncompartment X = 0\nbirth: -> X @ k\nlet y = k + 0*X\n"
        f"observe n ~ poisson({observed})\n",
    )
    fit = epic.json("fit", "m.epi", "f.csv", "--estimate=k", "--replicates")
    assert (fit["n"], fit["estimates"]["k"]["value"]) == (9, pytest.approx(5, rel=1e-5))
    likelihood = sum(it * math.log(5) - 5 - math.lgamma(it + 1) for own in copies for it in own)
    assert fit["log_likelihood"] == pytest.approx(likelihood)
    for words in (["forecast", "m.epi", "f.csv", "--ahead=2"], ["fit", "m.epi", "f.csv", "--holdout=1"]):
        assert "not --replicates" in epic(*words, "--estimate=k", "--replicates", status=2).stderr


@pytest.mark.parametrize("mark", ["X", "*", "<5", "< 10", "≤5", "Suppressed", "ND", "<LOD", "[c]"])
def test_a_suppressed_value_is_missing_with_a_warning(epic, mark):
    epic.write("f.csv", f"t,n\n1,{mark}\n2,8\n3,{mark}\n")
    assert values(epic, "f.csv", "--column=n") == [None, 8, None]
    assert "withheld" in epic("data", "f.csv", "--column=n").stderr
    assert epic("data", "f.csv", "--column=n", "--missing", mark).stderr == ""


def test_marks_of_ones_own(epic):
    epic.write("f.csv", "t,n\n1,1-4\n2,8\n3,-999.0\n4,..\n")
    assert "--missing '1-4'" in epic("data", "f.csv", "--column=n", status=1).stderr
    assert values(epic, "f.csv", "--column=n", "--missing=1-4", "--missing=-999") == [None, 8, None, None]


@pytest.mark.parametrize("units", ["yyyy-mm-dd,copies/L", ",(mg)", "[d],[1/day]", ",per 100000"])
def test_a_row_of_units_is_passed_over(epic, units):
    epic.write("f.csv", f"date,n\n{units}\n2021-03-01,5\n2021-03-02,8\n")
    assert values(epic, "f.csv", "--column=n") == [5, 8]
    assert [it["column"] for it in epic.rows("data", "f.csv")] == ["date", "n"]


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("ward;t;n\n#1;1;5\n#2;1;7\n#1;2;6\n#2;2;9\n", [], [12, 15]),
        ("#,t,n\n1,1,5\n2,2,6\n", [], [5, 6]),
        ("# a note, with commas, 3\nt,n\n1,5\n#2,6\n3,7\n", [], [5, 7]),
        ("date,n\n#date,#affected\n2021-03-01,5\n#2021-03-02,6\n", [], [5]),
        ("tag,t,n\na,1,5\n#b,1,6\n", ["--hash=rows"], [11]),
        ("tag,t,n\na,1,5\n#2,1,6\n", ["--hash=comments"], [5]),
        ("tag,t,n\na,1,5\n#N/A,1,6\n#REF!,1,7\n", [], [18]),
    ],
)
def test_lines_that_begin_with_a_hash(epic, text, flags, expected):
    epic.write("f.csv", text)
    assert values(epic, "f.csv", "--column=n", "--sum", *flags) == expected
    assert epic("data", "f.csv", "--column=n", "--sum", *flags).stderr == ""


@pytest.mark.parametrize(
    ("asked", "written", "agree"),
    [
        ("age <65", "Age >65", False), ("age <65", "age ≤65", False), ("age 65", "age >65", False),
        ("HIV+", "HIV-", False), ("HIV", "HIV+", False), ("1-14", "11-4", False), ("15", "1.5", False),
        ("% positive", "positive", False), ("<5", "5+", False), ("age<=65", "Age ≤ 65", True),
        ("0-4", "X0.4", True), ("65+", "X65.", True), ("65", "65+", True), ("age <65", "age..65", True),
        ("weighted_ili", "% WEIGHTED ILI", True), ("new cases", "New_Cases", True), ("0-4", "0–4", True),
    ],
)  # fmt: skip
def test_labels_agree_only_if_their_signs_do(epic, asked, written, agree):
    epic.write("f.csv", f"t,{written}\n0,5\n1,8\n")
    epic("data", "f.csv", "--column", asked, status=0 if agree else 1)
    epic.write("g.csv", f"group,n\nchild,1\n{written},2\n")
    epic.write("h.csv", f"t,group,n\n0,child,1\n0,{written},2\n")
    index = f'index g = child, "{asked}"\n'
    for model in ('param p[g] = table("g.csv", "n")', 'input p[a in g] = series("h.csv", "n", by=a)'):
        if agree:
            assert shown(epic, index + model, "p") == [1, 2]
        else:
            assert ("unknown label" if "table" in model else "no row is for") in refusal(epic, index + model)


@pytest.mark.parametrize(
    ("index", "text", "options"),
    [
        ('"06", "36"', "fips,n\n36,2\n6,1\n", ', "n"'),
        ('"06", "36"', "fips,n\n36,2\n6,1\n", ""),
        ('"6", "36"', "name,n,code\nNew York,2,36\nCalifornia,1,06\n", ', "n"'),
        ("CA, NY", "name,code,n\nNew York,NY,2\nCalifornia,CA,1\nTotal,US,3\n", ', "n"'),
        ("1..2", "group,n\n2,2\n1,1\n", ', "n"'),
        ("a, b", "year,group,n\n2010,a,8\n2010,b,9\n2020,b,2\n2020,a,1\n", ', where="year=2020"'),
        ("a, b", "year,group,n\n2010,a,8\n2010,b,9\n2020,b,2\n2020,a,1\n", ', "n", where="year>2015"'),
        ("a, b", "group,n\n,persons\nb,2\na,1\n", ', "n"'),
        ("a, b", "place,b,a\nX,9,8\nY,2,1\n", ', where="place=Y"'),
    ],
)
def test_a_table_finds_its_labels_and_its_rows(epic, index, text, options):
    epic.write("f.csv", text)
    assert shown(epic, f'index g = {index}\nparam p[g] = table("f.csv"{options})', "p") == [1, 2]


def test_a_table_does_not_guess_its_labels(epic):
    epic.write("f.csv", "from,to,n\na,b,1\nb,a,2\n")
    assert "those of from or to" in refusal(epic, 'index g = a, b\nparam p[g] = table("f.csv", "n")')
    epic.write("f.csv", "code,n\n53,1\n6,2\n")
    epic.write("m.epi", 'index g = CA, WA\nparam p[g] = table("f.csv", "n")\nvariable x\nx\' = sum(p)\n')
    assert "in the file's order" in epic("check", "m.epi").stderr


def test_a_series_chooses_and_merges_rows(epic):
    epic.write("f.csv", "t,place,total\n0,A,0\n0,B,0\n1,A,3\n1,B,5\n2,A,4\n2,B,12\n")
    for options, expected in [('where="place=B"', [0, 5, 12]), ("sum, diff", [0, 8, 8]), ("mean", [0, 4, 8])]:
        assert shown(epic, f'input c = series("f.csv", "total", {options})', "c", 2) == expected
    epic.write("f.csv", "place,3/13/20,3/14/20\nA,1,2\nB,3,4\n")
    assert shown(epic, 'time day from 2020-03-13\ninput c = series("f.csv", where="place=B")', "c", 1) == [
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ('shet="a"', "did you mean 'sheet'?"),
        ("weeks=cdc", "choose mmwr or iso"),
        ("sum=1", "sum takes no value"),
        ("where", 'where="country=Japan"'),
        ('where="place"', "write COLUMN=VALUE"),
        ("sum, mean", "sum excludes mean"),
        ("by=b", "not a loop variable"),
        ('sheet="a"', "not a workbook"),
    ],
)
def test_a_wrong_option_in_a_model_is_named(epic, options, phrase):
    epic.write("f.csv", "t,n\n0,1\n")
    assert phrase in refusal(epic, f'input c = series("f.csv", "n", {options})')


def test_the_options_take_no_names_from_a_model(epic):
    epic.write("f.csv", "t,n\n0,1\n")
    model = (
        'param where = 2, sheet = 3, count = 4\ninput c = where*sheet*count*series("f.csv", "n", where="t=0")'
    )
    assert shown(epic, model, "c") == [24]


def test_a_sweep_chooses_its_rows(epic):
    epic.write("m.epi", "param k = 1\nvariable x\nx' = k\n")
    epic.write("f.csv", "study,k\nold,1\nnew,2\nnew,3\nnew,9\n")
    flags = ["m.epi", "--t=1", "--measure=final(x)", "--where=study=new", "--where=k<5"]
    assert [float(it["final(x)"]) for it in epic.rows("sweep", *flags, "--from=f.csv")] == pytest.approx(
        [2, 3]
    )
    assert "table of --from" in epic("sweep", *flags, "--vary=k=1,2", status=2).stderr


STEADY = "compartment X\nparam k = 1 in 0..100\nin1: -> X @ k\nobserve cases ~ poisson(incidence(in1))"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("year,week,cases\n2021,1,70\n2021,3,70\n2021,5,70", ["--weeks=iso"]),
        ("year,week,cases\n2021,1,70", ["--weeks=iso"]),
        ("date,cases\n2021-03-01 to 2021-03-07,70\n2021-03-15 to 2021-03-21,70", []),
        ("date,cases\n2021-03-01 to 2021-03-14,140\n2021-03-15 to 2021-03-21,70\n22-28 Mar 2021,70", []),
        ("date,cases\n2021-Q1,900\n2021-Q2,910\n2021-Q3,920", []),
        ("month,cases\n2021-01-01,310\n2021-02-01,280\n2021-03-01,310\n2021-04-01,300", ["--dated=start"]),
    ],
)
def test_a_count_covers_the_period_that_its_row_states(epic, text, flags):
    epic.write("m.epi", STEADY)
    epic.write("f.csv", text)
    found = epic.json("fit", "m.epi", "f.csv", *flags)
    assert found["estimates"]["k"]["value"] == pytest.approx(10, rel=1e-6)
    assert found["sse"] < 1e-6


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Week commencing,cases\n2021-03-01,70\n2021-03-08,70", "2021-03-14"),
        ("date,cases\n2021-01-01,310\n2021-02-01,280", "2021-02-28"),
    ],
)
def test_dates_that_may_begin_their_periods_are_doubted(epic, text, last):
    epic.write("m.epi", STEADY)
    epic.write("f.csv", text)
    assert "--dated start" in epic("fit", "m.epi", "f.csv").stderr
    assert "--dated" not in epic("fit", "m.epi", "f.csv", "--dated=end").stderr
    assert epic.rows("data", "f.csv", "--column=cases", "--dated=start")[-1]["date"] == last


@pytest.mark.parametrize(("heading", "one", "other"), [("location", "01", "02"), ("geo_value", "ca", "ny")])
def test_places_that_publish_on_different_days_revise_only_themselves(epic, heading, one, other):
    rows = [
        f"2021-03-02,2021-03-01,{one},1",
        f"2021-03-03,2021-03-01,{other},20",
        f"2021-03-04,2021-03-01,{one},5",
    ]
    epic.write("f.csv", "\n".join([f"as_of,date,{heading},cases", *rows]))
    assert epic.rows("data", "f.csv", "--column=cases", "--sum", "--as-of=2021-03-05")[0]["value"] == "25"


def test_a_season_gives_the_years_of_its_winter_weeks(epic):
    epic.write("f.csv", "season,week,cases\n2022-23,52,1\n2022-23,1,2\n2022-23,30,3\n")
    words = ["data", "f.csv", "--column=cases", "--date=season,week", "--weeks=mmwr"]
    assert "either year" in epic(*words, status=1).stderr
    assert [it["date"] for it in epic.rows(*words, "--where=week!=30")] == ["2022-12-31", "2023-01-07"]


def test_short_years_far_ahead_are_doubted(epic):
    epic.write("f.csv", "date,cases\n19/01/46,1\n26/01/46,2\n")
    assert "and not 1946" in epic("data", "f.csv", "--column=cases").stderr


def test_codes_under_the_name_of_a_range_are_not_taken_for_a_count_in_silence(epic):
    epic.write("f.csv", "age,pop\n0,100\n1,200\n2,300\n")
    epic.write("m.epi", 'index age = 1..3\nparam p[age] = table("f.csv")\nvariable x\nx\' = sum(p)')
    assert "only some of these are members" in epic("check", "m.epi").stderr


def test_the_last_rows_are_counted_before_those_held_out(epic):
    epic.write("m.epi", STEADY)
    epic.write("f.csv", "t,cases\n1,50\n2,10\n3,10\n4,90\n")
    assert [it["t"] for it in epic.rows("data", "f.csv", "--column=cases", "--last=2")] == ["3", "4"]
    found = epic.json("fit", "m.epi", "f.csv", "--last=2", "--holdout=1")
    assert found["estimates"]["k"]["value"] == pytest.approx(10)


def test_a_sweep_reads_revised_sets(epic):
    epic.write("m.epi", "param k = 1\nvariable x\nx' = k\n")
    epic.write("f.csv", "as_of,k\n2021-03-01,2\n2021-03-08,3\n")
    rows = epic.rows("sweep", "m.epi", "--t=1", "--measure=final(x)", "--from=f.csv", "--as-of=2021-03-05")
    assert [float(it["final(x)"]) for it in rows] == pytest.approx([2])
