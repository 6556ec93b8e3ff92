import io
import logging
import sys

import pytest

import exactlp as xl
from exactlp.core.process.deadline import report
from exactlp.display import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "shown"), [(Terminal, True), (io.StringIO, False)])
def test_progress_shows_on_a_terminal_only(stream, shown, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    with xl.show_progress():
        for handler in logging.getLogger("exactlp").handlers:
            handler._timer.join()
        report("lifting", "[500] digits")
    assert ("lifting: [500] digits" in sys.stderr.getvalue()) == shown


def test_the_library_is_silent_but_logs(capfd, caplog):
    with caplog.at_level(logging.INFO, "exactlp"):
        xl.linprog([1], [[-1]], [-1])
    assert "check" in caplog.messages
    assert capfd.readouterr() == ("", "")
