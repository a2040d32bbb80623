"""Sends seqdb's warnings to the client whose input caused them, and not to the server's log."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from seqdb.core.errors import SeqdbWarning

_notes: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def diverting_warnings() -> Iterator[None]:
    """Entered once for the server: the filters belong to the process, not to a thread."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", SeqdbWarning)
        show = warnings.showwarning

        def divert(message: Warning | str, *place: Any, **more: Any) -> None:
            if isinstance(message, SeqdbWarning):
                _notes.get([]).append(str(message))
            else:
                show(message, *place, **more)

        warnings.showwarning = divert
        yield


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings. Work must not pause inside, as it may change threads."""
    token = _notes.set([])
    try:
        yield _notes.get()
    finally:
        _notes.reset(token)
