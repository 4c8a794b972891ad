import re
import subprocess

import pytest


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("se", ["sensitivity", "serve"]),
        ("run sei", ["seir", "seir of mine.epi"]),
        ("run sir --me", ["--method", "--measure"]),
        ("run sir --method bd", ["bdf"]),
        ("run sir --method=bd", ["--method=bdf"]),
        ("fit sir bo", ["boarding_school.csv"]),
        ("run sir --params s", ["seir of mine.epi"]),
        ("run sir --t s", []),
    ],
)
def test_bash_completes(epic, line, offered):
    epic.write("seir of mine.epi", "")
    script = 'eval "$("$1" completion bash)"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _epic'
    command = [
        "bash",
        "-c",
        script + '; printf "%s\\n" "${COMPREPLY[@]}"',
        "bash",
        epic.program,
        *line.split(),
    ]
    done = subprocess.run(command, cwd=epic.folder, capture_output=True, text=True, check=True)
    assert done.stdout.strip().splitlines() == offered


def test_the_man_page_has_every_command_and_renders_without_warnings(epic):
    done = subprocess.run(
        ["man", "--warnings", "-l", "-"], input=epic("manual").stdout, capture_output=True, text=True
    )
    assert done.stderr == ""
    commands = re.findall(r"^  ([a-z]+)  ", epic("--help").stdout, re.M)
    assert {"run", "analyze", "manual"} <= set(commands)
    assert epic("complete", "").stdout.split()[2:] == commands
    for command in commands:
        assert f"epic {command}" in done.stdout
    assert "--holdout N" in done.stdout
    assert re.fullmatch(r"epic \d+\.\d+\.\d+\n", epic("--version").stdout)


def test_the_language_server_takes_the_flag_that_editors_pass(epic):
    body = '{"jsonrpc": "2.0", "id": 7, "method": "initialize", "params": {"capabilities": {}}}'
    request = f"Content-Length: {len(body)}\r\n\r\n{body}"
    done = subprocess.run([epic.program, "lsp", "--stdio"], input=request, capture_output=True, text=True)
    assert '"capabilities"' in done.stdout
