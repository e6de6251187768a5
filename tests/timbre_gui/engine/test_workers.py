"""Who waits for whom."""

import threading

import pytest

from timbre_gui.engine import workers as module
from timbre_gui.engine.workers import Request, Workers


@pytest.fixture
def workers(qapp, monkeypatch):
    monkeypatch.setattr(module, "WORKER_NICENESS", 0)
    yield (made := Workers())
    made.close()


def race(workers, qtbot, patience):
    """Running work reports once urgent work has begun. The order in which they end."""
    begun, passed, order = threading.Event(), threading.Event(), []

    def ordinary(progress):
        begun.wait()
        progress.check()
        order.append("ordinary")
        passed.set()

    def urgent(_):
        begun.set()
        passed.wait(patience)
        order.append("urgent")

    workers.submit("analysis", Request(ordinary))
    workers.submit("edit", Request(urgent, urgent=True))
    qtbot.waitUntil(lambda: workers.idle, timeout=20_000)
    return order


def test_running_work_pauses_for_an_edit(workers, qtbot, monkeypatch):
    monkeypatch.setattr(module, "HEAD_START_MILLISECONDS", 60_000)
    assert race(workers, qtbot, patience=0.1) == ["urgent", "ordinary"]


def test_an_edit_that_needs_the_paused_work_does_not_wait_for_ever(workers, qtbot):
    assert race(workers, qtbot, patience=15) == ["ordinary", "urgent"]
