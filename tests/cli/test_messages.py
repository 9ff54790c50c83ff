import io
import logging
import sys
import time

import pytest

from coflowcert.cli import messages

log = logging.getLogger("coflowcert.test")


@pytest.mark.parametrize("terminal", [False, True])
def test_a_bar_on_a_terminal_and_lines_elsewhere(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(messages, "_QUIET_SECONDS", 0.01)
    with messages.showing_messages(quiet=False):
        log.info("bounding", extra={"bound": 2000, "time_limit": 4000})
        log.info("searching", extra={"cost": 2100, "bound": 1900})
        for _ in range(3000):
            if "searching" in stream.getvalue():
                break
            time.sleep(0.01)
    shown = stream.getvalue()
    assert "cost 2,100, bound 2,000, gap 5.00%; searching" in shown
    assert ("\r" in shown, "%|" in shown, shown.endswith("searching\n")) == (
        terminal,
        terminal,
        not terminal,
    )
