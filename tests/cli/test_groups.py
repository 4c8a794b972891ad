"""--by, mixtures, and back-tests of revised data."""

import csv
import datetime as dt
from statistics import NormalDist, fmean

import pytest
from grouped_counts import BRIEF, COUNTS, GROUPS, LAST, PEOPLE, RATE, weeks, write_places
from pytest import approx
from test_clusters import on_ranks


def test_each_group_is_fitted_with_its_own_population(epic):
    write_places(epic)
    rows = epic.rows("fit", *GROUPS)
    assert [(it["place"], it["name"]) for it in rows] == [(it, "p") for it in PEOPLE]
    assert [float(it["value"]) for it in rows] == approx([fmean(COUNTS[it]) / n for it, n in PEOPLE.items()])
    assert [
        float(it["value"]) for it in epic.rows("fit", *GROUPS, "--set=people=1", "--where=place!=02")
    ] == approx([fmean(COUNTS["01"]), fmean(COUNTS["10"])])


def test_each_group_has_its_own_posterior(epic):
    write_places(epic, COUNTS | {"10": COUNTS["10"][3:]})
    found = epic.json("sample", *GROUPS, "--seed=1", "--save=d.csv", "--plot=p.html")
    assert (found["by"], found["failures"], list(found["groups"])) == ("place", [], list(PEOPLE))
    draws = list(csv.DictReader((epic.folder / "d.csv").read_text().splitlines()))
    for place, mean in [("01", 42 / 83), ("02", 282 / 1603), ("10", 6 / 253)]:
        assert found["groups"][place]["posterior"]["p"]["mean"] == approx(mean, rel=0.03)
        assert fmean(float(it["p"]) for it in draws if it["place"] == place) == approx(mean, rel=0.03)
    swept = epic.rows("sweep", "m.epi", "--t=1", "--measure=2*p", "--from=d.csv", "--where=place=02")
    assert fmean(float(it["2*p"]) for it in swept) == approx(2 * 282 / 1603, rel=0.01)


def test_a_group_is_forecast_as_its_rows_alone_are(epic):
    write_places(epic)
    grouped = epic.json("forecast", *GROUPS, "--ahead=14", *BRIEF)["groups"]["02"]
    alone = epic.json(
        "forecast", "m.epi", "y.csv", "--where=place=02", "--set=people=200", "--ahead=14", *BRIEF
    )
    assert grouped["forecast"] == alone["forecast"] and len(alone["forecast"]["y"]) == 2


@pytest.mark.parametrize("command", ["fit", "sample", "forecast"])
def test_a_group_that_fails_is_named_and_the_others_are_kept(epic, command):
    write_places(epic, COUNTS | {"02": [1, -5, 3], "77": [1, 2, 3]})
    flags = [] if command == "fit" else [*BRIEF, *["--ahead=7"] * (command == "forecast")]
    done = epic(command, *GROUPS, *flags, "-o", "out.csv", "--plot=p.svg", status=3)
    assert "place 02: y is -5" in done.stderr and "place 77: no row has '77'" in done.stderr
    assert {it["place"] for it in csv.DictReader((epic.folder / "out.csv").read_text().splitlines())} == {
        "01",
        "10",
    }
    assert [it["group"] for it in epic.json(command, *GROUPS, *flags, status=3)["failures"]] == ["02", "77"]
    assert (epic.folder / "p.svg").exists()


def test_a_group_that_cannot_be_solved_leaves_the_others(epic):
    write_places(epic, model=RATE.replace("x' = 0", "x' = (people > 100)*(1 + x^2)"))
    found = epic.json("fit", *GROUPS, status=3)
    assert list(found["groups"]) == ["01", "10"] and "blows up" in found["failures"][0]["message"]


@pytest.mark.parametrize(
    ("places", "flags", "status", "phrase"),
    [
        ("place,size\n01,1\n02,2\n10,3", [], 1, "no column in the table of --groups"),
        (
            "place,people\n01,1\n02,NA\n10,3",
            [],
            3,
            "place 02: the table of --groups has no number for people",
        ),
        ("place,people\n01,1\n02,2\n2,2\n02,3\n10,3", [], 3, "has 02 twice"),
        ("town,people\n01,1", [], 1, "place"),
        ("place,people\n01,1", ["--save=s.txt"], 2, "--by excludes --save"),
        ("place,people\n01,1", ["--shard=1/4"], 2, "4 shards, but only 3 groups"),
    ],
)
def test_what_does_not_suit_groups_is_refused(epic, places, flags, status, phrase):
    write_places(epic)
    epic.write("places.csv", places)
    assert epic("fit", *GROUPS, *flags, status=status).stderr.count("error:") == 1
    assert phrase in epic("fit", *GROUPS, *flags, status=status).stderr


def test_codes_without_their_zeros_find_their_rows_and_labels_stay_text(epic):
    write_places(epic, {"1": [4, 6], "=2+3": [1, 3]})
    epic.write("places.csv", "Place,People\n01,10\n=2+3,4\n")
    assert [(it["place"], float(it["value"])) for it in epic.rows("fit", *GROUPS)] == [
        ("1", approx(0.5)),
        ("'=2+3", approx(0.5)),
    ]


def test_an_observation_may_read_another_group(epic):
    write_places(epic, model=RATE + "param q = 1 in 0..100\nobserve z ~ poisson(q)")
    found = epic.json("fit", *GROUPS, "--observe=y=y", "--observe=z=y where place=02", "--where=place!=02")
    for place in ("01", "10"):
        values = [it["value"] for it in found["groups"][place]["estimates"].values()]
        assert values == approx([fmean(COUNTS[place]) / PEOPLE[place], 35])


SPREAD = {
    "fit by": ["fit", *GROUPS],
    "sample by": ["sample", *GROUPS, *BRIEF],
    "forecast by": ["forecast", *GROUPS, *BRIEF, "--ahead=7", "--backtest=2"],
    "dates": ["forecast", "m.epi", "y.csv", "--where=place=01", *BRIEF, "--ahead=7", "--backtest=4"],
    "chains": ["sample", "m.epi", "y.csv", "--where=place=01", *BRIEF, "--acceptance=0.8", "--rtol=1e-6"],
}


@pytest.mark.parametrize("job", SPREAD)
def test_threads_shards_and_ranks_give_the_rows_of_one_process(epic, job):
    write_places(epic)
    header, *rows = epic(*SPREAD[job], "--threads=1").stdout.splitlines()
    assert len(rows) >= 3
    assert epic(*SPREAD[job], "--threads=3").stdout.splitlines() == [header, *rows]
    shards = [epic(*SPREAD[job], f"--shard={k}/3").stdout.splitlines() for k in (1, 2, 3)]
    assert [shard[0] for shard in shards] == [header] * 3
    assert [row for shard in shards for row in shard[1:]] == rows
    done = on_ranks(epic, 3, *SPREAD[job])
    assert (done.returncode, done.stdout.splitlines()) == (0, [header, *rows]), done.stderr


def test_ranks_report_a_failed_group_as_one_process_does(epic):
    write_places(epic, model=RATE.replace("x' = 0", "x' = (people > 100)*(1 + x^2)"))
    done = on_ranks(epic, 2, "fit", *GROUPS, "--json")
    assert (done.returncode, done.stdout) == (3, epic("fit", *GROUPS, "--json", status=3).stdout)


def test_starts_spread_over_ranks_and_shards(epic):
    words = ["fit", "school_flu", "boarding_school.csv", "--starts=6", "--profile", "--json"]
    alone = epic(*words).stdout
    assert on_ranks(epic, 4, *words).stdout == alone and '"starts":6' in alone
    shards = [epic.rows(*words[:4], f"--shard={k}/2") for k in (1, 2)]
    best = max(shards, key=lambda it: float(it[0]["log_likelihood"]))
    assert [float(it["value"]) for it in best] == approx([1.689435, 0.476116], rel=1e-5)
    assert epic.json(*words[:4], "--shard=2/2")["starts"] == 3


def write_levels(epic, values):
    """Two models that have nothing to learn."""
    for name, mean in [("low", 0), ("high", 10)]:
        epic.write(
            f"{name}.epi", f"variable x\nx' = 0\nparam p = 0 in -1..1\nobserve y ~ normal({mean} + 0*p, 1)"
        )
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{y}\n" for t, y in enumerate(values, 1)))


@pytest.mark.parametrize(("weights", "share"), [([], 0.5), (["--weights=3,1"], 0.75), (["--weights=1,0"], 1)])
def test_a_mixture_is_one_of_distributions(epic, weights, share):
    write_levels(epic, [4, 5, 6])
    found = epic.json("forecast", "low.epi", "high.epi", "y.csv", "--ahead=1", *BRIEF, *weights)
    assert [(it["model"], it["weight"]) for it in found["models"]] == [("low", share), ("high", 1 - share)]
    for level, value in zip(found["levels"], found["forecast"]["y"][0]["quantiles"], strict=True):
        assert share * NormalDist().cdf(value) + (1 - share) * NormalDist(10).cdf(value) == approx(
            level, abs=0.01
        )


def normal_wis(mean, value, levels):
    misses = ((level, value - NormalDist(mean).inv_cdf(level)) for level in levels)
    return 2 * fmean(miss * (level - (miss < 0)) for level, miss in misses)


def test_weights_come_from_what_was_known_at_each_origin(epic):
    write_levels(epic, [9, 9, 9, 9, 3, 3, 8, 8, 8])
    words = ["forecast", "low.epi", "high.epi", "y.csv", "--ahead=1", *BRIEF, "--weights=backtest:2"]
    found = epic.json(*words, "--backtest=3")

    def share_of_low(*values):
        low, high = (fmean(normal_wis(mean, it, found["levels"]) for it in values) for mean in (0, 10))
        return high**2 / (low**2 + high**2)

    expected = [share_of_low(3, 3), share_of_low(3, 8), share_of_low(8, 8)]
    assert found["models"][0]["weights"] == approx(expected, abs=0.005)
    assert epic.json(*words, "--holdout=1")["models"][0]["weight"] == approx(expected[2], abs=0.005)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["--weights=1"], "give 2 numbers"),
        (["--weights=1,-1"], "give 2 numbers"),
        (["--weights=0,0"], "give 2 numbers"),
        (["--show=x"], "--show takes one model"),
        (["--save=d.csv"], "excludes --save"),
        (["--shard=1/2"], "there are neither"),
    ],
)
def test_what_does_not_suit_a_mixture_is_refused(epic, flags, phrase):
    write_levels(epic, [4, 5, 6])
    assert phrase in epic("forecast", "low.epi", "high.epi", "y.csv", "--ahead=1", *flags, status=2).stderr


def write_releases(epic, poisoned_after=dt.date.max, skipped=None):
    """A count comes a week late at 100, and a week after that is revised to 120."""
    rows = []
    for day in weeks(10):
        for lag, value in [(1, 100), (2, 120)]:
            release = day + dt.timedelta(weeks=lag)
            release += dt.timedelta(weeks=release == skipped)
            if lag == 2 or day + dt.timedelta(weeks=1) != skipped:
                rows.append((release, day, value))
    # Values that no earlier fit may see, for old weeks too.
    rows = [(release, day, 9999 if release > poisoned_after else value) for release, day, value in rows]
    if poisoned_after < dt.date.max:
        rows += [(poisoned_after + dt.timedelta(days=1), day, 5000) for day in weeks(10)[:3]]
    epic.write("y.csv", "as_of,date,y\n" + "".join(f"{release},{day},{y}\n" for release, day, y in rows))
    epic.write("m.epi", RATE.replace("gamma(2, 3)", "gamma(1, 0.001)"))


BACKTEST = ["forecast", "m.epi", "y.csv", "--ahead=7", "--backtest=3", "--seed=1"]
LEVELS = ["mean", "q025", "q25", "q50", "q75", "q975"]


@pytest.mark.parametrize("flags", [["--as-of=2025-02-01"], []])
def test_a_backtest_sees_each_origin_as_it_was_published(epic, flags):
    write_releases(epic)
    rows = epic.rows(*BACKTEST, *flags)
    assert [(it["origin"], it["observed"]) for it in rows] == [(str(it), "120") for it in weeks(4)[:3]]
    for count, row in zip((7, 8, 9), rows, strict=True):
        assert float(row["mean"]) == approx((120 * (count - 1) + 101) / count, abs=0.4)
    windowed = epic.rows(*BACKTEST, *flags, "--last=3")
    assert [float(it["mean"]) for it in windowed] == approx([341 / 3] * 3, abs=0.6)


@pytest.mark.parametrize("origin", [0, 1])
def test_poisoning_the_future_leaves_a_backtest_as_it_was(epic, origin):
    write_releases(epic)
    clean = epic.rows(*BACKTEST, "--as-of=2025-02-01")
    write_releases(epic, poisoned_after=weeks(4)[origin] + dt.timedelta(weeks=1))
    poisoned = epic.rows(*BACKTEST, "--as-of=2025-02-01")
    same = [all(a[it] == b[it] for it in LEVELS) for a, b in zip(clean, poisoned, strict=True)]
    assert same == [i <= origin for i in range(3)]


def test_a_backtest_passes_over_a_release_that_was_skipped(epic):
    write_releases(epic, skipped=LAST - dt.timedelta(weeks=1))
    origins = [it["origin"] for it in epic.rows(*BACKTEST, "--as-of=2025-02-01")]
    assert origins == [str(LAST - dt.timedelta(weeks=it)) for it in (4, 3, 1)]
    assert "releases of the data have room for" in epic(*BACKTEST[:4], "--backtest=9", status=1).stderr
    assert "--backtest 1" in epic(*BACKTEST[:3], "--holdout=1", "--seed=1").stderr


def test_a_model_knows_where_its_data_end_and_when_the_year_began(epic):
    write_places(epic, model=RATE.replace("p*people", "p*(if t == data_end then 0.5 else 1) + 0*people"))
    words = ["fit", "m.epi", "y.csv", "--where=place=01", "--show=data_end,new_year"]
    for held_out, rows in [(0, 8), (2, 6)]:
        found = epic.json(*words, f"--holdout={held_out}")
        assert found["estimates"]["p"]["value"] == approx(sum(COUNTS["01"][:rows]) / (rows - 0.5))
        start = (dt.date(2024, 1, 1) - weeks(9)[0]).days
        assert [it[0]["value"] for it in found["trajectories"].values()] == [7 * rows, start]
    epic.write("own.epi", "param new_year = 3, data_end = 4\nvariable x = new_year*data_end\nx' = 0")
    assert epic.rows("run", "own.epi", "--t=0")[0]["x"] == "12"
    assert epic.rows("run", "sir", "--t=0", "--show=1/data_end")[0]["1/data_end"] == "0"
    assert "taken to be 1 January" in epic("run", "sir", "--t=1", "--show=new_year").stderr
    assert "1 January" not in epic(*words).stderr


def test_a_backtest_passes_over_a_missing_row(epic):
    write_places(epic, {"01": [4, 6, 5, 3, 7, "NA", 6, 4]})
    words = ["forecast", "m.epi", "y.csv", "--ahead=7", "--backtest=3", *BRIEF, "--plot=p.svg"]
    assert [it["date"] for it in epic.rows(*words)] == [str(weeks(8)[it]) for it in (3, 4, 7)]
