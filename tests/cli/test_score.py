"""epic score, against the definitions of its scores and against the hub's own."""

import csv
import math
from statistics import fmean

import pytest
from pytest import approx

HEADER = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
TRUTH = "date,location,value\n2025-01-11,01,30\n2025-01-18,01,2\n2025-01-11,2,10\n2025-01-18,2,NA\n"


def lines(quantiles, location="01", horizon=0, reference="2025-01-11", target="hosp", levels=LEVELS):
    end = f"2025-01-{int(reference[-2:]) + 7 * horizon:02}"
    start = f"{reference},{target},{horizon},{end},{location},quantile"
    return "".join(f"{start},{level},{it}\n" for level, it in zip(levels, quantiles, strict=True))


def pinball(quantiles, value):
    return 2 * fmean(
        (value - it) * (level - (value < it)) for level, it in zip(LEVELS, quantiles, strict=True)
    )


WIDE, NARROW = [0, 5, 10, 15, 20], [8, 9, 10, 11, 12]


def test_the_score_has_three_parts_on_two_scales(epic):
    epic.write("truth.csv", TRUTH)
    epic.write(
        "f.csv", HEADER + lines(WIDE) + lines(WIDE, horizon=1) + lines(WIDE, "02") + lines(WIDE, "02", 1)
    )
    done = epic("score", "f.csv", "--truth=truth.csv")
    assert "no value for 1 of the 4 forecasts of f, first for 2025-01-18 in 02" in done.stderr
    found = epic.json("score", "f.csv", "--truth=truth.csv")
    assert found["wis"] == approx(fmean(pinball(WIDE, it) for it in (30, 2, 10)))
    assert found["log_wis"] == approx(
        fmean(pinball(map(math.log1p, WIDE), math.log1p(it)) for it in (30, 2, 10))
    )
    assert found["dispersion"] == approx((0.025 * 20 + 0.25 * 10) / 2.5)
    assert found["underprediction"] == approx((10 + 15 + 20 / 2) / 2.5 / 3)
    assert found["overprediction"] == approx((3 + 8 / 2) / 2.5 / 3)
    assert [found[f"coverage_{it}"] for it in (50, 90, 95)] == [approx(1 / 3), None, approx(2 / 3)]
    assert (found["n"], found["mae"], found["relative_wis"]) == (3, approx(28 / 3), None)
    by_place = epic.rows("score", "f.csv", "--truth=truth.csv", "--by=location")
    assert [(it["location"], it["n"]) for it in by_place] == [("01", "2"), ("02", "1")]
    assert [it["wis"] for it in found["horizons"]][1] == approx(pinball(WIDE, 2))


def test_models_are_compared_on_the_tasks_that_they_share(epic):
    epic.write("truth.csv", TRUTH)
    epic.write("hub/base/2025-01-11-base.csv", HEADER + lines(WIDE) + lines(WIDE, "02"))
    epic.write("hub/base/2025-01-18-base.csv", HEADER + lines(WIDE, reference="2025-01-18"))
    epic.write("hub/a/2025-01-11-team-a.csv", HEADER + lines(NARROW) + lines(NARROW, "02"))
    epic.write("hub/b/2025-01-11-team-b.csv", HEADER + lines([10] * 4 + [11], "02"))
    found = epic.json("score", "hub", "--truth=truth.csv", "--baseline=hub/base")
    models = {it["model"]: it for it in found["models"]}
    assert [(name, it["n"]) for name, it in models.items()] == [("team-b", 1), ("team-a", 2), ("base", 3)]
    a_base = (pinball(NARROW, 30) + pinball(NARROW, 10)) / (pinball(WIDE, 30) + pinball(WIDE, 10))
    b_base, b_a = 0.01 / pinball(WIDE, 10), 0.01 / pinball(NARROW, 10)
    assert [it["relative_wis"] for it in models.values()] == approx([b_base, a_base, 1])
    unit = (1 / a_base / b_base) ** (1 / 3)
    skills = [(b_base * b_a) ** (1 / 3) / unit, (a_base / b_a) ** (1 / 3) / unit, 1]
    assert [it["relative_skill"] for it in models.values()] == approx(skills)
    for by in ("date", "horizon", "location"):
        epic("score", "hub", "--truth=truth.csv", "--baseline=hub/base", f"--by={by}", "--plot=p.svg")
        assert all(it in (epic.folder / "p.svg").read_text() for it in ("team-a", "relative to the baseline"))


def test_the_truth_is_read_as_any_data_are(epic):
    rows = [
        "2025-01-18,2025-01-11,hosp,x,8",
        "2025-01-25,2025-01-11,hosp,x,30",
        "2025-01-25,2025-01-11,visits,x,1",
    ]
    epic.write("truth.csv", "\n".join(["as_of,target_end_date,target,place,n", *rows]))
    epic.write("f.csv", HEADER + lines(WIDE, "x") + lines(NARROW, "x", target="visits"))
    words = ["score", "f.csv", "--truth=truth.csv", "--column=n", "--locations=place"]
    assert "the forecasts are of hosp and visits" in epic(*words, status=2).stderr
    assert epic.json(*words, "--target=hosp")["wis"] == approx(pinball(WIDE, 30))
    assert epic.json(*words, "--target=hosp", "--as-of=2025-01-20")["wis"] == approx(pinball(WIDE, 8))


def test_names_stay_text(epic):
    epic.write("truth.csv", "date,location,value\n2025-01-11,<b>,3\n")
    epic.write("=1<i>.csv", HEADER + lines(WIDE, "<b>"))
    rows = epic.rows("score", "=1<i>.csv", "--truth=truth.csv", "--plot=p.html", "--by=location")
    assert rows[0]["model"] == "'=1<i>"
    page = (epic.folder / "p.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and "=1<i>" not in page


@pytest.mark.parametrize(
    ("text", "flags", "phrase"),
    [
        (lines(WIDE) * 2, [], "has the quantile 0.025 twice"),
        (lines([0, 5, 4, 15, 20]), [], "the quantile at 0.5 is below that at 0.25"),
        (lines(WIDE[:4], levels=LEVELS[:4]), [], "and none at 0.975"),
        (lines([1, 2], levels=[0.25, 0.75]), [], "has no median"),
        (lines([0, 5, "NA", 15, 20]), [], "has no value"),
        (lines(WIDE) + lines([1, 2, 3], "02", levels=LEVELS[1:4]), [], "has other levels"),
        (lines(WIDE, "Ohio"), [], "no value for 1 of the 1 forecasts"),
        (lines(WIDE).replace("quantile", "pmf"), [], "no quantiles"),
        (lines(WIDE), ["--where=location!=USA"], "no file has 'USA'"),
        (lines(WIDE), ["--target=hops"], "no quantiles of 'hops'"),
    ],
)
def test_what_cannot_be_scored_is_refused(epic, text, flags, phrase):
    epic.write("truth.csv", TRUTH)
    epic.write("f.csv", HEADER + text)
    assert (
        phrase
        in epic("score", "f.csv", "--truth=truth.csv", *flags, status=2 if "USA" in phrase else 1).stderr
    )


def test_the_table_of_a_backtest_gets_the_backtests_own_score(epic):
    words = [
        "forecast",
        "school_flu",
        "boarding_school.csv",
        "--scenario=negbin",
        "--ahead=2",
        "--backtest=2",
    ]
    own = epic.json(*words, "--seed=1", "--draws=100", "--hub=h.csv", "--location=school")["scores"]
    found = epic.json("score", "h.csv", "--truth=boarding_school.csv", "--column=in_bed")
    assert (found["n"], found["wis"], found["coverage_90"]) == (4, approx(own["wis"]), own["coverage_90"])


def test_the_hubs_own_scores_are_reproduced(epic, reference):
    folder = reference / "flusight"
    files = {it: folder / "round" / f"2025-01-11-FluSight-{it}.csv" for it in ("ensemble", "baseline")}
    words = [
        "score",
        files["ensemble"],
        "--baseline",
        files["baseline"],
        "--truth",
        folder / "2024-25/truth.csv",
    ]
    assert "US may be the total" in epic(*words).stderr
    found = epic.json(*words, "--where=location!=US")
    with (folder / "2024-25/scores.csv").open() as file:
        tasks = [
            it
            for it in csv.DictReader(file)
            if it["reference_date"] == "2025-01-11" and it["location"] != "US"
        ]
    for model, name in zip(found["models"], files, strict=True):
        assert (model["model"], model["n"]) == (f"FluSight-{name}", len(tasks))
        for key in ("wis", "log_wis"):
            assert model[key] == approx(fmean(float(it[f"{key}_{name}"]) for it in tasks), rel=1e-5)


def test_further_columns_must_agree_and_horizons_may_give_the_dates(epic):
    rows = (f"2025-01-11,1,01,young,quantile,{level},{it}\n" for level, it in zip(LEVELS, WIDE, strict=True))
    epic.write("f.csv", "origin_date,horizon,location,age,output_type,output_type_id,value\n" + "".join(rows))
    epic.write("truth.csv", "date,location,age,value\n2025-01-18,01,old,900\n2025-01-18,01,young,2\n")
    words = ["score", "f.csv", "--truth=truth.csv"]
    assert "--horizon-unit week" in epic(*words, status=1).stderr
    assert epic.json(*words, "--horizon-unit=week")["wis"] == approx(pinball(WIDE, 2))
