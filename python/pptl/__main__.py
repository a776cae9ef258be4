"""The `pptl` command."""

import signal
import sys

from ._native import run_command


def main() -> None:
    # Ctrl-C ends the process at once, as it does the binary.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(run_command(["pptl", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
