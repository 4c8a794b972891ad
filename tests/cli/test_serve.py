import http.client
import json
import math
import socket
import time
from pathlib import Path

import pytest

JSON = {"Content-Type": "application/json"}


def request(port, path, body=None, headers=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, JSON | (headers or {}))
    response = connection.getresponse()
    return response.status, response.read().decode()


def ask(port, route="run", **question):
    return json.loads(request(port, f"/api/{route}", json.dumps(question))[1])


@pytest.mark.parametrize("model", ["sird", "ross_macdonald", "age_seir", "lockdown"])
def test_a_slider_compiles_nothing_and_agrees_with_the_command(epic, serve, model):
    port = serve(model)
    first = ask(port)
    slider = first["model"]["sliders"][0]
    name, value = slider["name"], 1.25 * slider["value"]
    moved = ask(port, values={name: value}, known=first["id"])
    assert moved["compilations"] == first["compilations"] and "model" not in moved
    assert moved["plot"] != first["plot"]
    assert moved["R0"]["value"] == pytest.approx(
        epic.json("analyze", model, f"--set={name}={value}")["R0"]["value"]
    )


def test_values_follow_closed_forms_even_where_they_change_the_shape(epic, serve):
    epic.write(
        "m.epi", "param stages = 1, mean = 4\ncompartment A = 10, B\nA -> B after erlang(stages, mean)\n"
    )
    port = serve("m.epi", "--t=2")
    assert ask(port, values={"mean": 2})["curves"][0]["final"] == pytest.approx(10 / math.e)
    assert ask(port, values={"stages": 2})["curves"][0]["final"] == pytest.approx(20 / math.e)
    assert "is negative" in ask(port, values={"A": -1})["diagnostics"][0]["message"]


def test_the_draws_stay_put_while_a_slider_moves(epic, serve):
    epic.write("m.epi", "param sigma = 1\nvariable x = 0\nevery 1: x ~ normal(x, sigma)\n")
    port = serve("m.epi", "--t=9", "--set=x@1=0")
    first = ask(port)
    assert [it["name"] for it in first["model"]["sliders"]] == ["sigma"]
    assert first["curves"][0]["final"] != 0
    assert ask(port, values={"sigma": 2})["curves"][0]["final"] == pytest.approx(
        2 * first["curves"][0]["final"]
    )


def test_the_page_starts_with_the_scale_and_the_scenario_asked_for(serve):
    for flags, expected in [([], (False, "")), (["--log", "--scenario=early"], (True, "early"))]:
        file = json.loads(request(serve("lockdown", *flags), "/api/file")[1])
        assert (file["log"], file["scenario"]) == expected


def test_a_slider_may_lead_to_a_pole_or_past_a_threshold(epic, serve):
    epic.write("m.epi", "compartment X = 2\nparam level = 3\nX' = -0.1*X\nwhen X > level: X = 0\n")
    port = serve("m.epi", "--t=10", "--show=1/(level - X)")
    calm = ask(port)
    assert (calm["curves"][0]["peak"], calm["diagnostics"]) == (1, [])
    moved = ask(port, values={"level": 1})
    assert moved["curves"][0]["peak"] is None
    assert moved["curves"][0]["peak_time"] == pytest.approx(10 * math.log(2))
    start, pole = (it["message"] for it in moved["diagnostics"])
    assert "true at the start" in start and "no finite peak" in pole


def test_the_download_has_the_values_written_in_and_the_file_stays(epic, serve):
    text = "import school_flu\nindex i = a, b\nparam w[i] = [1/3, 2], v[i] = 5  # weights\n"
    text += "let x = sum(w) + sum(v)"
    epic.write("m.epi", text)
    values = {"w[b]": 7, "v[a]": 0.25, "beta": 2, "gamma": 0.5}
    written = ask(serve("m.epi"), "source", source=text, values=values)["text"]
    expected = text.replace("[1/3, 2], v[i] = 5", "[1/3, 7], v[i] = [0.25, 5]")
    assert written == expected + "\nparam beta = 2 in 0..10 ~ lognormal(0, 1)\n"
    assert (epic.folder / "m.epi").read_text() == text


def test_it_listens_on_loopback_and_turns_other_sites_away(serve):
    port = serve("sir")
    listeners = [
        it.split()[1] for it in Path("/proc/net/tcp").read_text().splitlines() if it.split()[3] == "0A"
    ]
    assert [it for it in listeners if it.endswith(f":{port:04X}")] == [f"0100007F:{port:04X}"]
    assert request(port, "/", headers={"Host": f"localhost:{port}"})[0] == 200
    assert request(port, "/api/run", "{}", {"Origin": f"http://127.0.0.1:{port}"})[0] == 200
    for headers in (
        {"Host": f"example.test:{port}"},
        {"Host": "localhost.example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert request(port, "/api/file", headers=headers)[0] == 403
    assert request(port, "/api/run", "{}", {"Content-Type": "text/plain"})[0] == 415
    assert request(port, "/../CMakeLists.txt")[0] == 404


def test_it_reads_only_in_the_models_folder(epic, serve):
    epic.write("own/m.epi", "compartment A = 1\nA -> @ A\n")
    epic.write("own/sub/near.epi", "param k = 1\n")
    epic.write("owned.epi", "private words\n")
    epic.write("y.csv", "t,A\n1,0.4\n")
    (epic.folder / "own" / "link.epi").symlink_to("../owned.epi")
    port = serve("own/m.epi", "y.csv")
    assert ask(port)["rmse"] == pytest.approx(0.4 - 1 / math.e)
    assert "plot" in ask(port, source='import "sub/near.epi"\nvariable A\nA\' = k')
    for path in (
        "../owned.epi",
        "link.epi",
        epic.folder / "owned.epi",
        "sub/../../owned.epi",
        "../absent.epi",
    ):
        for line in (f'import "{path}"', f'index i = 1..2\nparam p[i] = table("{path}")'):
            reply = json.dumps(ask(port, source=line))
            assert "outside the model's folder" in reply and "private" not in reply


def test_requests_are_limited_in_size_and_time_and_it_goes_on(serve):
    port = serve("sir", "--time-limit=3")
    assert request(port, "/api/run", json.dumps({"source": "#" * 2_000_000}))[0] == 413
    assert request(port, "/api/run", (b" " * 100_000 for _ in range(20)))[0] == 413
    for body in ("{", "[]", '{"values": {"beta": "x"}}', "[" * 100_000):
        assert request(port, "/api/run", body)[0] == 400
    endless = "index i = 1..20000\nvariable x[i]\nx'[j in i] = sin(1e4*t*j)"
    status, reply = request(port, "/api/run", json.dumps({"source": endless}))
    assert status == 503 and "limit of 3 s" in reply
    with socket.create_connection(("127.0.0.1", port)) as silent:
        silent.sendall(b"GET / HT")
        assert ask(port)["R0"]["value"] == pytest.approx(3)


def test_a_taken_port_is_named(epic, serve):
    assert "--port 0" in epic("serve", "sir", f"--port={serve('sir')}", status=1).stderr


def test_the_download_holds_the_settings_or_names_what_it_cannot(epic, serve):
    epic.write("m.epi", "import school_flu\nindex i = a, b\nvariable x[i], y\nx'[j in i] = y\n")
    port = serve("m.epi", "--set=x[b]=2", "--set=y=gamma/2", "--scenario=negbin")
    reply = ask(port, "source", values={"size": 3})
    assert "variable x[i] = [0, 2], y = 0.25\n" in reply["text"]
    assert reply["unwritten"] == ["size = 3"]
    assert "did you mean" in epic("serve", "m.epi", "--set=bta=1", status=2).stderr


FILE = {"Content-Type": "application/octet-stream"}


def upload(port, text):
    return json.loads(request(port, "/api/upload", text, FILE)[1])["id"]


def test_an_upload_has_the_guards_of_any_request_and_a_limit_of_its_own(serve):
    port = serve("sir")
    rows = "t,y\n" + "".join(f"{t},1\n" for t in range(200_000))
    assert ask(port, "data", id=upload(port, rows))["row_count"] == 200_000
    assert request(port, "/api/upload", "t,y", FILE | {"Origin": "http://example.org"})[0] == 403
    assert request(port, "/api/upload", "t,y", FILE | {"Host": "example.org"})[0] == 403
    assert request(port, "/api/upload", "t,y", {"Content-Type": "text/plain"})[0] == 415
    assert request(port, "/api/fit", "{}", FILE)[0] == 415
    for body in (b"x" * 64_000_001, iter([b"x" * 1_000_000] * 65)):
        assert request(port, "/api/upload", body, FILE) == (
            413,
            "The request is larger than the limit of 64 MB.\n",
        )
    for body in (rows, iter([rows.encode()])):
        assert request(port, "/api/fit", body) == (413, "The request is larger than the limit of 1 MB.\n")


def fit(port, **question):
    reply = ask(port, "fit", **question)
    while "progress" in reply:
        time.sleep(0.05)
        reply = json.loads(request(port, "/api/fit")[1])
    return reply


@pytest.mark.parametrize("option", ["plot", "save", "hub", "params", "posterior", "groups", "mix", "FILES"])
def test_a_fit_takes_no_option_that_names_a_file(epic, serve, option):
    port = serve("school_flu")
    reply = fit(port, id=upload(port, "t,in_bed\n1,3\n2,8\n"), options=[[option, "out.svg"]])
    assert "the page cannot give" in reply["diagnostics"][0]["message"]
    assert not list(epic.folder.iterdir())


def test_a_fit_reads_only_the_upload_that_it_names(epic, serve):
    epic.write("other.csv", "t,secret\n1,2\n")
    port = serve("school_flu")
    old, new = upload(port, "t,a\n1,2\n"), upload(port, "t,b\n1,2\n")
    assert "no longer holds" in fit(port, id=old)["diagnostics"][0]["message"]
    assert [it["name"] for it in ask(port, "data", id=new, name="other.csv")["description"]] == ["t", "b"]
    assert request(port, "/api/data", json.dumps({"id": new, "options": [[1]]}))[0] == 400
    assert "error" in ask(port, "data", id=upload(port, b"PK\x03\x04\x00"))["diagnostics"][0]["severity"]


def test_a_fit_tells_its_progress_until_it_is_cancelled(serve):
    port = serve("school_flu")
    rows = "t,cases\n" + "".join(f"{t},{100 + t % 5}\n" for t in range(1, 60))
    reply = ask(port, "fit", id=upload(port, rows), model="rt", options=[["ahead", "7"]])
    while (reply["progress"] or {}).get("label") != "move":
        reply = json.loads(request(port, "/api/fit")[1])
    assert 0 <= reply["progress"]["percent"] < 100
    assert ask(port, "cancel") == json.loads(request(port, "/api/fit")[1]) == {"id": 1, "cancelled": True}
