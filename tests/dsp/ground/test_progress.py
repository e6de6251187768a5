import threading
import time

import pytest

from dsp.ground.errors import Cancelled, TimbreError
from dsp.ground.parallel import hurried, in_parallel
from dsp.ground.progress import QUIET, Progress


def test_parts_nest_and_inherit_their_label():
    seen = []
    step = Progress(lambda *report: seen.append(report)).part(0.5, 1, "Drums").part(0, 0.5)
    assert list(step.each("ab")) == ["a", "b"] and list(step.each("")) == []
    assert seen == [(0.5, "Drums"), (0.625, "Drums")]


def test_reporting_is_where_work_stops():
    done = []
    with pytest.raises(Cancelled):
        for item in Progress(cancelled=lambda: len(done) == 2).part(0, 1).each(range(9)):
            done.append(item)
    assert done == [0, 1]


def test_parallel_work_keeps_its_order_and_reaches_the_end():
    seen = []
    progress = Progress(lambda done, _: seen.append(done))
    assert in_parallel(lambda item, _: -item, range(9), progress) == [-n for n in range(9)]
    assert max(seen) == 1 and in_parallel(print, [], QUIET) == []


def test_a_failure_stops_parallel_work_and_is_the_one_raised():
    def work(item, progress):
        while item:
            progress.check()
        raise TimbreError("the cause")

    with pytest.raises(TimbreError, match="the cause"):
        in_parallel(work, range(4), QUIET)


def test_other_work_pauses_for_hurried_work_and_then_goes_on():
    done = []
    other = threading.Thread(target=in_parallel, args=(lambda n, _: done.append(n), [1, 2], QUIET))
    with hurried():
        other.start()
        # Looked at from inside, since the pause ends as soon as hurried work only waits.
        seen = in_parallel(lambda n, _: time.sleep(0.02) or (n, len(done)), [3, 4], QUIET)
        assert seen == [(3, 0), (4, 0)]
    other.join()
    assert sorted(done) == [1, 2]
