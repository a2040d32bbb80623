"""One generation's LMDB file: a manifest, a history, and the sequences as a few flat arrays.

Each array is one value, which LMDB keeps contiguous. So opening maps them and loads nothing, and
kernels read names and pieces in place.
"""

from __future__ import annotations

import os
import threading
import weakref
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import lmdb

from seqdb.core.errors import StoreError
from seqdb.core.strings import Pinned
from seqdb.store.folder import Folder, damaged, describe, head_checksum
from seqdb.store.manifest import FileRecord

if TYPE_CHECKING:
    from typing_extensions import Buffer

_LMDB_FILE_FORMAT = 0  # that of LMDB 0.9, which every binding reads
_COPIED_BELOW = 64 * 1024  # smaller values may share a page, where LMDB does not align them


class _Handle:
    def __init__(self, path: str, size: int) -> None:
        self.environment = lmdb.open(
            path,
            map_size=size,
            subdir=False,
            readonly=True,
            lock=False,
            readahead=False,
            lib_version=_LMDB_FILE_FORMAT,
        )
        self.transaction = self.environment.begin(buffers=True)
        self.values = {bytes(key): value for key, value in self.transaction.cursor()}


# py-lmdb opens a file only once in a process, so handles are shared, by device and inode. A forked
# child finds its parent's here, and reads their maps without a call into LMDB.
_handles: dict[tuple[int, int], _Handle] = {}
_leases: Counter[tuple[int, int]] = Counter()
_sharing = threading.RLock()
os.register_at_fork(
    before=_sharing.acquire, after_in_parent=_sharing.release, after_in_child=_sharing.release
)


class _Lease:
    """Keeps a catalog open for as long as a view of its values refers to this."""

    def __init__(self, key: tuple[int, int], path: str, size: int) -> None:
        with _sharing:
            _leases[key] += 1
            weakref.finalize(self, _end_lease, key).atexit = False
            if key not in _handles:
                _handles[key] = _Handle(path, size)
            self.values = _handles[key].values


def _end_lease(key: tuple[int, int]) -> None:
    with _sharing:
        _leases[key] -= 1
        if not _leases[key]:
            del _leases[key]
            _handles.pop(key, None)  # which closes it


def read_catalog(folder: Folder, file: FileRecord) -> dict[str, memoryview]:
    path = folder.locate(file.name)
    with folder.open(file) as descriptor:
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_RANDOM)
        # The head holds every page that LMDB itself follows, and all of a small catalog.
        if head_checksum(descriptor) != file.head_checksum:
            raise damaged(path, "the checksum is wrong")
        status = os.fstat(descriptor)
        try:
            lease = _Lease((status.st_dev, status.st_ino), path, file.size)
        except lmdb.Error as error:
            raise damaged(path, f"LMDB cannot read it ({error})") from None
    if sum(map(len, lease.values.values())) > file.size:
        raise damaged(path, "its values are larger than the file")
    return {
        name.decode("ascii", "replace"): memoryview(
            bytes(value) if len(value) < _COPIED_BELOW else Pinned(value, lease)
        )
        for name, value in lease.values.items()
    }


def write_catalog(folder: Folder, name: str, values: Mapping[str, Buffer]) -> FileRecord:
    path = folder.locate(name)
    views = {key.encode(): memoryview(value) for key, value in values.items()}
    try:
        with (
            lmdb.open(
                path,
                map_size=sum(view.nbytes for view in views.values()) + (4 << 20),
                subdir=False,
                lock=False,
                sync=False,
                mode=0o666,
                lib_version=_LMDB_FILE_FORMAT,
            ) as environment,
            environment.begin(write=True) as transaction,
        ):
            # Placeholders first, and small values before large, keep the tree's pages in the head.
            for key in views:
                transaction.put(key, bytes(32))
            for key, view in sorted(views.items(), key=lambda item: item[1].nbytes):
                transaction.put(key, view)
    except lmdb.Error as error:
        raise StoreError(f"{path}: cannot be written ({error}); is the disk full?") from None
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        return describe(file.fileno(), name)
