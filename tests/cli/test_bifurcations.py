"""Bifurcation diagrams, against closed forms."""

import math

import pytest
from pytest import approx


def diagram_of(epic, text, varied):
    epic.write("m.epi", text)
    return epic.json("analyze", "m.epi", "--vary", varied)


def points_in(found):
    return [(it["kind"], it["value"]) for it in found["bifurcations"]]


@pytest.mark.parametrize("size", [1, 1e8])
def test_a_backward_bifurcation(epic, size):
    text = f"param beta = 0.5, N = {size}\ncompartment S = 0.99*N, I = 0.01*N\n"
    found = diagram_of(epic, text + "S -> I @ beta*S*I/N*(1 + 3*I/N)\nI -> S @ I\n", "beta=0.1:2")
    assert points_in(found) == [("fold", approx(0.75)), ("transcritical", approx(1))]
    assert found["bifurcations"][0]["state"]["I"] == approx(size / 3, rel=1e-5)
    assert found["bifurcations"][1]["direction"] == "backward"
    for branch in found["branches"]:
        for point in branch["points"]:
            beta, share = point["value"], point["state"]["I"] / size
            if branch["kind"] == "endemic":
                assert beta * (1 - share) * (1 + 3 * share) == approx(1)
            margin = share - 1 / 3 if branch["kind"] == "endemic" else 1 - beta
            assert abs(margin) < 1e-4 or point["stable"] == (margin > 0)


def test_an_imperfect_vaccine(epic):
    """Kribs-Zaleta and Velasco-Hernandez (2000): the endemic states solve a quadratic."""
    text = """param beta = 1, c = 1, theta = 0.01, phi = 0.1, s = 0.1
    compartment S = 0.99, I = 0.01, V
    S -> I @ beta*S*I
    V -> I @ s*beta*V*I
    I -> S @ c*I
    S -> V @ phi*S
    V -> S @ theta*V
    """
    found = diagram_of(epic, text, "beta=0.5:8")
    # In F = beta*I: s*F^2 + (theta + s*phi + s*c - s*beta)*F + c*(theta + phi) - beta*(theta + s*phi) = 0.
    fold = (0.016 + math.sqrt(0.016**2 - 0.04 * (0.12**2 - 0.044))) / 0.02
    assert points_in(found) == [("fold", approx(fold)), ("transcritical", approx(5.5))]


def test_a_hopf_point_of_predators_and_prey(epic):
    text = "param K = 2\ncompartment x = 1, y = 0.5\nx' = x*(1 - x/K) - x*y/(1 + x)\ny' = 2*x*y/(1 + x) - y\n"
    found = diagram_of(epic, text, "K=0.5:5")
    assert points_in(found) == [("transcritical", approx(1)), ("hopf", approx(3))]
    assert found["bifurcations"][1]["state"] == approx({"x": 1, "y": 4 / 3})
    assert found["bifurcations"][1]["period"] == approx(2 * math.pi * math.sqrt(3))


def test_a_saddle_whose_eigenvalues_cancel_is_no_hopf_point(epic):
    found = diagram_of(epic, "param a = 2\nvariable x = 1, y = 1\nx' = a*(x - 1)\ny' = 1 - y\n", "a=0.5:3")
    assert points_in(found) == []


def test_strata_with_stages_turn_endemic_where_r0_is_1(epic):
    text = """index g = 1..2
    param beta = 1, w[g] = [1, 3]
    compartment S[g] = 0.49, I[g] = 0.01
    infection[i in g]: S[i] -> I[i] @ beta*w[i]*S[i]*sum(j in g: w[j]*I[j])
    recovery[i in g]: I[i] -> S[i] after erlang(3, 2)
    """
    found = diagram_of(epic, text, "beta=0.01:1")
    assert points_in(found) == [("transcritical", approx(1 / (2 * 0.5 * 10)))]
    assert found["bifurcations"][0]["direction"] == "forward"


def test_the_plot_names_the_points(epic):
    epic("analyze", "sirs", "--vary=beta=0.01:1", "--plot=p.svg")
    assert ">transcritical<" in (epic.folder / "p.svg").read_text()


@pytest.mark.parametrize(
    ("model", "varied", "message"),
    [
        ("sir", "beta=0:1", "form a whole line"),
        ("sirs", "zeta=0:1", "cannot take 'zeta'"),
        ("sirs", "beta", "--vary"),
    ],
)
def test_faults(epic, model, varied, message):
    done = epic("analyze", model, "--vary", varied, status=1 if model == "sir" else 2)
    assert message in done.stderr
