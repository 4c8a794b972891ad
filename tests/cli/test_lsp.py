import json
import os
import re
import subprocess
from pathlib import Path

import pytest


def test_neovim_shows_faults_as_one_types_and_finds_its_way(epic):
    epic.write("m.epi", "compartment A = 8, B\nparam 𝛼 = 2, rate = 𝛼/4\ndecay: A -> B @ rate*A*𝛼*rat\n")
    script = Path(__file__).with_name("neovim_client.lua")
    homes = {f"XDG_{it}_HOME": str(epic.folder) for it in ("CACHE", "DATA", "STATE")}
    subprocess.run(
        ["nvim", "--headless", "--clean", "-n", "m.epi", "-c", f"luafile {script}", "-c", "qall!"],
        cwd=epic.folder,
        env=os.environ | homes | {"EPIC": str(epic.program)},
        check=True,
        timeout=120,
    )
    found = json.loads((epic.folder / "found.json").read_text())
    (fault,) = found["broken"]
    start = len("decay: A -> B @ rate*A*𝛼*".encode())
    assert (fault["lnum"], fault["col"], fault["end_col"]) == (2, start, start + 3)
    assert "'rate'" in fault["message"]
    assert not found["mended"]
    assert "A = 8" in found["hover"] and "A' = -rate*A" in found["hover"]
    assert {"rate", "exp", "compartment"} <= {it["label"] for it in found["completion"]}
    assert found["cursor"] == [2, len("param 𝛼 = 2, ".encode())]
    assert found["lines"][2:] == ["decay: A -> B @ rate*A"]


def framed(message):
    body = message if isinstance(message, bytes) else json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def converse(epic, text, *messages):
    """The replies, once a document with this text is open."""
    document = {"uri": (epic.folder / "my model.epi").as_uri(), "text": text}
    opening = [
        {"id": 0, "method": "initialize"},
        {"method": "textDocument/didOpen", "params": {"textDocument": document}},
    ]
    for message in messages:
        if isinstance(message, dict):
            message.setdefault("params", {})["textDocument"] = document
    closing = [{"id": 9, "method": "shutdown"}, {"method": "exit"}]
    done = subprocess.run(
        [epic.program, "lsp"],
        input=b"".join(map(framed, [*opening, *messages, *closing])),
        capture_output=True,
        check=True,
    )
    return [json.loads(it) for it in re.split(rb"Content-Length: \d+\r\n\r\n", done.stdout)[2:-1]]


def ask_at(epic, method, text):
    """At the place of the bar."""
    *lines, last = text[: text.index("|")].split("\n")
    position = {"line": len(lines), "character": len(last)}
    question = {"id": 1, "method": f"textDocument/{method}", "params": {"position": position}}
    return converse(epic, text.replace("|", ""), question)[-1]["result"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("import sird\r\nlet x = be|ta", "beta = 0.3"),
        ("import sird\nlet x = |N", "N = 1000000  # at t = 0"),
        ("import sird\nlet x = cumulative(recov|ery)", "flux(recovery) = 1 "),
        ("index a = x, y\nparam p|[a] = [1, 2]\nvariable z\nz' = sum(p)", "p[y] = 2"),
        ("compartment I| = 1, R\nI -> R after erlang(2, 4)", "'["),
        ("param a = 1 # ```\nlet b = a| +", "````epi"),
        ("let x = neg|bin(1, 2)", "variance"),
    ],
)
def test_hover(epic, text, shown):
    assert shown in ask_at(epic, "hover", text)["contents"]["value"]


@pytest.mark.parametrize(
    ("text", "file", "line", "character"),
    [
        ('import "sub/base é.epi"\nlet x = k|', "base%20%C3%A9.epi", 1, 6),
        ('import "sub/ba|se é.epi"', "base%20%C3%A9.epi", 0, 0),
        ("\nimport sird\nlet x = be|ta", "my%20model.epi", 1, 7),
        ("param b = 1\nscenario s { param b = 9, w = b| }", "my%20model.epi", 1, 19),
        ("param x = 1\nfn f(x) = 2*x|", "my%20model.epi", 1, 5),
        ("param f = 1\nfn f(x) = x\nlet y = f|(f)", "my%20model.epi", 1, 3),
        ("index i = 1..2\nparam a = 1, p[a in i] = a|", "my%20model.epi", 1, 15),
    ],
)
def test_definition(epic, text, file, line, character):
    epic.write("sub/base é.epi", "\nparam k = 2\n")
    found = ask_at(epic, "definition", text)
    assert found["uri"].endswith(file)
    assert found["range"]["start"] == {"line": line, "character": character}


def test_completion_follows_the_place_even_in_a_broken_line(epic):
    def offered(text):
        return {it["label"] for it in ask_at(epic, "completion", text)}

    assert offered("import sird\nlet x = incidence(|") == {"infection", "recovery", "death"}
    assert "seir" in offered("import se|")
    assert {"beta", "S"} <= offered("import sird\nS -> @ 2*be|*")
    assert not offered("import sird # be|")


def test_a_fault_in_an_import_shows_at_the_import_and_bad_messages_are_survived(epic):
    epic.write("base.epi", "compartment A = -1\n")
    deep = b"[" * 100_000 + b"]" * 100_000
    bad = [b"{nonsense", deep, {"id": 1, "method": "nothing"}, {"id": 2, "method": "textDocument/hover"}]
    replies = converse(epic, '# mine\nimport "base.epi"\n', *bad)
    assert [it["error"]["code"] for it in replies if "error" in it] == [-32700, -32700, -32601, -32602]
    (published,) = (it["params"]["diagnostics"] for it in replies if "method" in it)
    assert published[0]["range"]["start"] == {"line": 1, "character": 7}
    assert "base.epi:1:13" in published[0]["message"]


def exchange(epic, *messages):
    done = subprocess.run([epic.program, "lsp"], input=b"".join(map(framed, messages)), capture_output=True)
    return [json.loads(it) for it in re.split(rb"Content-Length: \d+\r\n\r\n", done.stdout)[1:]]


def opening(uri, text):
    return {"method": "textDocument/didOpen", "params": {"textDocument": {"uri": uri, "text": text}}}


def test_positions_count_combining_accents_as_the_editor_does(epic):
    accented = "e\u0301e\u0301e\u0301"
    line = f"param {accented} = 1, k = {accented}*{accented}*oops"
    start = {"id": 0, "method": "initialize"}
    fault = exchange(epic, start, opening("untitled:1", f"variable x\nx' = k\n{line}\n"))[1]["params"][
        "diagnostics"
    ][0]
    assert [it["character"] for it in fault["range"].values()] == [line.index("oops"), len(line)]
    text = f"variable x\nparam {accented} = 1, k = 2, m = 3\nx' = {accented}*{accented}*|k*m"
    assert "k = 2" in ask_at(epic, "hover", text)["contents"]["value"]


@pytest.mark.parametrize("start", ["file:", "file://", "file://localhost"])
def test_each_form_of_a_file_uri_has_its_folder(epic, start):
    epic.write("base.epi", "compartment A = 1\nA -> @ A\n")
    replies = exchange(
        epic, {"id": 0, "method": "initialize"}, opening(f"{start}{epic.folder}/m.epi", 'import "base.epi"\n')
    )
    assert replies[1]["params"]["diagnostics"] == []


def test_requests_come_between_initialize_and_shutdown(epic):
    methods = ["shutdown", "initialize", "initialize", "shutdown", "textDocument/hover"]
    requests = [{"id": i, "method": it} for i, it in enumerate(methods)]
    replies = exchange(epic, opening("untitled:1", "?"), *requests, opening("untitled:2", "?"))
    assert [it.get("error", {}).get("code") for it in replies] == [-32002, None, -32600, None, -32600]
