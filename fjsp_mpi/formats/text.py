"""The one place where a file's bytes become text."""

import codecs
import stat
from contextlib import suppress
from pathlib import Path

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import Diagnostics

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NAME_IT = "name its code page with --encoding, such as cp1250, cp1251 or shift_jis."
GUESSED_CODE_PAGE = f"not UTF-8, so read as Windows-1252. Check accented names. If they are wrong, {_NAME_IT}"


def read_bytes(path: Path, count: int | None = None) -> bytes:
    """The whole file, within the size limit, or its first `count` bytes."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name a file.")
        if count is None:
            limits.enforce(path, "bytes in one file", status.st_size, limits.FILE_BYTES)
        with path.open("rb") as file:
            # A pipe reports no size, so the read itself is capped too.
            data = file.read(count or (status.st_size or limits.FILE_BYTES) + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    limits.enforce(path, "bytes in one file", len(data), limits.FILE_BYTES)
    return data


def read_text(path: Path, diagnostics: Diagnostics, encoding: str | None = None) -> str:
    """The text of a file, with "\\n" for every kind of line end. A byte order mark overrules `encoding`."""
    text = _decode(read_bytes(path), path, diagnostics, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}:{line_at(text, text.index(chr(0)))}: this is binary data, not text.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    return text


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _decode(data: bytes, path: Path, diagnostics: Diagnostics, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _bare_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    else:
        if encoding and not marked and not data.isascii() and _utf8(data) not in (None, text):
            diagnostics.note(
                str(path), f"read as {encoding}, but it looks like UTF-8. If so, leave out --encoding."
            )
        return text
    # Any real UTF-8 beside the bad bytes shows a damaged or mixed file, or a code page of Asia.
    if not known and data.decode("utf-8", "ignore").isascii():
        with suppress(UnicodeDecodeError):
            text = data.decode("cp1252")
            diagnostics.note(f"{path}:{line}", GUESSED_CODE_PAGE)
            return text
    remedy = "Save it as UTF-8." if marked else f"Save it as UTF-8, or {_NAME_IT}"
    if encoding and not marked:
        remedy = "Name another code page with --encoding, or save it as UTF-8 and leave that out."
    raise InputError(f"{path}:{line}: this is not valid {(known or 'utf-8').upper()}. {remedy}")


def _utf8(data: bytes) -> str | None:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _bare_utf16(data: bytes) -> str | None:
    """Without a mark, UTF-16 shows in the zero byte of each ASCII character."""
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) <= len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) <= len(odd) / 10:
        return "utf-16-be"
    return None
