"""BAM's container. Blocks stand alone, so each thread compresses its own batches."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from seqdb.seqio.sam import target_name

if TYPE_CHECKING:
    from typing_extensions import Buffer

_BLOCK_BYTES = 0xFF00  # even incompressible data then fits a block's 16-bit size
_GZIP_HEAD = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_LEVEL = 1  # this BAM is unsorted, and seldom kept

END_OF_FILE = _GZIP_HEAD + b"\x1b\0\x03\0" + bytes(8)


def compress(data: Buffer) -> bytes:
    whole = memoryview(data)
    blocks = []
    for start in range(0, len(whole), _BLOCK_BYTES):
        part = whole[start : start + _BLOCK_BYTES]
        deflated = zlib.compress(part, _LEVEL, wbits=-15)
        sums = struct.pack("<II", zlib.crc32(part), len(part))
        blocks += [_GZIP_HEAD, struct.pack("<H", len(deflated) + 25), deflated, sums]
    return b"".join(blocks)


def bam_header(text: bytes, targets: Iterable[tuple[bytes, int]]) -> bytes:
    """Like the SAM header's text, it omits the empty targets."""
    entries = [
        _counted(target_name(name) + b"\0") + struct.pack("<I", length)
        for name, length in targets
        if length
    ]
    return compress(b"".join([b"BAM\1", _counted(text), struct.pack("<I", len(entries)), *entries]))


def _counted(text: bytes) -> bytes:
    return struct.pack("<I", len(text)) + text
