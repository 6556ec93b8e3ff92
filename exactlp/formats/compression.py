"""gzip, bzip2 and xz: found from the content when reading, and from the suffix when writing."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, NamedTuple

from exactlp.core.deadline import checkpoint
from exactlp.core.errors import FormatError
from exactlp.core.limits import current_limits

_BLOCK = 2**16
_ALWAYS_ALLOWED = 2**25  # The limit on expansion applies only past this many bytes.
_XZ_MEMORY = 2**28  # Four times what `xz -9` needs; a header may claim gigabytes.


class _Codec(NamedTuple):
    name: str
    suffix: str
    signature: bytes
    decompressor: Callable[[], Any]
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


def compress(data: bytes, name: str) -> bytes:
    """The bytes to store in a file of this name."""
    for codec in _CODECS:
        if name.lower().endswith(codec.suffix):
            return codec.compress(data)
    return data


def decompress(data: bytes, source: str) -> bytes:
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
    limits = current_limits()
    pieces, size = [], 0
    stream = codec.decompressor()
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK]
        consumed = min(stored, start + len(block))
        allowed = min(limits.file_bytes, max(_ALWAYS_ALLOWED, limits.expansion * consumed))
        while block := block.lstrip(b"\0") if stream.eof else block:
            checkpoint()
            if stream.eof:
                stream = codec.decompressor()
            pieces.append(stream.decompress(block, allowed + 1 - size))
            if (size := size + len(pieces[-1])) > allowed:
                pieces.clear()  # The error's traceback would keep them alive.
                raise FormatError(_too_large(allowed), source)
            block = stream.unused_data
    if not stream.eof:
        raise FormatError(f"the {codec.name} data is cut short", source)
    return b"".join(pieces)


def _too_large(allowed: int) -> str:
    limits = current_limits()
    if allowed == limits.file_bytes:
        return f"the decompressed size is past the limit of {allowed} bytes (file_bytes)"
    return (
        f"the decompressed size is past the limit of {limits.expansion} times the file (expansion)"
    )
