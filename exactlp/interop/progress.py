"""The library's progress messages as one live line on a terminal."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exactlp.core.deadline import logger
from exactlp.core.display import plain_text

_QUIET_SECONDS = 0.5  # Quick work shows nothing, and does not pay for importing rich.


@contextmanager
def show_progress() -> Iterator[None]:
    """Within the `with` block, show long work's stage and progress if stderr is a terminal."""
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
        self._display: Any = None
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
