import json
import re

import pytest
from conftest import ROOT

UNTIDY = """

# A table   with its comments
compartment  S=990 ,I = 10,R   \t
param β=0.3 in 0..1~beta( 2,5 ), γ = 1 / 10   # per day
infection :S+I->2 I@β*S*I/1000 # new cases
   # those who recover
I → R after erlang(3,1/γ)
birth:->S @ if t>=5 then 1 else 0#imported



index age = "a  #b", c
param C[age,age] = [[1,   2],   # by hand
                    [30, 40]]
scenario calm{
at 3:β=0.1
      }"""

TIDY = """# A table   with its comments
compartment S = 990, I = 10, R
param β = 0.3 in 0..1 ~ beta(2, 5), γ = 1 / 10   # per day
infection: S + I -> 2 I @ β*S*I/1000             # new cases
# those who recover
           I → R        after erlang(3, 1/γ)
birth:     -> S         @ if t>=5 then 1 else 0  #imported

index age = "a  #b", c
param C[age,age] = [[1,   2],  # by hand
                    [30, 40]]
scenario calm {
  at 3: β = 0.1
}
"""


def test_tables_and_comments_line_up(epic):
    assert epic("fmt", "-", input=UNTIDY).stdout == TIDY


def test_files_change_only_when_asked_and_keep_their_line_ends(epic):
    path = epic.folder / "m.epi"
    path.write_bytes(UNTIDY.replace("\n", "\r\n").encode())
    assert epic("fmt", "m.epi").stdout == TIDY
    assert "m.epi would change" in epic("fmt", "--check", "m.epi", status=1).stderr
    epic.write("broken.epi", "param  a = (\n")
    assert "broken.epi:1:" in epic("fmt", "--write", "broken.epi", "m.epi", status=1).stderr
    assert path.read_bytes() == TIDY.replace("\n", "\r\n").encode()
    assert (epic.folder / "broken.epi").read_text() == "param  a = (\n"


def test_the_short_flag_rewrites_too(epic):
    epic.write("m.epi", UNTIDY)
    assert epic("fmt", "-w", "m.epi").stdout == ""
    assert (epic.folder / "m.epi").read_text() == TIDY


def test_the_bundled_files_are_formatted(epic):
    for folder in ("models", "stdlib"):
        paths = list(ROOT.glob(f"{folder}/*.epi"))
        assert paths and not epic("fmt", "--check", *paths).stderr


@pytest.mark.parametrize(
    ("line", "word", "scope"),
    [
        ("param beta = 1e-3 # rate", "param", "storage.type"),
        ("param beta = 1e-3 # rate", "1e-3", "constant.numeric"),
        ("param beta = 1e-3 # rate", "# rate", "comment"),
        ("onset[a in age]: E[a] -> I[a] @ k*E[a]", "onset", "entity.name.tag"),
        ("onset[a in age]: E[a] -> I[a] @ k*E[a]", "->", "keyword.other"),
        ("time -> R @ exp(k2)", "time", "variable"),
        ("time -> R @ exp(k2)", "k2", "variable"),
        ("close: when I > 5 after 7: β = 0", "when", "keyword.control"),
        ('import "a#b.epi"', '"a#b.epi"', "string"),
    ],
)
def test_the_textmate_grammar(line, word, scope):
    folder = ROOT / "grammar" / "vscode"
    (grammar,) = json.loads((folder / "package.json").read_text())["contributes"]["grammars"]
    rules = json.loads((folder / grammar["path"]).read_text())["patterns"]
    scopes, start = {}, 0
    while found := [(it, rule) for rule in rules if (it := re.compile(rule["match"]).search(line, start))]:
        match, rule = min(found, key=lambda pair: pair[0].start())
        scopes[match[match.lastindex or 0]] = rule.get("captures", {"1": rule})["1"]["name"]
        start = match.end()
    assert scopes[word].startswith(scope)


def test_a_file_in_another_encoding_is_not_rewritten(epic):
    original = "param  a = 1 # Эпидемия\n".encode("cp1251")
    (epic.folder / "m.epi").write_bytes(original)
    assert "not UTF-8" in epic("fmt", "--write", "m.epi", status=1).stderr
    assert (epic.folder / "m.epi").read_bytes() == original
