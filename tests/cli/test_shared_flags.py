"""A flag that several commands take has its effect in each of them."""

import csv
import math

import openpyxl
import pytest
from pytest import approx
from test_sample import SHORT
from test_serve import ask

DECAY = """
compartment X = 1
param k = 1
X -> @ k*X
observe y ~ normal(X, 1e-9)
scenario slow { param k = 0.5 }
"""
FINAL = "--t=1 --measure=final(X)"
FIT = "y.csv --estimate=X=0.5..50 --starts=1"
# How to read, from each command, the share of X that is left at t = 1.
SHARE_LEFT = {
    "run": (FINAL, lambda it: it["measures"]["final(X)"]),
    "compare": (FINAL, lambda it: it["scenarios"][0]["values"]["final(X)"]),
    "sweep": (f"{FINAL} --vary=X=1,2", lambda it: it["rows"][0][1]),
    "sensitivity": (f"{FINAL} --vary=X", lambda it: it["derivatives"]["final(X)"]["X"]),
    "solve": ("--t=1 --for=X --in=0.5..50 --target=final(X)=1", lambda it: 1 / it["value"]),
    "fit": (FIT, lambda it: 1 / it["estimates"]["X"]["value"]),
    "sample": (f"{FIT} {' '.join(SHORT)}", lambda it: 1 / it["posterior"]["X"]["median"]),
    "forecast": (
        "y.csv --ahead=1 --posterior=d.csv --seed=1",
        lambda it: it["forecast"]["y"][0]["q50"] ** 0.5,
    ),
}


def words_for(epic, command):
    epic.write("m.epi", DECAY)
    epic.write("y.csv", "t,y\n1,1\n")
    epic.write("d.csv", "X\n1\n1\n")
    epic.write("k.txt", "k = 3\n")
    return [command, "m.epi", *SHARE_LEFT.get(command, [""])[0].split()]


@pytest.fixture(params=[*SHARE_LEFT, "serve"])
def share_left(request, epic, serve):
    command = request.param
    words = words_for(epic, command)

    def read(flags):
        if command == "serve":
            return ask(serve("m.epi", "--t=1", *flags.split()))["curves"][0]["final"]
        return SHARE_LEFT[command][1](epic.json(*words, *flags.split()))

    return read


def test_overrides(share_left):
    assert share_left("--params=k.txt") == approx(math.exp(-3))
    assert share_left("--params=k.txt --set=k=2") == approx(math.exp(-2))


def test_fixed_steps_follow_their_stability_polynomials(share_left):
    assert share_left("--method=euler --dt=0.25") == approx(0.75**4)
    step = sum((-0.5) ** n / math.factorial(n) for n in range(5))
    assert share_left("--method=rk4 --dt=0.5") == approx(step**2)


@pytest.mark.parametrize("flag", ["--rtol", "--atol"])
def test_a_tolerance_sets_the_error(share_left, flag):
    loose, tight = (abs(share_left(f"--set=k=3 {flag}={it}") - math.exp(-3)) for it in (1e-3, 1e-10))
    assert tight < 1e-8 and 1e-7 < loose < 1e-2


@pytest.mark.parametrize("command", SHARE_LEFT)
def test_a_limit_on_steps(epic, command):
    assert "limit of 2 steps" in epic(*words_for(epic, command), "--max-steps=2", status=3).stderr


@pytest.mark.parametrize("command", [it for it in SHARE_LEFT if it != "compare"])
def test_a_scenario(epic, command):
    found = epic.json(*words_for(epic, command), "--scenario=slow")
    assert SHARE_LEFT[command][1](found) == approx(math.exp(-0.5))


@pytest.mark.parametrize(("flag", "k"), [("--set=k=2", 2), ("--params=k.txt", 3), ("--scenario=slow", 0.5)])
def test_overrides_in_commands_that_give_no_run(epic, flag, k):
    epic.write("k.txt", "k = 3\n")
    epic.write(
        "m.epi",
        "param k = 1\ncompartment S = 10*k - 1, I = 1\nS -> I @ S*I\nI -> S @ I\n"
        "scenario slow { param k = 0.5 }",
    )
    assert epic.json("analyze", "m.epi", flag)["R0"]["value"] == approx(10 * k)
    assert [it["total"] for it in epic.json("check", "m.epi", flag)["conservation_laws"]] == [10 * k]
    assert f"let I = {10 * k:g} - S" in epic("show", "m.epi", "--reduce", flag).stdout
    epic("export", "m.epi", flag, "--output=m.xml")
    assert epic.json("run", "m.xml", "--t=0")["final"] == {"S": 10 * k - 1, "I": 1}


@pytest.mark.parametrize(
    ("words", "column"),
    [
        ("run sir --t=2", "S"),
        ("compare lockdown --t=2 --measure=final(D)", "final(D).difference"),
        ("sweep sir --t=2 --vary=beta=1,2 --measure=final(S)", "final(S)"),
        ("sensitivity sir --measure=R0()", "elasticity"),
        ("data y.csv --column=y", "value"),
        ("waves y.csv --column=y", "logistic.K"),
        ("fit school_flu boarding_school.csv --starts=1", "se"),
        (f"sample school_flu boarding_school.csv --starts=1 {' '.join(SHORT)}", "lp__"),
        (f"forecast school_flu boarding_school.csv --starts=1 --ahead=1 {' '.join(SHORT)}", "q975"),
        ("show sir --as=stoichiometry", "infection"),
        ("models", "kind"),
    ],
)
def test_csv_on_a_terminal_and_in_a_file(epic, words, column):
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{1e4 / (1 + math.exp(6 - t / 5))}\n" for t in range(1, 60)))
    command = "epic " + " ".join(f"'{it}'" for it in words.split())
    shown = epic.on_terminal(f"{command} --csv 2> /dev/null")
    assert next(csv.DictReader(shown.splitlines()))[column]
    assert epic.on_terminal(f"{command} 2> /dev/null") != shown
    assert epic(*words.split(), "--output=out.csv").stdout == ""
    assert (epic.folder / "out.csv").read_text() == shown


# North's totals are 10, 12, 11, 17, 27 and 42 on the dates in `seen`, and South's are 1 throughout.
TOTALS = "seen;sent;place;n\n" + "".join(
    f"0{day}/02/2021;0{day}/03/2021;{place};{n},000\n"
    for day, total in enumerate([10, 12, 11, 17, 27, 42], 1)
    for place, n in [("North", total), ("South", 1)]
)
READING = ["--date=seen", "--date-format=dmy", "--decimal=comma"]


@pytest.mark.parametrize("command", ["data", "fit", "sample", "forecast", "serve"])
@pytest.mark.parametrize(
    ("flags", "values"),
    [
        ("--where=place=North --from=2021-02-02 --to=2021-02-05", [12, 11, 17, 27]),
        ("--where=place!=South --start-at=12 --rows=3 --population=2", [6, 5.5, 8.5]),
        ("--sum --cumulate", [11, 24, 36, 54, 82, 125]),
        ("--where=place=North --from=2021-02-02 --diff --negative=zero", [2, 0, 6, 10, 15]),
    ],
)
def test_the_flags_for_data(epic, serve, command, flags, values):
    epic.write("a.csv", TOTALS)
    epic.write("m.epi", "variable x\nx' = 0\nparam p = 0 in -999..999\nobserve y ~ normal(p, 1e-4)\n")
    flags = [*READING, *flags.split()]
    words = ["m.epi", "a.csv", "--observe=y=n", *flags]
    mean = sum(values) / len(values)
    if command == "data":
        assert [row[1] for row in epic.json("data", "a.csv", "--column=n", *flags)["rows"]] == values
    elif command == "fit":
        assert [it["observed"] for it in epic.json("fit", *words, "--starts=1")["fitted"]["y"]] == values
    elif command == "serve":
        assert ask(serve(*words))["rmse"] == approx(math.hypot(*values) / math.sqrt(len(values)))
    else:
        ahead = ["--ahead=1"] if command == "forecast" else []
        found = epic.json(command, *words, *ahead, *SHORT, "--starts=1")
        assert found["posterior"]["p"]["mean"] == approx(mean, abs=1e-3)


@pytest.mark.parametrize("command", ["fit", "sample", "forecast", "serve"])
def test_a_sheet_of_counts_that_cover_their_gaps(epic, serve, command):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Counts")
    for row in [("t", "y"), (1, 5), (2, 5), (3, 5), (6, 15), (7, 5)]:
        sheet.append(row)
    book.save(epic.folder / "a.xlsx")
    epic.write(
        "m.epi", "compartment C\nparam k = 5 in 1..9\nnew: -> C @ k\nobserve y ~ normal(incidence(new), 1e-4)"
    )
    words = ["m.epi", "a.xlsx", "--sheet=Counts", "--gaps=covered"]
    if command == "serve":
        assert ask(serve(*words))["rmse"] == approx(0, abs=1e-6)
    elif command == "fit":
        assert epic.json("fit", *words)["estimates"]["k"]["value"] == approx(5)
    else:
        ahead = ["--ahead=1"] if command == "forecast" else []
        assert epic.json(command, *words, *ahead, *SHORT)["posterior"]["k"]["mean"] == approx(5, abs=1e-3)


def test_the_step_is_the_interval_of_an_incidence(epic):
    epic.write("m.epi", "compartment C\nparam k = 5\nnew: -> C @ k\nscenario s { param k = 1 }")
    words, measure = ["m.epi", "--t=6", "--step=3"], "peak(incidence(new))"
    for command, *flags in [["compare"], ["sweep", "--vary=k=5,1"]]:
        rows = epic.rows(command, *words, *flags, f"--measure={measure}")
        assert [float(row[measure]) for row in rows] == approx([15, 3])
    assert epic.json("sensitivity", *words, f"--measure={measure}")["derivatives"][measure]["k"] == approx(3)
    assert epic.json("solve", *words, "--for=k", f"--target={measure}=6")["value"] == approx(2)


@pytest.mark.parametrize(
    ("words", "key", "part"),
    [
        ("show sir", "text", "R' = gamma*I"),
        ("models sir", "source", "compartment"),
        ("export sir", "text", "<sbml"),
        ("import m.xml", "text", "compartment"),
    ],
)
def test_json_holds_the_text_that_is_otherwise_printed(epic, words, key, part):
    epic("export", "sir", "-o", "m.xml")
    text = epic(*words.split()).stdout
    assert part in text and epic.json(*words.split())[key] == text


def test_an_empty_value_is_no_value(epic):
    unset = ["--rtol", "", "--seed", "", "--threads", "", "--plot", ""]
    assert len(epic.rows("run", "sir", "--t=2", *unset)) == 3
    assert "--t is missing" in epic("run", "sir", "--t", "", status=2).stderr
