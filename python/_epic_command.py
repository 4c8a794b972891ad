"""The `epic` command of the wheel. It stands outside the package, so that it need not wait for NumPy."""

import os
import signal
import sys


def main() -> None:
    # Python ignores this signal, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(__file__.removesuffix("_epic_command.py") + "epic/bin/epic", ["epic", *sys.argv[1:]])
