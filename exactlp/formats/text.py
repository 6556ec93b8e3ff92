"""The one place where input is opened, decompressed and decoded, and where output is stored."""

import codecs
import io
import os
import sys
import warnings
from pathlib import Path
from typing import IO, Any

from exactlp.core.display import plain_text, quoted
from exactlp.core.errors import ExactLPWarning, FormatError, InputError
from exactlp.core.files import PathLike, write_atomically
from exactlp.core.limits import current_limits
from exactlp.formats.compression import compress, decompress

Source = PathLike | IO[Any]

_BLOCK = 2**20
_PACKAGE = str(Path(__file__).parents[1]) + os.sep
_MARKS = (  # UTF-32 comes first: its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_RARE_LINE_ENDS = "\x85\u2028\u2029"


def read_text(source: Source, encoding: str | None = None) -> tuple[str, str]:
    """The text of a path, of "-" (standard input) or of an open file, and its name for messages.

    Every line of the text ends in a line feed, and the text holds no NUL and no byte-order mark.
    """
    name = source_name(source)
    content = _read(source, name)
    if isinstance(content, bytes):
        content = _decode(decompress(content, name), encoding, name)
    text = content.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    for line_end in _RARE_LINE_ENDS:
        text = text.replace(line_end, "\n")
    if "\0" in text:
        line = line_number(text, text.index("\0"))
        raise FormatError("this is not a text file: it holds a NUL character", name, line)
    return text if text.endswith("\n") or not text else text + "\n", name


def write_text(path: PathLike, text: str) -> None:
    """Store UTF-8 text, whole or not at all, compressed as the suffix says; "-" is stdout."""
    if path != "-":
        write_atomically(path, compress(text.encode(), os.fspath(path)))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
    else:
        sys.stdout.write(text)


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, (str, os.PathLike)):
        return "standard input" if source == "-" else plain_text(os.fsdecode(source))
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {quoted(source)}")
    return plain_text(str(getattr(source, "name", "input")))


def line_number(text: str, position: int) -> int:
    """The line, counted from 1, that holds this position."""
    return text.count("\n", 0, position) + 1


def warn(message: str, source: str | None = None, line: int | None = None) -> None:
    """Issue an ExactLPWarning that names its place as an error would, and points at the caller."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(str(FormatError(message, source, line)), ExactLPWarning, stacklevel=level)


def _read(source: Source, name: str) -> bytes | str:
    try:
        if not isinstance(source, (str, os.PathLike)):
            return _read_within_limit(source, name)
        if source == "-":
            return _read_within_limit(getattr(sys.stdin, "buffer", sys.stdin), name)
        with open(source, "rb") as file:
            return _read_within_limit(file, name)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from error


def _read_within_limit(file: IO[Any], name: str) -> bytes | str:
    limit = current_limits().file_bytes
    blocks, size = [], 0
    while block := file.read(_BLOCK):
        blocks.append(block)
        if (size := size + len(block)) > limit:
            blocks.clear()  # The error's traceback would keep them alive.
            raise FormatError(f"the size is past the limit of {limit} bytes (file_bytes)", name)
    return block.join(blocks)  # The last block is empty, and of the file's own type.


def _decode(data: bytes, encoding: str | None, name: str) -> str:
    known = _marked_encoding(data) or encoding or _wide_encoding(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
        if known:
            raise FormatError(f"this is not {known} text: {error.reason}", name, line) from None
    if b"\0" not in data:
        warn("this is not UTF-8, so it is read as Windows-1252 (see `encoding`)", name, line)
    return codecs.charmap_decode(data, "strict", _windows_1252())[0]


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte of each ASCII character."""
    even, odd = data[:400:2], data[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > max(len(high) // 2, 4 * low.count(0)):
            return encoding
    return None


def _windows_1252() -> str:
    """The character of each byte. The five without one stay distinct, as Windows keeps them."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
