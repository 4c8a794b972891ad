import math

import pytest


def elasticities(epic, text, end, measure, *flags, method="exact"):
    epic.write("m.epi", text)
    found = epic.json("sensitivity", "m.epi", f"--t={end}", f"--measure={measure}", *flags)
    assert set(found["methods"][measure].values()) == {method}
    assert found["diagnostics"] == []
    return found["elasticities"][measure]


def of_formula(formula, **values):
    """By a step along the imaginary axis, which loses no digits."""
    return {
        name: (formula(**values | {name: value * (1 + 1e-30j)})).imag / 1e-30 / formula(**values).real
        for name, value in values.items()
    }


def exp(z):
    return math.e**z


def log(z):
    return complex(math.log(abs(z)), math.atan2(z.imag, z.real))


CHAIN = "compartment A = 50, B\nparam a = 0.4, b = 0.1\nfirst: A -> B @ a*A\nB -> @ b*B\n"


@pytest.mark.parametrize(
    ("measure", "formula"),
    [
        ("final(A)", lambda a, b, n: n * exp(-20 * a)),
        ("integral(A)", lambda a, b, n: n * (1 - exp(-20 * a)) / a),
        ("peak(B)", lambda a, b, n: n * (b / a) ** (b / (a - b))),
        ("peak_time(B)", lambda a, b, n: log(a / b) / (a - b)),
        ("peak(A)*b", lambda a, b, n: n * b),
        ("peak(incidence(first))", lambda a, b, n: n * (1 - exp(-a))),
        (
            "final(incidence(first))/peak(B)",
            lambda a, b, n: (exp(-19 * a) - exp(-20 * a)) * (a / b) ** (b / (a - b)),
        ),
    ],
)
def test_elasticities_of_each_kind_of_measure(epic, measure, formula):
    expected = of_formula(formula, a=0.4, b=0.1, n=50)
    expected["A"] = expected.pop("n")
    assert elasticities(epic, CHAIN, 20, measure) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("event", "measure", "formula"),
    [
        ("at c: r = -r", "peak(X)", lambda r, c: exp(r * c)),
        ("at c: r = -r", "peak_time(X)", lambda r, c: c),
        ("when X > c: r = -r", "peak(X)", lambda r, c: c),
        ("when X > c: r = -r", "peak_time(X)", lambda r, c: log(c) / r),
        ("when X > c: r = -r", "final(X)", lambda r, c: c * c * exp(-10 * r)),
    ],
)
def test_a_peak_at_a_corner_moves_with_the_corner(epic, event, measure, formula):
    text = f"variable X = 1\nparam r = 0.3, c = 4\nX' = r*X\n{event}\n"
    assert elasticities(epic, text, 10, measure, "--vary=r,c") == pytest.approx(
        of_formula(formula, r=0.3, c=4), abs=1e-6
    )


def test_differences_stand_in_where_a_peak_is_cut_short_by_a_jump(epic):
    text = "variable X = 1\nparam r = 0.3, c = 4\nX' = r*X\nat c: X = 0\n"
    assert elasticities(epic, text, 10, "peak(X)", "--vary=c", method="differences") == pytest.approx(
        {"c": 1.2}
    )


def test_r0_needs_no_run_and_follows_the_disease_free_state(epic):
    epic.write(
        "m.epi",
        "compartment S = 900, I = 1, R\nparam births = 20, beta = 0.002, gamma = 0.5, mu = 0.02\n"
        "-> S @ births\nS + I -> 2 I @ beta*S*I\nI -> R @ gamma*I\nS -> @ mu*S\nI -> @ mu*I\nR -> @ mu*R\n",
    )
    expected = {"births": 1, "beta": 1, "gamma": -0.5 / 0.52, "mu": -1 - 0.02 / 0.52, "S": 0, "I": 0}
    rows = epic.rows("sensitivity", "m.epi", "--measure=R0()", "--plot=e.svg")
    assert {it["name"]: float(it["elasticity"]) for it in rows} == pytest.approx(expected, abs=1e-6)
    assert rows[0]["name"] == "mu"
    assert "--t is missing" in epic("sensitivity", "m.epi", "--measure=peak(I)", status=2).stderr


def test_derived_values_follow_and_large_arrays_count_as_one(epic):
    text = (
        "index i = 1..20\nparam w[j in i] = j, days = 4, k = 1/days, idle = 0\n"
        "compartment A[j in i] = w[j]\n[j in i]: A[j] -> @ (k + idle)*A[j]\n"
    )
    assert elasticities(epic, text, 2, "final(sum(A))") == pytest.approx({"w": 1, "days": 0.5, "idle": 0})
    assert elasticities(epic, text, 2, "final(sum(A))", "--vary=k,w[7]") == pytest.approx(
        {"k": -0.5, "w[7]": 7 / 210}
    )


def test_a_corner_in_the_measure_is_reported_with_both_slopes(epic):
    epic.write("m.epi", "variable x\nparam a = 2, b = 2\nx' = min(a, b)\n")
    warning = epic("sensitivity", "m.epi", "--t=1", "--measure=final(x)").stderr
    assert "not smooth in a here: its elasticity is 1 just below" in warning


ISHIGAMI = """
variable y
param x1 = 0 in -pi..pi, x2 = 0 in -pi..pi, x3 = 0 in -pi..pi
y' = sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)
"""


def test_the_indices_of_ishigamis_function(epic):
    epic.write("m.epi", ISHIGAMI)
    flags = ["sensitivity", "m.epi", "--t=1", "--measure=final(y)", "--sobol=4096", "--seed=1"]
    found = epic.json(*flags, "--threads=1", "--plot=s.svg")
    alone, second, joint = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
    variance = alone + second + joint
    parts = {"x1": (alone, alone + joint), "x2": (second, second), "x3": (0, joint)}
    assert found["sobol"]["final(y)"].keys() == parts.keys()
    for name, indices in found["sobol"]["final(y)"].items():
        for kind, part in zip(("first", "total"), parts[name], strict=True):
            assert indices[kind] == pytest.approx(part / variance, abs=0.015)
            assert indices[f"{kind}_lower"] < part / variance < indices[f"{kind}_upper"]
    assert found["measures"]["final(y)"] == pytest.approx({"mean": 3.5, "sd": math.sqrt(variance)}, rel=0.01)
    assert epic.json(*flags, "--threads=3") == found


def test_ranges_on_the_command_line_and_a_measure_that_does_not_vary(epic):
    epic.write("m.epi", CHAIN)
    ranges = ["--vary=a=0:1,b=0:2", "--sobol=1024", "--seed=1"]
    found = epic.json("sensitivity", "m.epi", "--t=1", "--measure=1e6+a+b,peak(A)", *ranges)
    assert found["sobol"]["1e6+a+b"]["b"]["first"] == pytest.approx(0.8, abs=0.01)
    assert found["sobol"]["peak(A)"]["a"]["total"] is None


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--sobol=64"], 1, "no free parameter has bounds or a prior"),
        (["--vary=a=0:1"], 2, "add --sobol"),
        (["--vary=a=0:1", "--sobol=3"], 2, "--sobol cannot be 3"),
        (["--vary=a=1,2", "--sobol=64"], 2, "gives single values"),
        (["--vary=A=-1:1", "--sobol=64"], 3, "is negative"),
        (["--vary=c"], 2, "not a parameter"),
    ],
)
def test_refusals(epic, flags, status, cause):
    epic.write("m.epi", CHAIN)
    assert cause in epic("sensitivity", "m.epi", "--t=1", *flags, status=status).stderr


def test_the_derivative_by_a_tiny_value_keeps_its_digits(epic):
    epic.write("m.epi", "compartment A = 1e9\nparam k = 0.1, tiny = 1e-16\nA -> @ (k + tiny)*A\n")
    found = epic.json("sensitivity", "m.epi", "--t=10", "--measure=final(A)")["derivatives"]["final(A)"]
    assert found["tiny"] == pytest.approx(-1e10 / math.e)
