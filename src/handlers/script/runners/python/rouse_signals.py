"""Lets a handler end in an orderly way when Rouse stops it."""

import signal
import sys


def exit_on_sigterm():
    """An exit, unlike a death by signal, runs the script's `atexit` functions and flushes its files."""
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
