"""The one place where input is opened, decompressed and decoded, and where output is stored.

Compression is found from the content when reading, and from the suffix when writing.
"""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, NamedTuple

import numpy as np

from exactlp.core.display import plain_text, quoted
from exactlp.core.errors import ExactLPWarning, FormatError, InputError
from exactlp.core.limits import current_limits, require_size
from exactlp.core.process.deadline import checkpoint
from exactlp.core.process.files import PathLike, write_atomically
from exactlp.formats.digests import note_file

Source = PathLike | IO[str] | IO[bytes]

_BLOCK = 2**20
_PACKAGE = str(Path(__file__).parents[1]) + os.sep
_MARKS = (  # UTF-32 comes first: its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_LONG_EXPONENT = re.compile(r"(?<![\w.])[0-9.]++[eEdD][+-]?0*+([0-9]{3,18})")
_RARE_LINE_ENDS = "\x85\u2028\u2029"
_FENCE = re.compile(r"^```++[^\n`]*+$", re.MULTILINE)
_PACKED_BLOCK = 2**16
_ALWAYS_ALLOWED = 2**25  # The limit on expansion applies only past this many bytes.
_XZ_MEMORY = 2**28  # Four times what `xz -9` needs; a header may claim gigabytes.


def read_text(source: Source, encoding: str | None = None) -> tuple[str, str]:
    """The text of a path, of "-" (standard input) or of an open file, and its name for messages.

    Every line of the text ends in a line feed, and the text holds no NUL and no byte-order mark.
    """
    content, name = read_content(source)
    return as_text(content, encoding, name), name


def read_content(source: Source) -> tuple[bytes | str, str]:
    """What a source holds once it is decompressed, and its name for messages."""
    name = source_name(source)
    content = _read(source, name)
    note_file(name, content)
    return _decompress(content, name) if isinstance(content, bytes) else content, name


def as_text(content: bytes | str, encoding: str | None, name: str) -> str:
    """The text that `read_text` makes of this content."""
    if isinstance(content, bytes):
        if content.startswith((ZIP_SIGNATURE, _OLD_EXCEL_SIGNATURE)):
            kind = "a zip archive or workbook" if content[0] == ord("P") else "an .xls workbook"
            raise FormatError(f"this is not a text file, but {kind}", name)
        content = _decode(content, encoding, name)
    text = content.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    for line_end in _RARE_LINE_ENDS:
        text = text.replace(line_end, "\n")
    if "\0" in text:
        line = line_number(text, text.index("\0"))
        raise FormatError("this is not a text file: it holds a NUL character", name, line)
    if "```" in text and len(_FENCE.findall(text)) == 2:  # One block, copied from Markdown.
        text = _FENCE.sub("", text)
    with reading(name):
        require_modest_exponents(text)
    return text if text.endswith("\n") or not text else text + "\n"


def require_modest_exponents(text: str) -> None:
    """Apply the limit on total size to numbers such as 1e9999, before any is written out."""
    limits = current_limits()
    if len(text) * limits.exponent < limits.total_bytes or not _has_long_exponent(text):
        return
    bits = 0
    for number in _LONG_EXPONENT.finditer(text):
        if (exponent := int(number[1])) <= limits.exponent:  # Others have a limit of their own.
            try:
                require_size(bits := bits + exponent * 10 // 3)
            except InputError as error:
                raise FormatError(str(error), line=line_number(text, number.start())) from None


def _has_long_exponent(text: str) -> bool:
    """Much quicker than the regular expression, and true wherever that matches."""
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK + 8].encode(errors="replace")
        codes = np.frombuffer(block + bytes(5), dtype=np.uint8)
        is_digit = codes - np.uint8(ord("0")) < 10
        three = is_digit[:-2] & is_digit[1:-1] & is_digit[2:]
        is_letter = codes[1:-4] | 0x21 == ord("e")  # Any of d, D, e and E.
        has_sign = (codes[2:-3] == ord("+")) | (codes[2:-3] == ord("-"))
        has_mantissa = is_digit[:-5] | (codes[:-5] == ord("."))
        if (has_mantissa & is_letter & (three[2:-1] | (has_sign & three[3:]))).any():
            return True
    return False


def write_text(path: PathLike, text: str) -> None:
    """Store UTF-8 text, whole or not at all, compressed as the suffix says; "-" is stdout."""
    if path != "-":
        write_atomically(path, _compress(text.encode(), os.fspath(path)))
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


@contextmanager
def reading(name: str | None) -> Iterator[None]:
    """Make each refusal within the block a FormatError that names the file."""
    try:
        yield
    except FormatError as error:
        raise FormatError(error.message, name, error.line) from None
    except InputError as error:
        raise FormatError(str(error), name) from None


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


def _read_within_limit(file: IO[str] | IO[bytes], name: str) -> bytes | str:
    limit = current_limits().file_bytes
    blocks, size = [], 0
    while block := file.read(_BLOCK):
        blocks.append(block)
        if (size := size + len(block)) > limit:
            blocks.clear()  # The error's traceback would keep them alive.
            raise FormatError(f"the size is past the limit of {limit} bytes (file_bytes)", name)
    # The last block is empty, and of the file's own type.
    return block.join(blocks)  # type: ignore[arg-type]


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


class _Codec(NamedTuple):
    name: str
    suffix: str
    signature: bytes
    decompressor: Callable[[], "zlib._Decompress | bz2.BZ2Decompressor | lzma.LZMADecompressor"]
    compress: Callable[[bytes], bytes]


_CODECS = (
    _Codec(
        "gzip",
        ".gz",
        rb"\x1f\x8b",
        lambda: zlib.decompressobj(16 + zlib.MAX_WBITS),
        lambda data: gzip.compress(data, compresslevel=6, mtime=0),
    ),
    _Codec("bzip2", ".bz2", rb"BZh[1-9](1AY|\x17rE)", bz2.BZ2Decompressor, bz2.compress),
    _Codec(
        "xz", ".xz", rb"\xfd7zXZ", lambda: lzma.LZMADecompressor(memlimit=_XZ_MEMORY), lzma.compress
    ),
)


def plain_suffix(name: str) -> str:
    """The suffix before that of any compression, in lower case: ".lp" for "a.LP.gz"."""
    path = PurePath(name.lower())
    compressed = any(path.suffix == codec.suffix for codec in _CODECS)
    return PurePath(path.stem).suffix if compressed else path.suffix


def _compress(data: bytes, name: str) -> bytes:
    """The bytes to store in a file of this name."""
    for codec in _CODECS:
        if name.lower().endswith(codec.suffix):
            return codec.compress(data)
    return data


def _decompress(data: bytes, source: str) -> bytes:
    """Undo any compression, within the limits on size."""
    limits = current_limits()
    stored, layers = len(data), 0
    while codec := next((codec for codec in _CODECS if re.match(codec.signature, data)), None):
        if (layers := layers + 1) > limits.nesting:
            raise FormatError(f"compression is nested past the limit of {limits.nesting}", source)
        try:
            data = _expand(codec, data, stored, source)
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise FormatError(f"the {codec.name} data is damaged ({error})", source) from None
    return data


def _expand(codec: _Codec, data: bytes, stored: int, source: str) -> bytes:
    """Undo one layer of compression in a file of `stored` bytes."""
    # BZ2File and LZMAFile drop a damaged later stream in silence, so we drive the decompressors.
    pieces, size = [], 0
    stream = codec.decompressor()
    for start in range(0, len(data), _PACKED_BLOCK):
        block = data[start : start + _PACKED_BLOCK]
        consumed = min(stored, start + len(block))
        allowed = allowed_size(consumed)
        while block := block.lstrip(b"\0") if stream.eof else block:
            checkpoint()
            if stream.eof:
                stream = codec.decompressor()
            pieces.append(stream.decompress(block, allowed + 1 - size))
            if (size := size + len(pieces[-1])) > allowed:
                pieces.clear()  # The error's traceback would keep them alive.
                raise FormatError(too_large(allowed), source)
            block = stream.unused_data
    if not stream.eof:
        raise FormatError(f"the {codec.name} data is cut short", source)
    return b"".join(pieces)


def allowed_size(stored: int) -> int:
    """The most bytes that this many may be decompressed to."""
    limits = current_limits()
    return min(limits.file_bytes, max(_ALWAYS_ALLOWED, limits.expansion * stored))


def too_large(allowed: int) -> str:
    """The message for data that is decompressed to more than `allowed_size`."""
    limits = current_limits()
    if allowed == limits.file_bytes:
        return f"the decompressed size is past the limit of {allowed} bytes (file_bytes)"
    return (
        f"the decompressed size is past the limit of {limits.expansion} times the file (expansion)"
    )
