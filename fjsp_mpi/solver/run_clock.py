"""The seconds that a run has used, over all its sessions."""

import time


class RunClock:
    def __init__(self, started: float) -> None:
        """`started` is a moment of time.monotonic()."""
        self._zero = started
        self.reserve = 0.0

    def now(self) -> float:
        return time.monotonic() - self._zero

    def spent(self) -> float:
        """What counts against the time limit."""
        return time.monotonic() - self._zero + self.reserve

    def advance(self, seconds: float) -> None:
        self._zero -= seconds

    def follow(self, now: float) -> None:
        """Takes rank 0's reading. A message is never early, so the reading that is furthest ahead is best."""
        self._zero = min(self._zero, time.monotonic() - now)

    def set(self, now: float) -> None:
        self._zero = time.monotonic() - now
