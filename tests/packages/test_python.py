import math
import os
import pickle
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epic

pytestmark = pytest.mark.filterwarnings("ignore::epic.EpicWarning")

DECAY = """
time day from 2021-01-01
index i = a, b
param k = 0.1, n[i] = [10, 20], stages = 1, rate = 2*k
compartment A[j in i] = n[j], W = 1, X
decay[j in i]: A[j] -> @ rate*A[j]
W -> X after erlang(stages, 4)
scenario stop { at 1: k = 0 }
"""
IN_BED = pd.DataFrame(
    {"t": range(1, 15), "in_bed": [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]}
)
ENDLESS = (
    "index i = 1..300\nvariable x[i]\nparam p = 1 in 0..2\nx'[j in i] = sin(1e3*p*t*j)\nobserve y = x[1]"
)


def test_a_path_is_replayed_and_a_figure_keeps_its_draws():
    walk = epic.compile(
        'index i = a, "80+"\nvariable x[i] = 0\nevery 1: x ~ normal(x, 1)\nscenario s { at 9: x = 0 }'
    )
    assert walk.run(t=1, set={"x@1[80+]": 3})["x[80+]"][-1] == 3
    swept = walk.sweep(t=1, from_={"x@1[a]": [1, 2]}, measure="x[a]")
    assert list(swept["x[a]"]) == [1, 2]
    compared = walk.compare(t=5)
    assert compared._repr_svg_() == walk.compare(t=5, seed=compared["seed"])._repr_svg_()


def test_a_column_is_an_array():
    deaths = epic.load("sird").run(t=200)["D"]
    assert isinstance(deaths, np.ndarray) and deaths.shape == (201,)
    assert deaths[-1] == pytest.approx(84470.31)


def test_each_run_has_its_own_values_and_nothing_of_the_last():
    model = epic.compile(DECAY)
    for flags, expected in [
        ({"k": 0.5}, [10 * math.exp(-2), 20 * math.exp(-2)]),
        ({"k": np.float32(0.25)}, [10 / math.e, 20 / math.e]),
        ({}, [10 * math.exp(-0.4), 20 * math.exp(-0.4)]),
        ({"set": {"n[b]": 1, "rate": "1/2"}}, [10 / math.e, 1 / math.e]),
        ({"n": np.array([3, 4]), "scenario": "stop"}, [3 * math.exp(-0.2), 4 * math.exp(-0.2)]),
        ({"k": 0.5, "method": "euler", "dt": 0.5}, [10 / 16, 20 / 16]),
    ]:
        assert model.run(2, **flags)["A"][-1] == pytest.approx(expected)
    assert [model.run(2, stages=it)["W"][-1] for it in (1, 2)] == pytest.approx([math.exp(-0.5), 2 / math.e])


def test_results_become_frames_and_figures(tmp_path):
    result = epic.compile(DECAY).run(pd.Timestamp("2021-01-15"), step="week", show="incidence(decay[a])")
    frame = result.to_pandas()
    assert list(frame) == ["t", "date", "incidence(decay[a])"]
    assert frame["date"].iloc[-1] == pd.Timestamp("2021-01-15")
    assert frame.iloc[1, 2] == pytest.approx(10 * (1 - math.exp(-1.4)))
    result.save_plot(tmp_path / "r.svg")
    assert "incidence(decay[a])" in (tmp_path / "r.svg").read_text()
    assert pickle.loads(pickle.dumps(result)) == result
    assert "<svg" in pickle.loads(pickle.dumps(epic.load("sir")))._repr_svg_()


def test_errors_are_located_and_of_their_kind():
    with pytest.raises(epic.ModelError) as caught:
        epic.compile("compartment A = 1\nparam rate = 1\nA -> @ rat*A", "mine.epi")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == ("mine.epi", 3, 8)
    assert "^~~" in str(error) and "rate" in error.help
    model = epic.compile("variable x = 1\nparam k = 0 in 0..2\nx' = k*x^2")
    model.run(2, k=0.1)
    with pytest.raises(epic.NumericalError, match="t = "):
        model.run(2, k=1)
    with pytest.raises(epic.ModelError, match="outside its bounds"):
        model.run(2, k=3)
    with pytest.raises(epic.UsageError, match="t= cannot be"):
        model.run(math.nan)
    with pytest.raises(TypeError, match="'kk'"):
        model.run(1, kk=1)
    with pytest.warns(epic.EpicWarning, match="unused") as warned:
        epic.compile("variable x\nparam idle = 1\nx' = 1")
    assert warned[0].filename == __file__


def test_analysis_sweeps_and_random_runs(capfd):
    model = epic.load("sir")
    assert model.analyze(beta=0.5)["R0"]["value"] == pytest.approx(5)
    assert model.analyze().to_pandas().set_index("name")["value"]["R0"] == pytest.approx(3)
    swept = model.sweep(1, vary={"beta": np.linspace(0.1, 0.3, 3), "gamma": "0.1:0.2:2"}, measure="R0()")
    assert swept["R0()"] == pytest.approx([1, 0.5, 2, 1, 3, 1.5])
    assert np.isnan(model.sweep(1, from_=pd.DataFrame({"I": [1, -1]}), measure="peak(I)")["peak(I)"][1])
    runs = model.run(10, method="ssa", runs=3, seed=1)
    assert set(runs["S"] + runs["I"] + runs["R"]) == {1000}
    assert model.sensitivity(measure="R0()")["elasticities"]["R0()"]["beta"] == pytest.approx(1)
    assert all(it._repr_svg_().startswith("<svg") for it in (swept, runs, model.analyze()))
    assert capfd.readouterr() == ("", "")


def test_fits_samples_and_forecasts_from_frames():
    model = epic.load("school_flu")
    dated = IN_BED.set_index(pd.date_range("1978-01-22", periods=14))["in_bed"]
    for data in (IN_BED, dated, IN_BED.to_dict("list"), "boarding_school.csv"):
        fit = model.fit(data, estimate={"beta": (0, 5), "gamma": None})
        assert fit.to_pandas()["value"].tolist() == pytest.approx([1.689435, 0.476116], rel=1e-5)
    assert model.analyze(params=fit).R0["value"] == pytest.approx(1.689435 / 0.476116, rel=1e-5)
    sample = model.sample(dated, seed=1)
    assert sample.to_pandas()["beta"].mean() == pytest.approx(1.68970, abs=0.002)
    forecast = model.forecast(dated, ahead=2, posterior=sample, seed=1)
    assert forecast.to_pandas()["date"].tolist() == list(pd.date_range("1978-02-05", periods=2))
    assert model.compare(20, "peak(I)", from_=sample).draws == 4000
    assert all(it._repr_svg_().startswith("<svg") for it in (fit, sample, forecast))


def test_groups_mixtures_and_scores(tmp_path):
    text = "variable x\nx' = 0\nparam people = 1, p = 1 ~ gamma(2, 3)\nobserve y ~ poisson(p*people)"
    model = epic.compile(text)
    counts = pd.DataFrame({"t": [1, 2] * 3, "place": ["01", "01", "02", "02", "09", "09"], "y": [4, 6] * 3})
    flags = {"by": "place", "groups": pd.DataFrame({"place": ["01", "02"], "people": [10, 100]})}
    with pytest.warns(epic.EpicWarning, match="place 09: no row has '09'"):
        fit = model.fit(counts, **flags)
    assert list(fit.table["place"]) == ["01", "02"] and fit.failures[0]["group"] == "09"
    assert fit.table["value"] == pytest.approx([0.5, 0.05], rel=1e-6)
    draws = model.sample(counts[:4], seed=1, **flags).to_pandas().groupby("place")["p"].mean()
    assert draws.to_dict() == pytest.approx({"01": 12 / 23, "02": 12 / 203}, rel=0.03)

    (tmp_path / "other.epi").write_text(text.replace("p*people", "0*p + 1000 + 0*people"))
    mixture = {"mix": [tmp_path / "other.epi"], "weights": [3, 1], "hub": tmp_path / "mine.csv"}
    forecast = model.forecast(counts[:4], ahead=1, seed=1, **flags, **mixture)
    assert forecast.table["mean"][0] == pytest.approx(0.75 * 120 / 23 + 250, rel=0.01)
    (tmp_path / "truth.csv").write_text("t,location,value\n3,01,5\n3,02,5\n")
    scores = epic.score(tmp_path / "mine.csv", tmp_path / "truth.csv")
    assert (scores.n, scores.coverage_50, list(scores.table["model"])) == (2, 1, ["mine"])


def test_a_value_keeps_its_keyword_where_a_newer_flag_has_the_name():
    model = epic.compile(
        "variable x\nx' = 0\nparam target = 1, p = 1 in 0..9\nobserve y ~ normal(p + target, 1)"
    )
    found = model.forecast({"t": [1, 2, 3], "y": [5, 5, 5]}, ahead=1, target=2, seed=1)
    assert found.posterior["p"]["mean"] == pytest.approx(3, abs=0.1)


def test_threads_share_a_model():
    model = epic.compile(DECAY)
    rates = np.linspace(0.01, 1, 200)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: model.run(1, k=k)["A[a]"][-1], rates))
    assert found == pytest.approx(10 * np.exp(-2 * rates))


@pytest.mark.parametrize(
    "work",
    [
        lambda: epic.compile(ENDLESS).run(1000),
        lambda: epic.compile(ENDLESS).fit({"t": [500, 999, 1000], "y": [0, 0, 0]}, threads=2),
        lambda: epic.load("sird").sweep(200, vary={"beta": "0.2:0.5:1e9"}, measure="final(D)"),
        lambda: epic.load("school_flu").sample(IN_BED, draws=1e6),
        lambda: epic.compile("compartment A\n-> A @ 1e6").run(900, method="ssa"),
    ],
)
def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_work(work):
    # A background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        work()
    timer.join()
    assert epic.load("sir").run(0)["I"].tolist() == [10]


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    root = Path(__file__).parents[2]
    names = {}
    for page in (root / "README.md", root / "docs" / "python.md"):
        for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.S):
            exec(code, names)
    assert names["deaths"][-1] == pytest.approx(84470.31)
    assert (root / "tests/packages/client/client.cpp").read_text() in (root / "docs/cpp.md").read_text()


def test_values_go_by_their_labels_their_order_and_their_time_of_day():
    model = epic.compile(DECAY)
    for more in ({}, {"max_steps": 1000}):
        assert model.run(0, n=pd.Series({"b": 1, "a": 2}), **more)["A"][0].tolist() == [2, 1]
        assert model.run(0, set={"n[b]": 7, "n": 1}, **more)["A"][0].tolist() == [1, 1]
        assert model.run(0, set={"n": 1, "n[b]": "3 + 4"}, **more)["A"][0].tolist() == [1, 7]
    ends = (np.datetime64("2021-02"), pd.Timestamp("2021-01-02 18:00"), pd.Timedelta(hours=36))
    assert [model.run(it)["t"][-1] for it in ends] == [31, 1.75, 1.5]


def test_a_value_with_the_name_of_a_flag_is_not_taken_for_it():
    model = epic.compile("param seed = 5\ncompartment A = seed\nA -> @ A")
    with pytest.raises(TypeError, match="a flag and a value"):
        model.run(1, seed=100)
    assert model.run(0, set={"seed": 100}, seed_=1, method="ssa")["A"][0] == 100


def test_every_row_of_a_table_counts_and_a_fit_keeps_its_settings():
    model = epic.load("school_flu")
    for data in (IN_BED.to_dict(), IN_BED.assign(tag="#a")[["tag", "t", "in_bed"]]):
        assert model.fit(data).estimates["beta"]["value"] == pytest.approx(1.689435, rel=1e-5)
    assert model.run(0, params=model.fit(IN_BED, I=5))["I"][0] == 5


def test_a_model_never_mixes_an_old_table_with_a_new_one(tmp_path):
    (tmp_path / "w.csv").write_text("1,2\n")
    (tmp_path / "m.epi").write_text('index i = 1..2\nparam w[i] = table("w.csv")\nvariable x\nx\' = sum(w)\n')
    model = epic.load(tmp_path / "m.epi")
    (tmp_path / "m.epi").unlink()
    assert model.run(1)["x"][-1] == pytest.approx(3)
    (tmp_path / "w.csv").write_text("100,200\n")
    with pytest.raises(epic.ModelError, match="w.csv has changed"):
        model.run(1, measure="final(x)")


def test_a_pole_fails_and_new_values_may_miss_an_event():
    model = epic.compile("compartment X = 2\nparam level = 3\nX' = -0.1*X\nwhen X > level: X = 0")
    with pytest.raises(epic.NumericalError, match="infinite at t = 6.93147"):
        model.run(10, measure="peak(1/(X - 1))")
    with pytest.warns(epic.EpicWarning, match="true at the start"):
        model.run(10, level=1)


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda it: it.run(1, runs=3), 'add method="ssa" or method="tau"'),
        (lambda it: it.run(1, method="rk"), "method= cannot be 'rk'"),
        (lambda it: it.run(1, show="Q"), "show=:1:1"),
        (lambda it: it.run(1, max_steps=[1, 2]), "max_steps= takes one value"),
        (lambda it: it.sweep(1), "needs vary=, from_= or sample="),
        (lambda it: it.analyze(method="ssa"), "analyze() works on the equations"),
        (lambda it: it.fit({"t": [1, 2], "in_bed": [1]}), "differ in length"),
    ],
)
def test_errors_speak_of_keywords(work, words):
    with pytest.raises(epic.UsageError) as caught:
        work(epic.load("school_flu"))
    assert words in str(caught.value) and "--" not in str(caught.value)


def test_each_warm_run_has_its_own_values_seed_and_end():
    model = epic.compile(DECAY)
    for k, end in [(0.1, 2), (0.4, 1), (0.1, 3)]:
        assert model.run(end, k=k, measure="final(A[a])")["final(A[a])"] == pytest.approx(
            [10 * math.exp(-2 * k * end)]
        )
        for more in ({}, {"measure": "final(A[a])"}, {"stats": "mean"}):
            flags = {"method": "ssa", "runs": 5, "seed": end, "set": {"n[a]": 1000 * end, "k": k}} | more
            ours = model.run(end, **flags).to_pandas().drop(columns="date", errors="ignore")
            assert ours.equals(epic.compile(DECAY).run(end, **flags).to_pandas()[ours.columns])
    for more in ({}, {"measure": "final(A[a])"}):
        with pytest.raises(epic.ModelError, match="whole"):
            model.run(1, method="ssa", set={"n[a]": 0.5, "k": 1}, **more)


def test_arrays_hold_the_numbers_of_the_command(tmp_path):
    model = epic.load("sir")
    for ours, words in [
        (
            model.run(30, method="tau", runs=4, seed=7, beta=0.5),
            "run --method tau --runs 4 --seed 7 --set beta=0.5",
        ),
        (
            model.sweep(30, {"beta": np.array([0.2, 0.4]), "I": range(1, 4)}),
            "sweep --vary beta=0.2,0.4 --vary I=1,2,3",
        ),
        (model.sweep(30, {"beta": [0.2, 0.4]}, show="I,Rt()"), "sweep --vary beta=0.2,0.4 --show I,Rt()"),
        (
            model.run(30, method="binomial", dt=0.5, runs=4, seed=7),
            "run --method binomial --dt 0.5 --runs 4 --seed 7",
        ),
    ]:
        theirs = epic.Table.from_csv(epic.command(*words.split(), "sir", t=30))
        assert ours == theirs
    model.run(30, plot=tmp_path / "a.html", measure="peak(I)")
    assert "Conservation laws" in (tmp_path / "a.html").read_text()


def test_a_parquet_line_list_comes_in_as_a_frame(tmp_path):
    onsets = pd.to_datetime(["2021-03-01", "2021-03-02", "2021-03-02", "2021-03-04", "2021-03-04"])
    pd.DataFrame({"onset": onsets, "age": [70, 80, 90, 66, 5]}).to_parquet(tmp_path / "cases.parquet")
    model = epic.compile("param k = 2 in 0..9\nvariable x = 1\nx' = 0\nobserve cases ~ poisson(k*x)")
    fit = model.fit(pd.read_parquet(tmp_path / "cases.parquet"), "k", count=True, where=["age>=65"])
    assert fit.estimates["k"]["value"] == pytest.approx(4 / 4, rel=1e-5)
    with pytest.raises(epic.Error, match="read_parquet"):
        model.fit(tmp_path / "cases.parquet", "k")


def test_a_particle_filter():
    """Half of a Poisson count with a mean of 4 is seen, and that is a Poisson count with a mean of 2."""
    model = epic.compile(
        "param k = 4\ncompartment X\nin_: -> X @ k\nobserve y ~ binomial(incidence(in_), 0.5)"
    )
    fit = model.fit({"t": [1, 2, 3], "y": [1, 2, 3]}, "k", method="binomial", dt=1, particles=500, seed=1)
    assert fit.estimates["k"]["value"] == pytest.approx(4, rel=0.1)


def test_a_flag_for_data_takes_no_name_from_a_model():
    model = epic.compile("param k = 1, mean = 1\nvariable x = 1\nx' = 0\nobserve y = k*mean*x")
    data = {"t": [1, 1, 2, 2, 3, 3], "y": [4, 6, 5, 7, 6, 8]}
    assert model.fit(data, "k", mean=3, mean_=True).estimates["k"]["value"] == pytest.approx(2)


@pytest.mark.parametrize("is_file", [False, True])
def test_the_options_for_reading_hold_for_a_frame_and_for_a_file(tmp_path, is_file):
    model = epic.compile("param k = 1\nvariable x = 1\nx' = 0\nobserve y = k*x")
    data = pd.DataFrame({"visit": [1, 2, 3, 4, 5], "site": list("aabaa"), "y": [2, 4, 90, 6, -1]})
    if is_file:
        data.to_csv(tmp_path / "y.csv", index=False)
        data = tmp_path / "y.csv"
    fit = model.fit(data, "k", where="site=a", date="visit", missing="-1")
    assert fit.estimates["k"]["value"] == pytest.approx((2 + 4 + 6) / 3)


def test_draws_go_to_arviz_with_their_labels_times_and_groups():
    import arviz

    model = epic.compile("""
        index age = young, "65+, frail"
        param rate[age] = 10 ~ gamma(2, 0.1)
        variable x
        compartment X = 1
        every 2 from 0: x ~ normal(0, 0.001)
        X -> @ 0*X
        observe y ~ poisson(rate[young] + x)
    """)
    counts = {"t": [1, 2, 3] * 2, "place": ["b"] * 3 + ["a"] * 3, "y": [40, 44, 36, 9, 11, 10]}
    sample = model.sample(counts, by="place", seed=1, chains=2)
    found = sample.to_arviz()
    rate = found.posterior["rate"]
    assert dict(rate.sizes) == {"chain": 2, "draw": 1000, "group": 2, "rate_dim_0": 2}
    means = rate.mean(["chain", "draw"]).sel(group=["a", "b"], rate_dim_0=["young", "65+, frail"])
    assert means.values.ravel() == pytest.approx([32 / 3.1, 20, 122 / 3.1, 20], rel=0.08)
    assert found.posterior["x_path_t"].values.tolist() == [0, 2]
    assert not found.sample_stats["diverging"].any()
    ours = sample["groups"]["a"]["posterior"]["rate[young]"]["ess"]
    assert float(arviz.ess(found)["rate"].sel(group="a", rate_dim_0="young")) == pytest.approx(ours, rel=0.02)
    with pytest.raises(TypeError, match="sample"):
        model.run(1).to_arviz()


def test_goals_optima_and_bifurcations():
    model = epic.compile("param k = 0.3\ncompartment X = 1\nX -> @ k*X")
    assert model.solve("k", 1, target="final(X) = 0.5", in_=(0.1, 1))["value"] == pytest.approx(np.log(2))
    best = model.solve({"k": (0, 1)}, 4, maximize="final(k*X)")
    assert model.run(4, params=best)["X"][-1] == pytest.approx(np.exp(-1), rel=1e-3)
    assert model.run(4, params=best, set={"k": 0})["X"][-1] == 1
    sis = "param beta = 1\ncompartment S = 0.9, I = 0.1\nS -> I @ beta*S*I\nI -> S @ 0.5*I"
    (point,) = epic.compile(sis).analyze(vary={"beta": (0.1, 2)})["bifurcations"]
    assert point["value"] == pytest.approx(0.5)


def test_a_petab_problem(tmp_path):
    model = tmp_path / "m.epi"
    model.write_text("param k = 1\ncompartment X = 1\nX -> @ k*X")
    files = {
        "m.xml": epic.command("export", model),
        "c.tsv": "conditionId\nc\n",
        "o.tsv": "observableId\tobservableFormula\tnoiseFormula\ny\tX\t0.001\n",
        "d.tsv": "observableId\tsimulationConditionId\ttime\tmeasurement\ny\tc\t1\t0.5\ny\tc\t2\t0.25\n",
        "p.tsv": "parameterId\tparameterScale\tlowerBound\tupperBound\tnominalValue\testimate\n"
        "k\tlin\t0\t2\t1\t1\n",
        "p.yaml": "format_version: 1\nparameter_file: p.tsv\nproblems:\n- {sbml_files: [m.xml], "
        "condition_files: [c.tsv], observable_files: [o.tsv], measurement_files: [d.tsv]}\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert epic.fit_petab(tmp_path / "p.yaml")["estimates"]["k"]["value"] == pytest.approx(np.log(2))
    assert epic.sample_petab(tmp_path / "p.yaml", seed=1).table["k"].mean() == pytest.approx(np.log(2), 1e-3)
