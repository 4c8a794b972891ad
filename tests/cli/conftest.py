import csv
import fcntl
import io
import json
import os
import pty
import signal
import struct
import subprocess
import termios
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = Path(os.environ.get("EPIC", ROOT / "build" / "epic"))
IS_SANITIZED = os.environ.get("EPIC_SANITIZE") == "ON"


# A shell starts a background job with these ignored, which every child would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGQUIT, signal.SIG_DFL)


class Epic:
    """Runs the program in a folder of its own."""

    program = PROGRAM

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def __call__(self, *words, status=0, **options):
        done = subprocess.run(
            [PROGRAM, *map(str, words)], cwd=self.folder, capture_output=True, text=True, **options
        )
        assert done.returncode in ((0, 1) if status is None else (status,)), done.stderr
        return done

    def rows(self, *words):
        return list(csv.DictReader(io.StringIO(self(*words).stdout)))

    def json(self, *words, status=0):
        return json.loads(self(*words, "--json", status=status).stdout)

    def on_terminal(self, command, colour=False):
        """What a shell command shows on a terminal of 88 columns."""
        ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 50, 88, 0, 0))
        environment = os.environ | {
            "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}",
            "TERM": "xterm",
            "NO_COLOR": "" if colour else "1",
        }
        shown = b""
        with subprocess.Popen(
            command, shell=True, cwd=self.folder, stdout=theirs, stderr=theirs, env=environment
        ):
            os.close(theirs)
            try:
                while chunk := os.read(ours, 65536):
                    shown += chunk
            except OSError:  # how Linux reports that the other side has closed
                pass
        os.close(ours)
        # A carriage return starts the line again, as the progress bar does.
        return "\n".join(line.rsplit("\r", 1)[-1] for line in shown.decode().split("\r\n"))


@pytest.fixture
def epic(tmp_path):
    return Epic(tmp_path)


@pytest.fixture
def serve(epic):
    """Starts `epic serve`, and gives its port."""
    servers = []

    def start(*words):
        command = [PROGRAM, "serve", *words, "--port=0"]
        servers.append(subprocess.Popen(command, cwd=epic.folder, stdout=subprocess.PIPE, text=True))
        return int(servers[-1].stdout.readline().strip("/\n").rpartition(":")[2])

    yield start
    for server in servers:
        server.terminate()
        server.communicate()
        assert server.returncode == 0


@pytest.fixture(scope="session")
def reference():
    folder = (ROOT / os.environ.get("EPIC_REFERENCE_DIR", "../shared")).resolve()
    if not (folder / "data").is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            f"{folder} is absent; set EPIC_REFERENCE_DIR to the reference data"
        )
    return folder


@pytest.fixture(scope="session")
def published(reference):
    return reference / "data"
