"""The ranks of a run. `World` is one rank alone and needs no MPI; mpi.py extends it to many."""

import pickle
import socket
import traceback
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

from numpy.typing import NDArray

from fjsp_mpi.errors import FjspError, InputError

T = TypeVar("T")
Arrays = dict[str, NDArray[Any]]
Transfers = Sequence[tuple[int, NDArray[Any]]]
"""Contiguous arrays, each with the rank that it goes to or comes from."""


class RankError(FjspError):
    """An unexpected error on one of several ranks. Every rank raises it."""


class World:
    """Every method is collective, except `exchange`, which needs only the ranks that it names."""

    rank = 0
    size = 1
    library: str | None = None
    ranks_per_core = 1.0
    """On the most crowded host, and at least 1."""

    def __init__(self) -> None:
        self.hosts: Mapping[str, int] = Counter([socket.gethostname()])
        """The ranks on each host."""

    def broadcast(self, array: NDArray[Any]) -> None:
        """Fills `array` with rank 0's."""

    def gather(self, array: NDArray[Any]) -> NDArray[Any]:
        """On rank 0, every rank's `array`, stacked."""
        return array[None].copy()

    def maximum(self, array: NDArray[Any]) -> NDArray[Any]:
        return array

    def exchange(self, outgoing: Transfers, incoming: Transfers) -> None:
        """Sends the `outgoing` arrays and fills the `incoming` ones."""

    def broadcast_object(self, value: T, root: int = 0) -> T:
        """The root's `value`. For the start of a run and for errors; rounds use typed buffers."""
        return value

    def gather_objects(self, value: T) -> list[T]:
        """On rank 0, every rank's `value`."""
        return [value]

    def shared(self, arrays: Arrays) -> AbstractContextManager[Arrays]:
        """Rank 0's `arrays` on every rank, to be read only, and only inside the context."""
        return nullcontext(arrays)

    def first_failure(self, failed: bool) -> int | None:
        """The lowest rank that has failed."""
        return 0 if failed else None

    @contextmanager
    def aborting_on_error(self) -> Iterator[None]:
        """Ends all ranks if one leaves by an error that the others cannot learn of."""
        yield

    @contextmanager
    def sharing_errors(self) -> Iterator[None]:
        """If the body raises on any rank, all ranks raise that error. No rank is left waiting."""
        failure: Exception | None = None
        try:
            yield
        except Exception as error:
            if self.size == 1:
                raise
            failure = error
        culprit = self.first_failure(failure is not None)
        if culprit is not None:
            agreed = self.broadcast_object(_picklable(failure, self.rank) if failure else None, culprit)
            assert agreed is not None
            agreed.on_every_rank = True  # type: ignore[attr-defined]
            raise agreed from None


def _picklable(error: Exception, rank: int) -> FjspError:
    if isinstance(error, FjspError):
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            return (InputError if isinstance(error, InputError) else FjspError)(str(error))
        return error
    where = f"rank {rank} on {socket.gethostname()}"
    if isinstance(error, MemoryError):
        return RankError(f"{where} ran out of memory. Lower --population or the ranks per machine.")
    return RankError(f"{where} failed:\n{''.join(traceback.format_exception(error)).rstrip()}")
