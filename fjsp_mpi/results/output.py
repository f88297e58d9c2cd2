"""Choosing a run file's name, and being its only writer."""

import errno
import fcntl
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from fjsp_mpi.errors import InputError
from fjsp_mpi.files import check_writable, hidden_prefix, remove_leftovers

# The ranks of a killed or stopping run may outlive their launcher for a moment.
_LOCK_TIMEOUT = 3.0


class BusyError(InputError):
    """Another run is writing the file."""


@dataclass(frozen=True)
class Output:
    """A run file to write. With `numbered`, a name that is taken gives way to NAME-2.h5, NAME-3.h5, ..."""

    path: Path
    resume: bool = False
    overwrite: bool = False
    numbered: bool = False

    @contextmanager
    def claimed(self, warn: Callable[[str], None]) -> Iterator[Path]:
        """Yields the path to write, and keeps other runs from it meanwhile."""
        if self.resume and self.overwrite:
            raise InputError("--resume and --overwrite exclude each other. Give one of them.")
        with ExitStack() as stack:
            if self.numbered and not (self.resume or self.overwrite):
                path = self._first_free(stack, warn)
            else:
                path = self._latest() if self.numbered and self.resume else self.path
                stack.enter_context(_locked(path, _LOCK_TIMEOUT, warn))
            if path.exists() and not (self.resume or self.overwrite):
                raise InputError(
                    f"{path}: exists already. Go on with it (--resume), replace it (--overwrite), "
                    "or choose another name (-o)."
                )
            yield path

    def _first_free(self, stack: ExitStack, warn: Callable[[str], None]) -> Path:
        for path in map(self._numbered, count(1)):
            with suppress(BusyError), ExitStack() as attempt:
                if not os.path.lexists(path):
                    attempt.enter_context(_locked(path, 0, warn))
                    if not path.exists():
                        stack.push(attempt.pop_all())
                        break
        return path

    def _latest(self) -> Path:
        pattern = re.compile(rf"{re.escape(self.path.stem)}-([1-9][0-9]*){re.escape(self.path.suffix)}")
        matches = (pattern.fullmatch(path.name) for path in self.path.parent.glob("*"))
        return self._numbered(max((int(match[1]) for match in matches if match), default=1))

    def _numbered(self, number: int) -> Path:
        return self.path if number == 1 else self.path.with_stem(f"{self.path.stem}-{number}")


@contextmanager
def _locked(path: Path, timeout: float, warn: Callable[[str], None]) -> Iterator[None]:
    """The lock is on a file beside the run file, which is replaced too often to carry one. The kernel
    frees it when its holder dies, so a lock file that stays behind blocks nobody."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    lock = target.with_name(f"{hidden_prefix(target)}lock")
    give_up_at = time.monotonic() + timeout
    with ExitStack() as stack:
        try:
            while (descriptor := _try_lock(lock)) is None:
                if time.monotonic() >= give_up_at:
                    raise BusyError(
                        f"{path}: another run is writing it. Wait for that run, or choose another name (-o)."
                    )
                time.sleep(0.05)
            stack.callback(os.close, descriptor)
            remove_leftovers(path)
        except OSError as error:
            warn(f"{path}: cannot be locked ({error.strerror}). Let no other run write it.")
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


def _try_lock(lock: Path) -> int | None:
    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if error.errno in (errno.EAGAIN, errno.EACCES):
                return None
            raise
        # The previous holder may have removed the file between our open and our lock.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)
