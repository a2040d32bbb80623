"""The indexes that are served. Clients know them by name, and never learn their paths."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Iterable

from seqdb.api.metered import MeteredIndex
from seqdb.core.errors import StoreError, UsageError
from seqdb.web.limits import RefusalError

_RETRY_SECONDS = 5
_log = logging.getLogger("seqdb")


class Shelf:
    """One index, followed from generation to generation."""

    def __init__(self, path: str) -> None:
        self._index = MeteredIndex(path)
        self._next_look = 0.0
        self.path = self._index.path
        folder = os.fsencode(os.path.basename(self.path)).decode(errors="replace")
        self.name = folder.removesuffix(".seqdb") or folder

    def latest(self) -> MeteredIndex:
        """The live generation; or if that cannot be opened, the last one that could."""
        index = self._index
        if time.monotonic() >= self._next_look:
            try:
                index = self._index = index.latest()
            except (OSError, StoreError) as error:
                self._next_look = time.monotonic() + _RETRY_SECONDS
                _log.warning("still serving generation %d: %s", index.generation, error)
        return index


class Library:
    def __init__(self, paths: Iterable[str]) -> None:
        self._shelves: dict[str, Shelf] = {}
        for shelf in map(Shelf, paths):
            if (other := self._shelves.setdefault(shelf.name, shelf)) is not shelf:
                raise UsageError(
                    f"{other.path} and {shelf.path} would both be called '{shelf.name}'; "
                    "serve one through a link with another name"
                )
        self.names = list(self._shelves)

    def shelf(self, name: str | None) -> Shelf:
        shelf = self._shelves.get(self.names[0] if name is None else name)
        if shelf is None:
            raise RefusalError(404, f"there is no such index; choose from {', '.join(self.names)}")
        return shelf

    def without_paths(self, message: str) -> str:
        for shelf in sorted(self._shelves.values(), key=lambda shelf: -len(shelf.path)):
            message = message.replace(shelf.path, shelf.name)
        return message
