import re
import subprocess

import pytest


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("se", ["sensitivity", "serve"]),
        ("run sei", ["seir", "seir of mine.epi"]),
        ("run sir --me", ["--method", "--measure"]),
        ("run sir --method b", ["bdf"]),
        ("run sir --method=b", ["--method=bdf"]),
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
    for command in epic("complete", "").stdout.split()[2:]:
        assert f"epic {command}" in done.stdout
    assert "--holdout N" in done.stdout
    assert re.fullmatch(r"epic \d+\.\d+\.\d+\n", epic("--version").stdout)
