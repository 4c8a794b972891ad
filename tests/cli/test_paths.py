"""Saved values of random assignments, replayed."""

import statistics

import pytest

WALK = """param sigma = 0.5
variable x = 0, area = 0
area' = x
every 1: x ~ normal(x, sigma)
scenario lifted { area' = x + 1 }
"""
REGIONS = """index region = north, "80+"
variable x[region] = 0
every[r in region] 0.5: x[r] ~ normal(x[r], 1)
"""


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_fresh_draws_go_on_from_a_path(epic):
    epic.write("m.epi", WALK)
    epic.write("path.txt", "x@1 = 10\nx@2 = 20\n")
    words = ("run", "m.epi", "--t=4", "--seed=1")
    free = column(epic.rows(*words), "x")
    replayed = column(epic.rows(*words, "--params=path.txt"), "x")
    assert replayed == pytest.approx([0, 10, 20, 20 + free[3] - free[2], 20 + free[4] - free[2]])


def test_a_setting_names_strata(epic):
    epic.write("m.epi", REGIONS)
    rows = epic.rows("run", "m.epi", "--t=1", "--step=0.5", '--set=x@0.5["80+"]=3,x@1=[4,5]')
    assert column(rows, "x[80+]") == [0, 3, 5]
    assert column(rows, "x[north]")[1] not in (0, 3)
    assert column(rows, "x[north]")[2] == 4


@pytest.mark.parametrize("heading", ["x@0.5[north]", "x.0.5.north."])
def test_a_column_names_a_stratum(epic, heading):
    epic.write("m.epi", REGIONS)
    epic.write("draws.csv", f"{heading},x@0.5[80+]\n1,2\n3,4\n")
    rows = epic.rows("sweep", "m.epi", "--t=0.7", "--from=draws.csv", "--measure=final(sum(x))")
    assert column(rows, "final(sum(x))") == [3, 7]


def test_each_posterior_draw_has_a_future_of_its_own(epic):
    epic.write("m.epi", WALK)
    epic.write("draws.csv", "sigma,x@1,x@2\n" + "2,1,5\n" * 2000)
    words = ("m.epi", "--t=3", "--from=draws.csv", "--measure=x,area", "--seed=2")
    rows = epic.rows("sweep", *words)
    assert column(rows, "area") == pytest.approx([6] * 2000)
    assert statistics.fmean(column(rows, "x")) == pytest.approx(5, abs=0.18)
    assert statistics.stdev(column(rows, "x")) == pytest.approx(2, rel=0.07)
    baseline, lifted = epic.json("compare", *words)["scenarios"]
    assert baseline["values"]["x"] == pytest.approx(statistics.median(column(rows, "x")))
    assert lifted["differences"] == pytest.approx({"x": 0, "area": 3})


def test_a_long_path(epic):
    epic.write("m.epi", WALK)
    times = range(1, 20001)
    epic.write("path.txt", "".join(f"x@{t} = {t % 2}\n" for t in times))
    epic.write("draws.csv", ",".join(f"x@{t}" for t in times) + ("\n" + ",".join("1" for _ in times)) * 2)
    words = ("m.epi", "--t=20001", "--measure=area")
    assert column(epic.rows("run", *words, "--params=path.txt"), "area") == pytest.approx([10000])
    assert column(epic.rows("sweep", *words, "--from=draws.csv"), "area") == pytest.approx([20000] * 2)
    assert epic.json("compare", *words, "--from=draws.csv")["scenarios"][0]["values"][
        "area"
    ] == pytest.approx(20000)


def test_a_value_that_nothing_draws_is_told(epic):
    epic.write("m.epi", WALK)
    epic.write("draws.csv", "x@1,x@1.5\n1,2\n3,4\n")
    for command, flag in (
        ("run", "--set=x@1.5=1"),
        ("sweep", "--from=draws.csv"),
        ("compare", "--from=draws.csv"),
    ):
        assert epic(command, "m.epi", "--t=3", flag).stderr.count("x@1.5 is not used") == 1
    assert "unknown name 'y'" in epic("run", "m.epi", "--t=3", "--set=y@1=1", status=2).stderr
    epic.write("m.epi", "param p = 1\nvariable x = 0\nevery p: x ~ normal(x, 1)\n")
    assert "x@1 is not used" in epic("sweep", "m.epi", "--t=3", "--set=x@1=1", "--vary=p=1,2").stderr


@pytest.mark.parametrize("flag", ["--from=draws.csv", "--set=x@2=1"])
def test_a_scenario_that_the_path_undoes_is_told(epic, flag):
    epic.write("m.epi", WALK + "scenario early { at 1.5: x = x - 1 }\nscenario late { at 2.5: x = x - 1 }\n")
    epic.write("draws.csv", "x@2\n1\n3\n")
    told = epic("compare", "m.epi", "--t=3", flag).stderr
    assert "in scenario early: the saved path sets x until t = 2" in told
    assert "in scenario late" not in told


def test_a_path_is_no_parameter_to_rank(epic):
    epic.write("m.epi", WALK)
    found = epic.json("sensitivity", "m.epi", "--t=3", "--measure=area", "--set=x@1=1")
    assert list(found["elasticities"]["area"]) == ["sigma"]
