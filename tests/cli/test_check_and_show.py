import pytest
from conftest import ROOT


def test_check_lists_laws_as_json(epic):
    result = epic.json("check", "ross_macdonald")
    assert result["conservation_laws"] == [
        {"coefficients": {"Sh": 1, "Ih": 1}, "total": 1000, "kind": "stoichiometric"},
        {"coefficients": {"Sm": 1, "Im": 1}, "total": 5000, "kind": "rates"},
    ]
    assert result["diagnostics"] == []


def test_check_locates_faults_in_json_and_in_imported_files(epic):
    epic.write("parts/base.epi", "compartment S = 1\nS -> @ β·S\n")
    epic.write("m.epi", 'import "parts/base.epi"\n')
    (fault,) = epic.json("check", "m.epi", status=1)["diagnostics"]
    del fault["help"]
    assert fault == {
        "severity": "error",
        "message": "unknown name 'β'",
        "file": "parts/base.epi",
        "line": 2,
        "column": 8,
    }


def test_a_warning_does_not_fail_the_check(epic):
    epic.write("m.epi", "import sir\nparam spare = 1\n")
    assert "m.epi:2:7: warning: parameter 'spare' is unused" in epic("check", "m.epi").stderr


def test_import_depth_is_limited(epic):
    for i in range(40):
        epic.write(f"m{i}.epi", f'import "m{i + 1}.epi"\n')
    assert "limit of 32" in epic("check", "m0.epi", status=1).stderr


def test_odes(epic):
    assert epic("show", "sird", "--as", "odes").stdout == (
        "let N = S + I + R\n\nS' = -beta*S*I/N\nI' = beta*S*I/N - gamma*I - mu*I\nR' = gamma*I\nD' = mu*I\n"
    )


def test_reduced_equations_run_to_the_same_answer(epic):
    reduced = epic("show", "sird", "--reduce").stdout
    assert "D'" not in reduced
    epic.write(
        "m.epi", "compartment S = 999990, I = 10, R\nparam beta = 0.3, gamma = 0.1, mu = 0.01\n" + reduced
    )
    assert float(epic.rows("run", "m.epi", "--t", 200, "--show", "D")[-1]["D"]) == pytest.approx(84470.307)


def test_latex_keeps_names_as_text(epic):
    epic.write(
        "m.epi", "compartment S_old_1 = 1\nparam β = 1, k2 = 1, input = 1\nS_old_1 -> @ β*k2*S_old_1/input"
    )
    assert (
        r"\frac{dS_{\mathrm{old\_1}}}{dt} &= -\frac{\beta\,k_{2}\,S_{\mathrm{old\_1}}}{\mathit{input}}"
        in epic("show", "m.epi", "--as", "latex").stdout
    )


def test_stoichiometry(epic):
    assert epic("show", "sird", "--as", "stoichiometry").stdout.splitlines() == [
        "compartment,infection,recovery,death",
        "S,-1,0,0",
        "I,1,-1,-1",
        "R,0,1,0",
        "D,0,0,1",
    ]


def test_parameters_are_not_compiled_in(epic):
    code = epic("show", "sird", "--as", "llvm").stdout
    assert "define void @rates" in code
    assert code == epic("show", "sird", "--as", "llvm", "--set", "beta=0.777").stdout


def test_models_lists_and_prints(epic):
    assert {"name": "sird", "kind": "model", "description": "SIR with deaths."} in epic.rows("models")
    epic("models", "crowd", "-o", "mine.epi")
    rows = epic.rows("run", "mine.epi", "--t", 9)
    assert len(rows) == 10 and rows == epic.rows("run", "crowd", "--t", 9)
    assert "did you mean 'crowd'?" in epic("models", "crwod", status=1).stderr


def test_the_command_that_each_model_suggests_works(epic):
    names = [it["name"] for it in epic.rows("models") if it["kind"] == "model"]
    assert sorted(names) == sorted(path.stem for path in ROOT.glob("models/*.epi"))
    for name in names:
        command = epic("models", name).stdout.split("# Try: ")[1].splitlines()[0]
        assert epic.on_terminal(f"{command}; echo status $?").endswith("status 0\n"), command
