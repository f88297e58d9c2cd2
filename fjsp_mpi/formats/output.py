"""Atomic writing, with a failure told as an input error."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fjsp_mpi.errors import InputError
from fjsp_mpi.files import atomic_path


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    try:
        with atomic_path(path) as temporary:
            yield temporary
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror or error}. Choose another path."
        ) from None


def write_lines(path: Path, lines: Iterable[str], most_bytes: int | None = None) -> None:
    with writing(path) as temporary, temporary.open("wb") as file:
        size = 0
        for line in lines:
            size += file.write(f"{line}\n".encode())
            if most_bytes is not None and size > most_bytes:
                raise InputError(
                    f"{path}: it would pass the limit of {most_bytes:,} bytes. Write .h5 instead."
                )
