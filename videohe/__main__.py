"""Starts the command."""

import os
import signal


def main() -> None:
    # Or NumPy starts a spinning thread for each core, though no sum here is worth sharing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # While the libraries load there is nothing to wind up, and Ctrl-C would show a traceback.
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from videohe import cli

    signal.signal(signal.SIGINT, usual)
    cli.main()


if __name__ == "__main__":
    main()
