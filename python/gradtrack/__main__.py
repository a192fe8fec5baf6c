"""The `gradtrack` command."""

import signal
import sys

from gradtrack import _native


def main() -> int:
    """Run the command line that the process was started with, and return its exit status."""
    # The command answers Ctrl-C itself, and Python's handler would add a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["gradtrack", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
