"""When checkpoints are due."""

import math

from fjsp_mpi.errors import InputError
from fjsp_mpi.model.setting_fields import is_number

_FIRST_AFTER = 5.0
_LONGEST_GAP = 60.0
_GAP_PER_COST = 100


def check_every(every: float | None) -> None:
    if every is not None and not (is_number(every) and every > 0):
        raise InputError(
            f"--checkpoint-every: must be a number of seconds above 0, not {every!r}. "
            "For no checkpoints, give --no-checkpoint."
        )


class CheckpointTimer:
    """With `every`: at once, and then that many seconds after the last one ended. By default: after 5 s and
    at doubling gaps up to a minute, but so rarely that they take about 1% of the time at most. `least_cost`
    is what the first one is known to take, which delays it up to a minute."""

    def __init__(self, every: float | None, now: float, wanted: bool = True, least_cost: float = 0.0) -> None:
        self._every, self._began = every, now
        first = min(_LONGEST_GAP, max(_FIRST_AFTER, _GAP_PER_COST * least_cost))
        self.due_at = now + (0 if every else first) if wanted else math.inf
        self.last_cost = 0.0
        self.total_cost = 0.0

    def is_due(self, now: float, run_ends_at: float) -> bool:
        if now >= self.due_at and not self._every and run_ends_at - now < _FIRST_AFTER / 2:
            self.due_at = math.inf  # the final file is about to be written anyway
        return now >= self.due_at

    def note(self, began: float, ended: float) -> None:
        self.last_cost = ended - began
        self.total_cost += self.last_cost
        usual = max(min(_LONGEST_GAP, ended - self._began), _GAP_PER_COST * self.last_cost)
        self.due_at = ended + (self._every or usual)
