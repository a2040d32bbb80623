"""Slow work waits its turn, and never holds up quick work."""

import asyncio
import threading
from itertools import count

import pytest

from seqdb.web import lanes
from seqdb.web.limits import LIMITS, RefusalError


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(lanes, "thread_count", lambda _: 2)
    both = lanes.Lanes()

    def run(work, abandoned=False):
        return both.run(work, lambda: asyncio.sleep(0, abandoned))

    return run


def working(seconds, steps=1, until=None, log=None, name=b"done"):
    for _ in range(steps):
        yield seconds
        if log is not None:
            log.append(name)
        assert until is None or until.wait(60)
    return name


def test_a_full_slow_lane_refuses_slow_work_and_lets_quick_work_by(run):
    async def scenario():
        release = threading.Event()
        slow = [asyncio.create_task(run(working(1, until=release))) for _ in range(17)]
        (refused,), waiting = await asyncio.wait(slow, return_when=asyncio.FIRST_COMPLETED)
        assert refused.exception().status == 429
        assert await run(working(0)) == await run(working(lanes.LOOP_SECONDS)) == b"done"
        release.set()
        assert await asyncio.gather(*waiting) == [b"done"] * 16

    asyncio.run(scenario())


def test_slow_requests_take_turns(run):
    def endless(log):
        while b"short" not in log:
            yield 1
        return b"long"

    async def scenario():
        log = []
        return await asyncio.gather(run(endless(log)), run(working(1, 3, log=log, name=b"short")))

    assert asyncio.run(scenario()) == [b"long", b"short"]


def test_work_is_refused_by_its_estimate_before_it_starts(run):
    log = []
    with pytest.raises(RefusalError, match="seconds of work"):
        asyncio.run(run(working(LIMITS.work_seconds + 1, log=log)))
    assert not log


def test_work_is_stopped_when_it_outruns_its_estimate(run, monkeypatch):
    monkeypatch.setattr(lanes, "LIMITS", LIMITS._replace(work_seconds=0.05))
    with pytest.raises(RefusalError, match="seconds of work"):
        asyncio.run(run(0 for _ in count()))


def test_work_is_dropped_when_its_client_has_gone(run):
    log = []
    with pytest.raises(RefusalError, match="gone"):
        asyncio.run(run(working(1, 100, log=log), abandoned=True))
    assert len(log) == 1
