"""The `optcol` command, which is the same C++ code as the stand-alone program."""

import os
import signal
import sys

from optcol import _core


def main() -> int:
    # Python takes these over when it starts, and the command expects them as a shell leaves them.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.run_command(list(map(os.fsencode, sys.argv[1:])))


if __name__ == "__main__":
    sys.exit(main())
