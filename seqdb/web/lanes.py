"""Runs requests on threads, so that expensive ones cannot starve cheap ones, or each other.

Work is a generator that pauses between steps, and may then yield the seconds that it expects to
need. All work starts in the quick lane. What is expected or found to be slow moves to the slow
lane, which leaves a core free, and where requests take turns.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias

from seqdb.core.pipeline import thread_count
from seqdb.web.limits import LIMITS, RefusalError, require_within

Work: TypeAlias = Generator[float, None, bytes]

_QUICK_THREADS = 4
_TURN_SECONDS = 0.02
_SLOW_REQUESTS_A_THREAD = 16


class _Progress:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._spent = 0.0

    def take_turn(self) -> bytes | None:
        """The answer, or None if there is more to do."""
        started, expected, used = time.thread_time(), 0.0, 0.0
        while expected + used < _TURN_SECONDS:
            try:
                expected = next(self._work)
            except StopIteration as end:
                answer: bytes = end.value
                return answer
            used = time.thread_time() - started
        self._spent += used
        require_within(
            self._spent + expected,
            LIMITS.work_seconds,
            "seconds of work for a request",
            "send fewer or more specific sequences, allow fewer mismatches, or run seqdb itself",
        )
        return None


class Lanes:
    def __init__(self) -> None:
        slow_threads = max(thread_count(None) - 1, 1)
        self._quick = ThreadPoolExecutor(_QUICK_THREADS, "quick")
        self._slow = ThreadPoolExecutor(slow_threads, "slow")
        self._room = _SLOW_REQUESTS_A_THREAD * slow_threads  # only the event loop touches it

    async def run(self, work: Work, is_abandoned: Callable[[], Awaitable[bool]]) -> bytes:
        loop, progress = asyncio.get_running_loop(), _Progress(work)
        answer = await loop.run_in_executor(self._quick, progress.take_turn)
        if answer is not None:
            return answer
        if not self._room:
            raise RefusalError(429, "too many long searches are under way; try again shortly")
        self._room -= 1
        try:
            while (answer := await loop.run_in_executor(self._slow, progress.take_turn)) is None:
                if await is_abandoned():
                    raise RefusalError(400, "the client has gone")
            return answer
        finally:
            self._room += 1
