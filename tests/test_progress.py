import logging
from types import SimpleNamespace

from epibubble import progress


def test_a_log_gets_the_time_left_at_the_pace_after_compilation(caplog, monkeypatch):
    clock = iter([60, 61, 62, 63])  # a minute to the first result, and then a second for each
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with caplog.at_level(logging.INFO), progress.progress("Work", 100, done=7) as advance:
        for _ in range(4):
            advance(1)
    assert caplog.messages == ["Work: 10%, 0:01:30 left"]
