"""One generation of an index, mapped for reading. It takes no lock and writes nothing."""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from seqdb.core.errors import InputError, StoreError, warn
from seqdb.core.strings import Strings
from seqdb.store.catalog import read_catalog
from seqdb.store.folder import Folder, damaged
from seqdb.store.manifest import (
    TIERS,
    Event,
    FileRecord,
    SegmentRecord,
    history_from_json,
    manifest_from_json,
)
from seqdb.store.names import find_name
from seqdb.store.view import View

CIRCULAR = 1
HAS_MD5 = 2
CHUNK_BASES = 1 << 22

# Below this share of the index, reading page by page beats read-ahead on a cold cache.
_READ_AHEAD_SHARE = 1 / 16


class Catalog:
    """A generation's catalog alone: enough to tell its history and its files."""

    def __init__(self, folder: Folder, file: FileRecord) -> None:
        self.folder = folder
        self.file = file
        self.arrays = read_catalog(folder, file)
        with self._parsing():
            self.manifest = manifest_from_json(bytes(self.arrays["manifest"]))

    def history(self) -> list[Event]:
        """Every generation up to this one, oldest first."""
        with self._parsing():
            *older, own = history_from_json(bytes(self.arrays["history"]))
        return [*older, own._replace(catalog=self.file)]

    def kept(self) -> list[FileRecord]:
        """The catalogs in the history that gc has not removed, oldest first."""
        files = (event.catalog for event in self.history())
        return [file for file in files if file and self.folder.has(file)]

    def catalog_of(self, generation: int) -> FileRecord:
        for event in self.history():
            if event.generation == generation and event.catalog:
                if self.folder.has(event.catalog):
                    return event.catalog
                raise StoreError(
                    f"{self.folder.path}: generation {generation} was removed by gc; "
                    "'seqdb log' lists those that are kept"
                )
        raise StoreError(
            f"{self.folder.path}: there is no generation {generation}; "
            f"the latest is {self.manifest.generation}"
        )

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            yield
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            path = self.folder.locate(self.file.name)
            raise damaged(path, f"the catalog is not sound ({error})") from None


class Snapshot(Catalog):
    """The maps last for as long as anything refers to them, so there is nothing to close."""

    def __init__(self, folder: Folder, file: FileRecord) -> None:
        super().__init__(folder, file)
        self._maps = [self._map(segment) for segment in self.manifest.segments]
        self._expected_bytes = 0
        self._reads_ahead = False
        self._checked: set[int] = set()
        with self._parsing():
            self.datasets = [
                {path: memoryview(data)[at : at + size] for path, (at, size) in s.datasets.items()}
                for s, data in zip(self.manifest.segments, self._maps, strict=True)
            ]
            self.view = View(self.manifest, self.arrays, self.datasets)
            self.names = self.view.names
            self.descriptions = Strings(
                self.arrays["descriptions"], self.arrays["description_offsets"]
            )
            self._slots = self.arrays["name_slots"].cast("I")
            count = len(self.names)
            sizes = (len(self.descriptions), len(self.arrays["md5s"]), len(self._slots))
            if sizes != (count, 16 * count, 2 * count + 1):
                raise ValueError("an array has the wrong size")
        self.length = self.view.length
        self.letters = self.view.letters

    @classmethod
    def open(cls, folder: Folder, generation: int | None = None) -> Snapshot:
        file = folder.read_current()
        if generation is None:
            return cls(folder, file)
        try:
            live = Catalog(folder, file)
        except StoreError:
            # So that the sequences can still be rescued, an older catalog is found by its name.
            names = [name for number, name in folder.catalogs_by_name() if number == generation]
            if len(names) != 1 or names[0] >= file.name:
                raise
            warn(f"{folder.path}: the latest catalog is damaged, so this one cannot be checked")
            return cls(folder, folder.described(names[0]))
        return cls(folder, live.catalog_of(generation))

    def find(self, name: bytes) -> int | None:
        return find_name(self.names, self._slots, name)

    def number(self, name: str) -> int:
        """Like find, for a name that must exist."""
        number = self.find(name.encode(errors="surrogateescape"))
        if number is not None:
            return number
        other = name.removeprefix("chr") if name.startswith("chr") else "chr" + name
        known = self.find(other.encode(errors="surrogateescape")) is not None
        remedy = f"did you mean '{other}'?" if known else "'seqdb info --sequences' lists them"
        raise InputError(f"{self.folder.path} has no sequence '{name}'; {remedy}")

    def name(self, number: int) -> str:
        return self.names[number].decode(errors="replace")

    def is_circular(self, number: int) -> bool:
        return bool(self.arrays["flags"][number] & CIRCULAR)

    def md5(self, number: int) -> str | None:
        """The MD5 of the upper-case letters, as in SAM. An edit in place leaves it unknown."""
        if not self.arrays["flags"][number] & HAS_MD5:
            return None
        return self.arrays["md5s"][16 * number : 16 * number + 16].hex()

    def summaries(self) -> Iterator[tuple[bytes, int, str | None, bool]]:
        """Each sequence's name, length, MD5, and whether it is circular."""
        for number, name in enumerate(self.names):
            yield name, self.length(number), self.md5(number), self.is_circular(number)

    def chunks(self, number: int, start: int, end: int) -> Iterator[bytes]:
        """A range of a sequence's letters, in parts of bounded size."""
        self.expect_reading((end - start) // 4)
        for at in range(start, end, CHUNK_BASES):
            yield self.letters(number, at, min(at + CHUNK_BASES, end))

    def check_segment(self, number: int) -> None:
        """To be called before copying much of a segment, which would hide damage for good."""
        if number not in self._checked:
            self.folder.check(self.manifest.segments[number].file)
            self._checked.add(number)

    def table(self, kind: str) -> int | None:
        """The number of the first table of a kind, if there is one."""
        kinds = [shape.kind for shape in self.manifest.shapes]
        return kinds.index(kind) if kind in kinds else None

    def tier_cutoff(self, table: int, tier: int) -> int:
        """The largest bucket of a tier, where a bucket's size is summed over the segments."""
        return sum(s.tables[table].tiers[TIERS.index(tier)][0] for s in self.manifest.segments)

    def expect_reading(self, size: int | None = None) -> None:
        """Announce about how many bytes of pages are about to be touched; None is all of them."""
        if self._reads_ahead:
            return
        self._expected_bytes += size or 0
        if size is None or self._expected_bytes > _READ_AHEAD_SHARE * sum(map(len, self._maps)):
            self._reads_ahead = True
            for data in self._maps:
                data.madvise(mmap.MADV_NORMAL)
                with suppress(AttributeError, OSError):  # fewer TLB misses, where the kernel can
                    data.madvise(mmap.MADV_HUGEPAGE)

    def _map(self, segment: SegmentRecord) -> mmap.mmap:
        with self.folder.open(segment.file) as descriptor, self._parsing():
            data = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
        data.madvise(mmap.MADV_RANDOM)
        return data
