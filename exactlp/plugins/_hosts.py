"""What every plug-in needs of its host: the import, and names that a program can use."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


@contextmanager
def importing(host: str) -> Iterator[None]:
    """Say what to install, if the host is missing or too old."""
    try:
        yield
    except ImportError as error:
        message = f"exactlp.plugins.{host} needs a recent {host}: pip install --upgrade {host}"
        raise type(error)(f"{message} ({error})", name=error.name) from error


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with `#` and its position after each one that repeats an earlier one."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names):
        while name in taken or not name:
            name = f"{name}#{position}"
        taken[name] = None
    return list(taken)
