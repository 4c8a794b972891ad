import math
import resource
import signal
import subprocess
import time

import pytest
from conftest import IS_SANITIZED
from pytest import approx


def test_piped_output_is_plain_csv(epic):
    done = epic("run", "sird.epi", "--t", 200)
    lines = done.stdout.splitlines()
    assert lines[:2] == ["t,S,I,R,D", "0,999990,10,0,0"]
    assert len(lines) == 202
    assert [float(cell) for cell in lines[-1].split(",")] == approx(
        [200, 70822.080, 4.5407892, 844703.07, 84470.307], rel=1e-7
    )
    assert done.stderr == "epic: using the bundled model sird.epi\n"


def test_a_file_wins_over_the_bundled_model(epic):
    epic.write("sird.epi", "compartment X = 0.1 + 0.2\nX -> @ 0*X\n")
    done = epic("run", "sird.epi", "--t", 0)
    assert (done.stdout, done.stderr) == (f"t,X\n0,{0.1 + 0.2!r}\n", "")


def test_columns_are_headed_as_typed(epic):
    row = epic.rows("run", "sird", "--t", 1, "--show", "I, S / N,max(I, 20)", "--show", "-I")[0]
    assert row == {"t": "0", "I": "10", "S / N": "0.99999", "max(I, 20)": "20", "-I": "-10"}


@pytest.mark.parametrize(
    ("unit", "dates"),
    [
        ("day", ["2020-02-28", "2020-02-29", "2020-03-01"]),
        ("week", ["2020-02-28", "2020-03-06", "2020-03-13"]),
        ("year", ["2020-02-28", "2021-02-27", "2022-02-27"]),
    ],
)
def test_a_calendar_adds_dates(epic, unit, dates):
    epic.write("m.epi", f"time {unit} from 2020-02-28\nvariable x\nx' = 1\n")
    rows = epic.rows("run", "m.epi", "--t", 2)
    assert [list(row) for row in rows] == [["t", "date", "x"]] * 3
    assert [row["date"] for row in rows] == dates
    daily = epic.rows("run", "m.epi", "--t", "2023-01-01", "--step", "day")
    assert len({row["date"] for row in daily}) == len(daily) == 1039


def test_settings_reach_derived_values_and_the_last_one_wins(epic):
    epic.write("m.epi", "param n = 1, k = 1, q = k/2\ncompartment A = 3*n\nA -> @ q*A\n")
    epic.write("saved.txt", "# from a fit\nk = 4\nn = 7\n")
    rows = epic.rows("run", "--set", "n=k/2", "m.epi", "--params", "saved.txt", "--t", 1)
    assert float(rows[-1]["A"]) == approx(6 * math.exp(-2))


def test_json_is_one_object_with_true_peaks(epic):
    result = epic.json("run", "sird", "--t", 200, "--step", 100)
    assert result["columns"] == ["t", "S", "I", "R", "D"]
    assert [row[0] for row in result["rows"]] == [0, 100, 200]
    assert result["peaks"]["I"] == approx({"t": 63.70197, "value": 271750.3}, rel=1e-6)
    assert result["final"]["D"] == approx(84470.307)
    assert result["conservation_laws"][0]["drift"] < 1e-12


def test_a_terminal_gets_a_plot_and_a_summary(epic):
    shown = epic.on_terminal("epic run sird --t 200 --step 200")
    for part in ["271750.3", "63.70197", "84470.31", "S + I + R + D", "drift", "t in days"]:
        assert part in shown
    assert sum("\u2801" <= character <= "\u28ff" for character in shown) > 150
    assert max(map(len, shown.splitlines())) <= 88
    assert "\x1b" not in shown
    assert "\x1b[" in epic.on_terminal("epic run sird --t 200", colour=True)


@pytest.mark.parametrize("method", ["auto", "dopri5", "bdf"])
def test_a_state_below_atol_is_not_followed(epic, method):
    epic.write("m.epi", "variable x = 1e-12\nx' = x\n")

    def error(*flags):
        found = epic.json("run", "m.epi", "--t=10", f"--method={method}", *flags)
        return abs(found["final"]["x"] / (1e-12 * math.exp(10)) - 1)

    assert max(error(), error("--atol=1e-22")) < 1e-6
    assert error("--atol=1e-6") > 1e-3


@pytest.mark.parametrize("method", ["auto", "dopri5", "bdf"])
def test_dt_keeps_an_adaptive_method_from_stepping_over_a_pulse(epic, method):
    epic.write("m.epi", "variable x\nx' = 1 + 100/(1 + (100*(t - 70))^2)^8\n")
    found = epic.json("run", "m.epi", "--t=100", f"--method={method}", "--dt=0.005")
    assert found["final"]["x"] == approx(100 + math.pi * math.comb(14, 7) / 4**7)


def test_only_dopri5_stays_explicit_in_a_stiff_model(epic):
    epic.write("m.epi", "variable x = 1\nx' = -1e8*(x - cos(t))\n")
    words = ["run", "m.epi", "--t=1", "--max-steps=5000", "--method"]
    assert [epic.json(*words, it)["final"]["x"] for it in ("auto", "bdf")] == approx([math.cos(1)] * 2)
    assert "limit of 5000 steps" in epic(*words, "dopri5", status=3).stderr


BLOWS_UP = "variable x = 1\nx' = x^2\n"


def test_a_numerical_failure_has_status_3_and_leaves_the_old_file(epic):
    epic.write("m.epi", BLOWS_UP)
    epic.write("out.csv", "precious")
    done = epic("run", "m.epi", "--t", 5, "-o", "out.csv", status=3)
    assert done.stderr.startswith("m.epi:2:1: error: x blows up at t = 0.9999")
    assert (epic.folder / "out.csv").read_text() == "precious"
    assert sorted(path.name for path in epic.folder.iterdir()) == ["m.epi", "out.csv"]
    assert "blows up" in epic.json("run", "m.epi", "--t", 5, status=3)["diagnostics"][0]["message"]


def test_output_goes_whole_to_a_file_through_a_link(epic):
    epic.write("real.csv", "old")
    (epic.folder / "link.csv").symlink_to("real.csv")
    assert epic("run", "sir", "--t", 3, "-o", "link.csv").stdout == ""
    printed = epic("run", "sir", "--t", 3).stdout
    assert len(printed.splitlines()) == 5
    assert (epic.folder / "real.csv").read_text() == printed


def test_output_never_replaces_an_input(epic):
    epic.write("base.epi", BLOWS_UP)
    epic.write("m.epi", 'import "base.epi"\n')
    assert "would replace" in epic("run", "m.epi", "--t", 0.1, "-o", "./base.epi", status=2).stderr
    assert (epic.folder / "base.epi").read_text() == BLOWS_UP


def test_a_failed_write_is_reported_and_leaves_nothing(epic):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = epic("run", "sir", "--t", 500, "-o", "out.csv", status=1, preexec_fn=limit_file_size)
    assert "cannot write out.csv" in done.stderr
    assert list(epic.folder.iterdir()) == []


def test_an_interrupted_run_leaves_nothing(epic):
    words = [epic.program, "run", "sir", "--t", "100", "--step", "1e-6", "-o", "out.csv"]
    with subprocess.Popen(words, cwd=epic.folder) as process:
        while process.poll() is None and not any(path.stat().st_size for path in epic.folder.iterdir()):
            time.sleep(0.01)
        process.terminate()
    assert process.returncode == -signal.SIGTERM
    assert list(epic.folder.iterdir()) == []


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("", 2, "no command"),
        ("rnu sird", 2, "did you mean 'run'?"),
        ("run", 2, "--t is missing"),
        ("run --t 1", 2, "no model given"),
        ("run sird --t -1", 2, "--t cannot be -1"),
        ("run sird --t 1/0", 2, "--t cannot be inf"),
        ("run sird --t soon", 2, "unknown name 'soon'"),
        ("run sird --t 1,5", 2, "only one value"),
        ("run sird --t 1 --step 0", 2, "--step cannot be 0"),
        ("run sird --t 1 --step 1e-12", 2, "rows are over the limit"),
        ("run sird --t 1 --stpe 2", 2, "did you mean '--step'?"),
        ("run sird --t 1 --method rk5", 2, "did you mean 'rk4'?"),
        ("run sird --t 1 --method euler --rtol 1e-3", 2, "no tolerances"),
        ("run sird --t 1 --method euler --dt 1e-9", 2, "steps are over the limit"),
        ("run sird --t 1 --rtol nan", 2, "--rtol"),
        ("run sird --t 1 --atol -1", 2, "--atol cannot be -1"),
        ("run sird --t 1 --method rk4 --atol 1", 2, "no tolerances"),
        ("run sird --t 1 --method ssa --atol 1", 2, "ssa is exact"),
        ("run sird --t 1 --method tau --atol 1", 2, "tau has no --atol"),
        ("run sird --t 1 --set bta=1", 2, "did you mean 'beta'?"),
        ("run sird --t 1 --set beta", 2, "expected '='"),
        ("run sird --t 1 --set N=5", 2, "cannot be set"),
        ("run sird --t 1 --show J", 2, "unknown name 'J'"),
        ("run sird --t 1 --scenario none", 2, "unknown scenario"),
        ("run sird --t 1 --set I=-1", 1, "'I' is negative"),
        ("run sird --t 1 --params absent.txt", 1, "cannot read absent.txt"),
        ("run sidr --t 1", 1, "did you mean 'sird'?"),
        ("run folder/sird.epi --t 1", 1, "No such file"),
        ("run . --t 1", 1, "Is a directory"),
        ("run /dev/zero --t 1", 1, "larger than the limit"),
        ("run sird --t 1 -o folder/out.csv", 1, "cannot write"),
        ("run sird --t 100 --max-steps 5", 3, "limit of 5 steps"),
    ],
)
def test_faults_are_named(epic, words, status, message):
    assert message in epic(*words.split(), status=status).stderr


@pytest.mark.skipif(IS_SANITIZED, reason="sanitizers reserve terabytes")
def test_rows_stream_rather_than_pile_up(epic):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (64 << 20, 64 << 20))

    words = [epic.program, "run", "sird", "--t", "200", "--step", "1e-4"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, preexec_fn=limit_memory) as process:
        assert sum(1 for _ in process.stdout) == 2_000_002
