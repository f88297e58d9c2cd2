"""`World` on mpi4py. Blocking MPI calls spin, so these are non-blocking, and waiting ranks sleep."""

import os
import pickle
import shutil
import socket
import sys
import time
import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.parallel.environment import Launch, usable_cores
from fjsp_mpi.parallel.world import Arrays, T, Transfers, World

_TAG = 3571  # one tag serves all: MPI keeps the order between two ranks, and the rounds are in lockstep
_LARGEST_MESSAGE = 2**30  # counts are C ints before MPI 4
_SMALLEST_WINDOW = 2**20  # smaller tables are not worth the blocking calls that make a window
_ALIGNMENT = 64
_EAGER_SECONDS = 200e-6  # a rank with a core of its own polls this long before it sleeps
_LONGEST_SLEEP = 0.02
_SHORTEST_SLEEP = 50e-6


def load_mpi() -> Any:
    """mpi4py's MPI module, with the library loaded but not started."""
    import mpi4py

    mpi4py.rc.initialize = False
    mpi4py.rc.finalize = True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "several ranks need an MPI library, and mpi4py finds none. On a cluster, load the site's MPI "
            'module. Elsewhere, run this in the fjsp-mpi source folder: pip install ".[mpich]"'
        ) from None
    return MPI


def library_name() -> str:
    first_line = load_mpi().Get_library_version().strip("\0").splitlines()[0]
    return " ".join(first_line.split(",")[0].replace("Version:", "").split())


def has_library() -> bool:
    try:
        load_mpi()
    except InputError:
        return False
    return True


def library_path() -> str | None:
    """The file that mpi4py loaded, where the system tells."""
    with suppress(OSError), open("/proc/self/maps", errors="replace") as maps:
        paths = (line.split(maxsplit=5)[-1].strip() for line in maps)
        return next((path for path in paths if os.path.basename(path).startswith("libmpi")), None)
    return None


def srun_plugin() -> str:
    """The value for `srun --mpi` that commonly suits the library."""
    name = library_name().lower()
    return "pmix" if "open mpi" in name else "cray_shasta" if "cray" in name else "pmi2"


def start_mpi(launch: Launch | None) -> None:
    """Refuses a launcher from another MPI, under which every process would be rank 0 of 1."""
    mpi = load_mpi()
    if not mpi.Is_initialized():
        if launch:
            _check_protocol(launch, mpi.Get_library_version())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI execution")  # explained below, and only once
            mpi.Init_thread(mpi.THREAD_FUNNELED)
    if launch and mpi.COMM_WORLD.size == 1 and (launch.rank > 0 or (launch.size or 1) > 1):
        raise _mismatch(launch)


def _check_protocol(launch: Launch, version: str) -> None:
    """Some pairs abort inside MPI_Init, after which nothing can be explained."""
    only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    if only_pmix and version.startswith("MPICH") and "pmix" not in version.lower():
        raise _mismatch(launch)
    by_srun = "SLURM_STEP_ID" in os.environ and not {"PMIX_RANK", "HYDI_CONTROL_FD"} & os.environ.keys()
    # Only a warning, because Open MPI 4 can be built to work without PMIx.
    if by_srun and version.startswith("Open MPI") and launch.rank == 0:
        print("warning: Open MPI usually needs srun --mpi=pmix, and aborts without.", file=sys.stderr)


def _mismatch(launch: Launch) -> InputError:
    return InputError(
        f"{launch.launcher} started {launch.size or 'several'} processes, but {library_name()} cannot join "
        "them: the launcher and the library do not match. Use that library's own mpiexec (as "
        "`fjsp-mpi solve -n RANKS` does), or under SLURM, srun --mpi=pmix for Open MPI and "
        "srun --mpi=pmi2 for MPICH. `fjsp-mpi doctor` shows what is installed."
    )


class MpiWorld(World):
    def __init__(self, communicator: Any) -> None:
        self._mpi = load_mpi()
        self._communicator = communicator
        self.rank, self.size = communicator.rank, communicator.size
        self.library = library_name()

    @classmethod
    def of_all_ranks(cls) -> "MpiWorld":
        world = cls(load_mpi().COMM_WORLD)
        world.ranks_per_core = max(1.0, world.size / (os.cpu_count() or 1))  # a guess, for the waits below
        locations = world.gather_objects((socket.gethostname(), usable_cores()))
        hosts = Counter(host for host, _ in locations)
        cores: dict[str, set[int]] = defaultdict(set)
        for host, usable in locations:
            cores[host] |= usable
        ranks_per_core = max([1.0, *(hosts[host] / len(cores[host]) for host in hosts)])
        world.hosts, world.ranks_per_core = world.broadcast_object((dict(hosts), ranks_per_core))
        return world

    def broadcast(self, array: NDArray[Any]) -> None:
        self._broadcast(array, 0)

    def gather(self, array: NDArray[Any]) -> NDArray[Any]:
        stacked = np.empty((self.size if self.rank == 0 else 0, *array.shape), array.dtype)
        self._wait([self._communicator.Igather(array, stacked if self.rank == 0 else None)])
        return stacked

    def maximum(self, array: NDArray[Any]) -> NDArray[Any]:
        largest = np.empty_like(array)
        self._wait([self._communicator.Iallreduce(array, largest, self._mpi.MAX)])
        return largest

    def exchange(self, outgoing: Transfers, incoming: Transfers) -> None:
        receive, send = self._communicator.Irecv, self._communicator.Isend
        requests = [receive(piece, rank, _TAG) for rank, array in incoming for piece in _pieces(array)]
        requests += [send(piece, rank, _TAG) for rank, array in outgoing for piece in _pieces(array)]
        self._wait(requests)

    def broadcast_object(self, value: T, root: int = 0) -> T:
        payload = np.frombuffer(bytearray(pickle.dumps(value) if self.rank == root else b""), np.uint8)
        size = np.array([len(payload)])
        self._broadcast(size, root)
        if self.rank != root:
            payload = np.empty(size[0], np.uint8)
        self._broadcast(payload, root)
        return value if self.rank == root else cast(T, pickle.loads(payload.tobytes()))

    def gather_objects(self, value: T) -> list[T]:
        payload = pickle.dumps(value)
        longest = int(self.maximum(np.array([len(payload)]))[0])
        rows = self.gather(np.frombuffer(payload.ljust(longest), np.uint8))
        return [pickle.loads(row.tobytes()) for row in rows]

    def first_failure(self, failed: bool) -> int | None:
        culprit = -int(self.maximum(np.array([-self.rank if failed else -self.size]))[0])
        return culprit if culprit < self.size else None

    @contextmanager
    def aborting_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if getattr(error, "on_every_rank", False):
                raise
            if not isinstance(error, KeyboardInterrupt):
                print(
                    f"error: rank {self.rank} failed:\n{traceback.format_exc()}", file=sys.stderr, flush=True
                )
            self._communicator.Abort(3)

    @contextmanager
    def shared(self, arrays: Arrays) -> Iterator[Arrays]:
        """Large arrays go into one MPI shared window per host."""
        layout = self.broadcast_object([(name, array.dtype, array.shape) for name, array in arrays.items()])
        sizes = [dtype.itemsize * int(np.prod(shape)) for _, dtype, shape in layout]
        starts = np.cumsum([0, *(size + -size % _ALIGNMENT for size in sizes)]).tolist()
        with self._memory(starts[-1]) as (memory, holders, publish):
            views = {
                name: memory[start : start + size].view(dtype).reshape(shape)
                for (name, dtype, shape), start, size in zip(layout, starts, sizes, strict=False)
            }
            for name, array in arrays.items():
                views[name][...] = array
            if holders:
                holders.broadcast(memory)
            publish()
            yield views

    @contextmanager
    def _memory(self, size: int) -> Iterator[tuple[NDArray[np.uint8], "MpiWorld | None", Any]]:
        """Yields `size` bytes, the ranks that must fill them if this is one, and what makes them visible."""
        if size < _SMALLEST_WINDOW or self.first_failure(not _has_shared_memory(size)) is not None:
            yield np.zeros(size, np.uint8), self, lambda: None
            return
        host = self._communicator.Split_type(self._mpi.COMM_TYPE_SHARED, self.rank)
        firsts = self._communicator.Split(min(1, host.rank), self.rank)
        window = self._mpi.Win.Allocate_shared(size if host.rank == 0 else 0, 1, comm=host)
        window.Lock_all(self._mpi.MODE_NOCHECK)

        def publish() -> None:
            window.Sync()
            self._wait([host.Ibarrier()])
            window.Sync()

        memory = np.frombuffer(window.Shared_query(0)[0], np.uint8, size)
        try:
            yield memory, MpiWorld(firsts) if host.rank == 0 else None, publish
        except BaseException as error:
            # Freeing is collective, so a rank that leaves alone must not try.
            if getattr(error, "on_every_rank", False):
                _free(window, firsts, host)
            raise
        _free(window, firsts, host)

    def _broadcast(self, array: NDArray[Any], root: int) -> None:
        self._wait([self._communicator.Ibcast(piece, root) for piece in _pieces(array)])

    def _wait(self, requests: list[Any]) -> None:
        """Sleeps grow with the wait, so they add a small share to it. Where ranks outnumber cores they start
        longer, because every poll takes the core from an island that is working."""
        done, began = self._mpi.Request.Testall, time.monotonic()
        shortest = _SHORTEST_SLEEP * self.ranks_per_core
        # One step of a collective may need several calls.
        while not (done(requests) or done(requests) or done(requests)):
            waited = time.monotonic() - began
            if self.ranks_per_core == 1 and waited < _EAGER_SECONDS:
                os.sched_yield()
            else:
                time.sleep(min(_LONGEST_SLEEP, max(shortest, waited / 20)))


def _pieces(array: NDArray[Any]) -> list[NDArray[np.uint8]]:
    assert array.flags.c_contiguous
    flat = array.reshape(-1).view(np.uint8)
    return [flat[start : start + _LARGEST_MESSAGE] for start in range(0, len(flat), _LARGEST_MESSAGE)]


def _has_shared_memory(size: int) -> bool:
    """Containers often have a tiny /dev/shm, where a window would be granted and then crash when touched."""
    return not os.path.isdir("/dev/shm") or shutil.disk_usage("/dev/shm").free > 2 * size


def _free(window: Any, *communicators: Any) -> None:
    window.Unlock_all()
    window.Free()
    for communicator in communicators:
        communicator.Free()
