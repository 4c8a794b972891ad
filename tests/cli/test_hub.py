"""Submissions to a forecast hub, and the worked FluSight entry."""

import collections
import csv
import datetime as dt
import json
import os
import subprocess
from statistics import NormalDist, correlation

import pytest
from conftest import IS_SANITIZED, ROOT
from grouped_counts import BRIEF, COUNTS, GROUPS, RATE, weeks, write_places
from pytest import approx

LEVELS = [0.001, 0.3, 0.5, 0.7, 0.999]
ROUND = ["--hub=out.csv", "--hub-config=tasks.json", "--target=admissions", "--reference-date=2025-01-11"]
ONE = ["m.epi", "y.csv", "--where=place=01"]


def optional(*values):
    return {"required": None, "optional": list(values)}


def write_config(epic, ids=None, outputs=None, metadata=None, samples=None):
    ends = [str(dt.date(2025, 1, 4) + dt.timedelta(weeks=it)) for it in range(6)]
    sample = {"type": "integer", "min_samples_per_task": 200, "max_samples_per_task": 300}
    task = {
        "task_ids": {
            "reference_date": optional("2025-01-04", "2025-01-11", "2025-01-18"),
            "target": optional("admissions"),
            "horizon": optional(-1, 0, 1, 2),
            "location": optional("US", "01", "02", "10"),
            "target_end_date": optional(*ends),
        }
        | (ids or {}),
        "output_type": {
            "quantile": {
                "output_type_id": {"required": LEVELS},
                "is_required": True,
                "value": {"type": "double"},
            },
            "sample": {
                "output_type_id_params": sample | {"compound_taskid_set": ["location"]} | (samples or {}),
                "is_required": False,
                "value": {"type": "integer", "minimum": 0},
            },
        }
        | (outputs or {}),
        "target_metadata": [
            {"target_id": "admissions", "target_keys": {"target": "admissions"}, "target_units": "count"}
            | {"time_unit": "week"}
            | (metadata or {})
        ],
    }
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    rounds = [
        {
            "round_id_from_variable": True,
            "round_id": "reference_date",
            "model_tasks": [task],
            "submissions_due": due,
        }
    ]
    epic.write("tasks.json", json.dumps({"rounds": rounds}))


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def valid_rows(path, config):
    """Checks each row against the hub's tasks, and gives the values by location, horizon and type."""
    tasks = json.loads(config.read_text())["rounds"][0]["model_tasks"]
    found = collections.defaultdict(dict)
    for row in read(path):
        (task,) = (it for it in tasks if it["target_metadata"][0]["target_id"] == row["target"])
        assert set(row) == {*task["task_ids"], "output_type", "output_type_id", "value"}
        for name, lists in task["task_ids"].items():
            assert row[name] in map(str, (lists["required"] or []) + (lists["optional"] or []))
        start, end = (dt.date.fromisoformat(row[it]) for it in ("reference_date", "target_end_date"))
        assert (end - start).days == 7 * int(row["horizon"]) and row["value"].isdigit()
        own = found[row["location"], int(row["horizon"]), row["output_type"]]
        assert row["output_type_id"] not in own
        own[row["output_type_id"]] = int(row["value"])
    for (_, _, kind), values in found.items():
        output = task["output_type"][kind]
        if kind == "quantile":
            assert list(map(float, values)) == output["output_type_id"]["required"]
            assert list(values.values()) == sorted(values.values())
        else:
            assert len(values) == output["output_type_id_params"]["min_samples_per_task"]
    return found


def submitted(epic, *words, status=0):
    epic("forecast", *words, *ROUND, *BRIEF, status=status)
    return valid_rows(epic.folder / "out.csv", epic.folder / "tasks.json")


def test_a_submission_has_the_hubs_codes_horizons_and_levels(epic):
    write_places(epic, {it.lstrip("0"): own for it, own in COUNTS.items()})
    write_config(epic)
    found = submitted(epic, *GROUPS)
    assert set(found) == {
        (it, h, kind) for it in COUNTS for h in (0, 1, 2) for kind in ("quantile", "sample")
    }
    ids = [{tuple(found[place, h, "sample"]) for h in (0, 1, 2)} for place in COUNTS]
    assert [len(it) for it in ids] == [1, 1, 1]
    assert len({number for it in ids for number in next(iter(it))}) == 600
    whole = (epic.folder / "out.csv").read_text().splitlines()
    parts = []
    for k in (1, 2):
        submitted(epic, *GROUPS, f"--shard={k}/2")
        parts += (epic.folder / "out.csv").read_text().splitlines()[1:]
    assert parts == whole[1:]


def test_counts_are_whole_and_not_negative_and_samples_are_trajectories(epic):
    walk = "variable x\nevery week: x ~ normal(x, 100)\nobserve y ~ normal(x, 0.01)"
    write_places(epic, {"01": [0, 80, 30, 100]}, walk)
    write_config(epic)
    found = submitted(epic, *ONE, "--chains=40")
    expected = [max(0, NormalDist(100, 100).inv_cdf(it)) for it in LEVELS]
    assert list(found["01", 0, "quantile"].values())[:4] == approx(expected[:4], abs=6)
    # Two and three steps of a walk have a correlation of 0.82, and a little less where they are cut off.
    assert 0.65 < correlation(*(list(found["01", it, "sample"].values()) for it in (1, 2))) < 0.9


def test_strata_are_locations_whose_samples_go_together(epic):
    model = """
    index place = "01", "02"
    variable x = 90
    every week: x ~ normal(x, 9)
    observe y[r in place] ~ normal(x, 0.1)
    """
    write_places(epic, {"01": [90, 99, 95], "02": [90, 99, 95]}, model)
    write_config(epic, samples={"compound_taskid_set": ["reference_date"]})
    found = submitted(epic, "m.epi", "y.csv")
    assert list(found["01", 1, "sample"]) == list(found["02", 1, "sample"])
    assert correlation(*(list(found[it, 1, "sample"].values()) for it in ("01", "02"))) > 0.99
    write_places(epic)
    assert "so they are left out" in epic("forecast", *GROUPS, *ROUND, *BRIEF).stderr
    assert {it["output_type"] for it in read(epic.folder / "out.csv")} == {"quantile"}


def test_a_required_horizon_in_the_past_is_given(epic):
    write_places(epic)
    write_config(epic, {"horizon": {"required": [-1, 0], "optional": None}})
    assert {it[1] for it in submitted(epic, *ONE)} == {-1, 0}


def test_a_location_that_the_hub_lacks_leaves_the_others(epic):
    write_places(epic)
    write_config(epic, {"location": optional("01", "10")})
    assert {it[0] for it in submitted(epic, *GROUPS, status=3)} == {"01", "10"}


PMF = {"output_type_id": {"required": ["up", "down"]}, "is_required": True, "value": {"type": "double"}}


@pytest.mark.parametrize(
    ("config", "flags", "phrase"),
    [
        ({}, ["--reference-date=2025-01-12"], "the nearest are 2025-01-11 and 2025-01-18"),
        ({}, ["--reference-date=11/1/25"], "write year-month-day"),
        (
            {},
            ["--reference-date=2025-01-04"],
            "the data run to 2025-01-04, but the round closes on 2025-01-01",
        ),
        ({}, ["--target=admission"], "did you mean 'admissions'"),
        ({}, ["--target=z=admissions"], "no observation called z"),
        ({}, ["--location=Alabama"], "the hub has no location 'Alabama'"),
        ({}, ["--backtest=2"], "--backtest excludes --hub-config"),
        ({}, ["--hub-config=y.csv"], "cannot read y.csv"),
        ({}, ["--hub-config=none.json"], "cannot read none.json"),
        ({"ids": {"horizon": {"required": [0, 1]}}}, ["--ahead=7"], "the hub requires horizon 1"),
        ({"ids": {"horizon": {"required": None}}}, [], "has no horizons"),
        ({"ids": {"location": {"required": ["01", "US"]}}}, [], "requires forecasts for US as well"),
        ({"ids": {"age": optional("young", "old")}}, [], "also divided by age"),
        ({"ids": {"target_end_date": {"required": ["2025-01-11", "2025-03-01"]}}}, [], "for 2025-03-01"),
        ({"outputs": {"mean": {"type_id": optional("NA")}}}, [], "before version 2"),
        ({"outputs": {"pmf": PMF}}, [], "takes output of type pmf"),
        ({"outputs": {"mean": {"value": {"maximum": 1}}}}, [], "is at most 1, and 4 is not"),
        ({"metadata": {"time_unit": "day"}}, [], "and the data every 7"),
    ],
)
def test_what_does_not_fit_is_refused(epic, config, flags, phrase):
    write_places(epic)
    write_config(epic, **config)
    kept = [it for it in ROUND if it.split("=")[0] not in {flag.split("=")[0] for flag in flags}]
    done = subprocess.run(
        [epic.program, "forecast", *ONE, *kept, *flags], cwd=epic.folder, capture_output=True, text=True
    )
    assert done.returncode in (1, 2) and phrase in done.stderr
    assert not (epic.folder / "out.csv").exists()


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        (
            [f"{it + dt.timedelta(days=1)},3" for it in weeks(3)],
            "not a whole number of weeks before 2025-01-11",
        ),
        ([f"{it},0.25" for it in weeks(3)], "is a count, and 0.25 is not"),
    ],
)
def test_data_of_another_kind_are_refused(epic, rows, phrase):
    write_config(epic)
    epic.write("m.epi", RATE)
    epic.write("y.csv", "\n".join(["date,y", *rows]))
    assert phrase in epic("forecast", "m.epi", "y.csv", "--location=01", *ROUND, status=1).stderr


@pytest.mark.skipif(IS_SANITIZED, reason="it only repeats the paths above, at length")
def test_the_worked_entry_is_valid_and_ignores_later_weeks(epic, reference):
    folder = reference / "flusight" / "round"
    header, *lines = (folder / "target-hospital-admissions.csv").read_text().splitlines()
    kept = [it for it in lines if it.split(",")[1] in ('"US"', '"02"', '"06"')]
    epic.write("a b.csv", "\n".join([header, *kept, '2025-01-11,"06","California",99999,1']))
    files = ["a b.csv", folder / "locations.csv", folder / "tasks.json", "2025-01-11", "out.csv"]
    path = f"{epic.program.parent}:{os.environ['PATH']}"
    subprocess.run(
        [ROOT / "examples/flusight/submit", *files],
        cwd=epic.folder,
        env=os.environ | {"PATH": path},
        check=True,
    )
    found = valid_rows(epic.folder / "out.csv", folder / "tasks.json")
    assert set(found) == {
        (it, h, kind) for it in ("US", "02", "06") for h in range(4) for kind in ("quantile", "sample")
    }
    theirs = read(folder / "2025-01-11-FluSight-ensemble.csv")
    for place in ("US", "02", "06"):
        wanted = {"location": place, "horizon": "0", "target": "wk inc flu hosp", "output_type_id": "0.5"}
        (median,) = (float(it["value"]) for it in theirs if wanted.items() <= it.items())
        assert found[place, 0, "quantile"]["0.5"] == approx(median, rel=0.3)


def test_only_a_clear_condition_names_the_location(epic):
    write_config(epic)
    epic.write("m.epi", RATE)
    rows = (f"{day},{age},{place},5\n" for day in weeks(3) for age in (1, 2) for place in ("01", "10"))
    epic.write("y.csv", "date,age,location,y\n" + "".join(rows))
    words = ["m.epi", "y.csv", "--where=age=2", "--where=location=01"]
    assert {it[0] for it in submitted(epic, *words)} == {"01"}
    assert (
        "has no location" in epic("forecast", *words, "--where=location=10", "--sum", *ROUND, status=2).stderr
    )
    write_config(epic, {"age": optional("1")})
    assert (
        "is for age=1, and the rows are those of age=2" in epic("forecast", *words, *ROUND, status=2).stderr
    )


def test_a_target_may_be_spread_over_several_tasks(epic):
    write_places(epic)
    tasks = []
    for horizon, places in [(1, ["01", "02"]), (2, ["02", "10"])]:
        write_config(epic, {"horizon": {"required": [horizon]}, "location": {"required": places}})
        config = json.loads((epic.folder / "tasks.json").read_text())
        tasks += config["rounds"][0]["model_tasks"]
    config["rounds"][0] |= {"model_tasks": tasks, "round_id_from_variable": False, "round_id": "first"}
    epic.write("tasks.json", json.dumps(config))
    epic("forecast", *GROUPS, *ROUND, *BRIEF)
    written = {(it["location"], it["horizon"]) for it in read(epic.folder / "out.csv")}
    assert written == {("01", "1"), ("02", "1"), ("02", "2"), ("10", "2")}
    assert "for 10 as well" in epic("forecast", *GROUPS, "--where=place!=10", *ROUND, status=2).stderr


def test_a_submission_sees_no_later_release(epic):
    write_config(epic)
    epic.write("m.epi", RATE)
    rows = (
        f"{release},{day},{y}\n"
        for release, y in [("2025-01-11", 5), ("2025-01-18", 900)]
        for day in weeks(3)
    )
    epic.write("y.csv", "as_of,date,y\n" + "".join(rows))
    words = ["m.epi", "y.csv", "--location=01"]
    assert "add --as-of 2025-01-11" in epic("forecast", *words, *ROUND, status=1).stderr
    assert submitted(epic, *words, "--as-of=2025-01-11")["01", 0, "quantile"]["0.5"] == 3


@pytest.mark.parametrize("model", ["seasonal", "immunity"])
def test_the_entrys_models_run_on_their_own(epic, model):
    assert len(epic.rows("run", ROOT / f"examples/flusight/{model}.epi", "--t=10", "--seed=1")) == 11
