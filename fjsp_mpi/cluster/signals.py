"""Turns the signals that end a job into a request to stop and save."""

import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any, Self

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP)
# A terminal and a launcher may both deliver one Ctrl-C.
ECHO_SECONDS = 1.0
# Under `-n` every signal arrives as USR1. This variable names a file that tells which one the user sent.
RELAY_NOTE = "FJSP_MPI_RELAY_NOTE"


def name_as_sent(number: int) -> str:
    with suppress(KeyError, OSError):
        return signal.Signals[Path(os.environ[RELAY_NOTE]).read_text()].name
    return signal.Signals(number).name


class StopSignals:
    """While it is entered, `caught` holds the first stop signal, or 0. A second Ctrl-C interrupts."""

    def __init__(self) -> None:
        self.caught = 0
        self._caught_at = 0.0
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.getsignal(number) for number in STOP_SIGNALS}
            if self._previous[signal.SIGHUP] == signal.SIG_IGN:  # nohup
                del self._previous[signal.SIGHUP]
            self.rearm()
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def rearm(self) -> None:
        """Starting MPI may install handlers of its own."""
        for number in self._previous:
            signal.signal(number, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self.caught:
            self.caught, self._caught_at = number, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - self._caught_at > ECHO_SECONDS:
            raise KeyboardInterrupt
