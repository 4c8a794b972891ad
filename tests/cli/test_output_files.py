"""Where results go, and what is left when they cannot get there."""

import json
import os
import resource
import signal
import subprocess
import time

import pytest
from conftest import PROGRAM, ROOT

SIR = ROOT / "tests" / "faults" / "answers" / "sir.epi"
RUN = f"run {SIR} --t 1"


def shell(epic, command, status=0):
    done = subprocess.run(
        ["bash", "-c", f'epic() {{ "{PROGRAM}" "$@"; }}; {command}'],
        cwd=epic.folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stderr
    return done


def names(epic):
    return sorted(it.name for it in epic.folder.iterdir())


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("/dev/fd/1", 1),
        ("/dev/fd/7", 7),
        ("/proc/self/fd/7", 7),
        ("/proc/thread-self/fd/7", 7),
        ("/dev/stderr", 2),
        ("/dev/../dev/stdout", 1),
        ("link", 7),
        ("folder/7", 7),
    ],
)
def test_a_descriptor_is_written_where_it_stands(epic, name, number):
    (epic.folder / "link").symlink_to("/dev/fd/7")
    (epic.folder / "folder").symlink_to("/dev/fd")
    shell(epic, f"{{ echo earlier >&{number}; epic {RUN} -o {name}; echo later >&{number}; }} {number}> log")
    lines = (epic.folder / "log").read_text().splitlines()
    assert (lines[:3], lines[4:]) == (["earlier", "t,S,I,R", "0,990,10,0"], ["later"])


def test_the_descriptor_of_another_process_is_added_to(epic):
    shell(epic, f"exec 7>> log; echo earlier >&7; epic {RUN} -o /proc/$$/fd/7; true")
    assert (epic.folder / "log").read_text().startswith("earlier\nt,S,I,R\n")


@pytest.mark.parametrize("flags", ["-o /dev/fd/9", "-o /dev/fd/7 7< kept", "-o new --plot three.svg 3>&-"])
def test_a_descriptor_that_is_not_for_writing(epic, flags):
    epic.write("kept", "kept")
    (epic.folder / "three.svg").symlink_to("/dev/fd/3")
    assert "cannot write" in shell(epic, f"epic {RUN} {flags}", status=1).stderr
    assert names(epic) == ["kept", "three.svg"]
    assert (epic.folder / "kept").read_text() == "kept"


def test_a_closed_standard_stream_does_not_end_up_in_a_file(epic):
    shell(epic, f"epic {RUN} --plot a.svg >&-", status=1)
    assert names(epic) == []
    shell(epic, f"epic {RUN} --method ssa -o rows 2>&-")
    assert (epic.folder / "rows").read_text().startswith("t,S,I,R\n")


@pytest.mark.parametrize(("flag", "start"), [("-o", "t,S"), ("--plot", "<")])
def test_dangling_links_lead_to_their_target(epic, flag, start):
    (epic.folder / "a" / "b").mkdir(parents=True)
    (epic.folder / "deep").symlink_to("a/b")
    (epic.folder / "link.svg").symlink_to("deep/next")
    (epic.folder / "deep" / "next").symlink_to("../target")
    epic(*RUN.split(), flag, "link.svg")
    assert (epic.folder / "link.svg").is_symlink()
    assert (epic.folder / "deep" / "next").is_symlink()
    assert (epic.folder / "a" / "target").read_text().startswith(start)


@pytest.mark.parametrize("target", ["link", "missing/target"])
def test_a_link_that_leads_nowhere_is_left(epic, target):
    (epic.folder / "link").symlink_to(target)
    assert "cannot write link" in epic(*RUN.split(), "-o", "link", "--plot", "a.svg", status=1).stderr
    assert names(epic) == ["link"]
    assert (epic.folder / "link").is_symlink()


def test_two_flags_cannot_meet_through_a_dangling_link(epic):
    (epic.folder / "link").symlink_to("a.svg")
    assert "same file" in epic(*RUN.split(), "-o", "link", "--plot", "a.svg", status=2).stderr


def test_fmt_replaces_the_file_behind_a_descriptor(epic):
    epic.write("m.epi", "compartment     X   =   1\n")
    shell(epic, "epic fmt --write /dev/fd/7 7<> m.epi")
    assert (epic.folder / "m.epi").read_text() == "compartment X = 1\n"
    assert "stream" in shell(epic, "echo 'param  x=1' | epic fmt --write /dev/stdin", status=1).stderr


def test_a_new_file_obeys_the_umask_and_an_old_one_keeps_its_mode(epic):
    shell(epic, f"touch old; chmod 664 old; umask 027; epic {RUN} -o new; epic {RUN} -o old")
    assert [(epic.folder / it).stat().st_mode & 0o777 for it in ("new", "old")] == [0o640, 0o664]


@pytest.mark.parametrize(
    "words",
    [
        "manual",
        "completion bash",
        "complete ru",
        "--help",
        "run --help",
        "--version",
        "models",
        "models sir",
        f"fmt {SIR}",
        "check sir",
        "show sir",
        "export sir",
        "analyze sir",
        "run sir --t 1 --json",
        "run missing.epi --t 1 --json",
        "run sir --json",
        "run sir --t 1 --plot a.svg",
        "run sir --t 1 --measure R --plot a.svg",
        "compare lockdown --t 1 --plot a.svg",
        "sweep sir --t 1 --vary beta=0.1,0.2 --plot a.svg",
        "sensitivity sir --t 1 --plot a.svg",
        "lsp < request",
        "serve sir --port 0",
    ],
)
def test_a_full_disk_is_reported(epic, words):
    body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "shutdown"})
    epic.write("request", f"Content-Length: {len(body)}\r\n\r\n{body}")
    done = shell(epic, f"epic {words} > /dev/full", status=1)
    assert done.stderr.count("cannot write standard output") == 1
    assert names(epic) == ["request"]


def test_no_table_is_left_when_its_plot_cannot_be_written(epic):
    (epic.folder / "full.svg").symlink_to("/dev/full")
    epic(*RUN.split(), "--measure", "R", "-o", "table", "--plot", "full.svg", status=1)
    assert names(epic) == ["full.svg"]


def test_a_limit_on_file_size_is_a_failed_write(epic):
    done = shell(epic, f"ulimit -f 1; epic run {SIR} --t 100 -o table", status=1)
    assert "cannot write table" in done.stderr
    assert names(epic) == []


def with_default_signals():
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


FATAL_SIGNALS = "HUP INT QUIT TERM PIPE XCPU XFSZ ALRM VTALRM USR1 USR2 ABRT SEGV BUS FPE ILL SYS RTMIN"


@pytest.mark.parametrize("name", FATAL_SIGNALS.split())
def test_a_fatal_signal_leaves_nothing(epic, name):
    number = getattr(signal, "SIG" + name)
    words = [PROGRAM, "run", SIR, "--t", "100", "--step", "1e-6", "-o", "table", "--plot", "a.svg"]
    with subprocess.Popen(
        words, cwd=epic.folder, stderr=subprocess.DEVNULL, preexec_fn=with_default_signals
    ) as process:
        while len(names(epic)) < 2 and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(number)
        # AddressSanitizer reports a crash, and then exits.
        assert process.wait() in (-number, 1)
    assert names(epic) == []


def test_a_closed_pipe_leaves_no_plot(epic):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([PROGRAM, *RUN.split(), "--plot", "a.svg"], cwd=epic.folder, stdout=writer)
    os.close(writer)
    assert done.returncode == -signal.SIGPIPE
    assert names(epic) == []


@pytest.mark.parametrize("words", ["run", "run --plot a.html", "compare", "sweep --vary R=0,0"])
def test_rows_that_are_never_written_are_not_limited(epic, words):
    epic.write("m.epi", SIR.read_text() + "scenario late { at 1e10: R = R }\n")
    command, *flags = words.split()
    rows = epic.rows(command, "m.epi", "--t", "1e11", "--measure", "final(R)", *flags)
    # 1000 (1 - s), where ln(0.99/s) = 3 (1 - s).
    assert float(rows[0]["final(R)"]) == pytest.approx(941.203, abs=1e-3)


@pytest.mark.parametrize(
    ("words", "key"),
    [
        ("run --measure final(R) --method ssa --seed 1", "rows"),
        ("sensitivity --measure final(R)", "elasticities"),
        ("analyze", "attack_rate"),
        ("solve --for beta --in 0.2..0.4 --target final(R)=900", "value"),
    ],
)
def test_other_commands_take_a_long_run(epic, words, key):
    command, *flags = words.split()
    assert epic.json(command, "sir", "--t", "1e11", *flags)[key]


@pytest.mark.parametrize(
    "flags",
    ["", "--measure peak(incidence(infection))", "--measure R --plot a.svg --phase S,incidence(infection)"],
)
def test_rows_that_are_needed_are_still_limited(epic, flags):
    assert "over the limit" in epic("run", "sir", "--t", "1e11", *flags.split(), status=2).stderr
