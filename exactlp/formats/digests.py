"""The names and hashes of the files that a call reads, for a report that is handed on.

A file is hashed as it is read, so a pipe has a hash too, and no later change can slip in.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_files: ContextVar[list[tuple[str, str]] | None] = ContextVar("files read", default=None)


def records_files(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Keep a record while the function runs, or add to that of its caller."""

    @wraps(function)
    def recording(*arguments: Arguments.args, **options: Arguments.kwargs) -> Value:
        token = _files.set(files_read())
        try:
            return function(*arguments, **options)
        finally:
            _files.reset(token)

    return recording


def note_file(name: str, content: bytes | str) -> None:
    """Enter a file in the record, if one is kept. Text is hashed as UTF-8."""
    if (files := _files.get()) is not None:
        from hashlib import sha256  # It loads OpenSSL, which other calls need not wait for.

        stored = content.encode(errors="surrogatepass") if isinstance(content, str) else content
        files.append((name, sha256(stored).hexdigest()))


def files_read() -> list[tuple[str, str]]:
    """The name and SHA-256 of each file in the record, in the order of reading."""
    return list(dict.fromkeys(_files.get() or ()))
