"""The library's progress messages as one live line on a terminal."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from exactlp.core.display import plain_text
from exactlp.core.process.deadline import logger

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5  # Quick work shows nothing, and does not pay for importing rich.


@contextmanager
def show_progress() -> Iterator[None]:
    """Within a `with` block, show long work's stage and progress on one live line.

    Nothing shows unless stderr is a terminal and the work takes over half a second. The messages
    are those of the logger "exactlp" at level INFO, which any handler may take instead.

    See Also
    --------
    threads, limits

    Examples
    --------
    >>> import exactlp as xl
    >>> with xl.show_progress():
    ...     xl.read("docs/examples/bakery.mps").solve().objective
    mpq(5000,61)
    """
    if not sys.stderr.isatty():
        yield
        return
    line, level = _LiveLine(), logger.level
    logger.addHandler(line)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(line)
        line.close()


class _LiveLine(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._text = "working"
        self._display: Progress | None = None
        self._timer = threading.Timer(_QUIET_SECONDS, self._appear)
        self._timer.daemon = True
        self._timer.start()

    def emit(self, record: logging.LogRecord) -> None:
        self._text = plain_text(record.getMessage())
        if self._display is not None:
            self._display.update(self._display.task_ids[0], description=self._text)

    def _appear(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        display = Progress(
            SpinnerColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        display.add_task(self._text, total=None)
        display.start()
        self._display = display

    def close(self) -> None:
        self._timer.cancel()
        self._timer.join()
        if self._display is not None:
            self._display.stop()
            self._display = None
        super().close()
