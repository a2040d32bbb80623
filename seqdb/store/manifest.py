"""The part of a catalog that does not grow with the sequences, and its JSON form."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from seqdb.store.shapes import KINDS, MAX_STEP, MAX_TABLES, MAX_WEIGHT, Recipe, Shape

TIERS = (90, 95, 99, 100)


class FileRecord(NamedTuple):
    """A file of the index. The head checksum covers its first 256 KiB."""

    name: str
    size: int
    head_checksum: str
    checksum: str


class TableRecord(NamedTuple):
    bucket_bits: int
    entries: int  # in L
    dropped: int  # entries left out by the cutoff
    tiers: tuple[tuple[int, int], ...]  # for each of TIERS: the cutoff, and the entries it keeps


class SegmentRecord(NamedTuple):
    file: FileRecord
    bases: int
    datasets: dict[str, tuple[int, int]]  # the offset and size in bytes, by HDF5 path
    tables: tuple[TableRecord, ...]  # one for each shape of the manifest
    pieces: int  # how many of the catalog's pieces lie here


class Manifest(NamedTuple):
    identity: str  # shared by all generations and replicas of one index
    generation: int
    window: int
    recipe: Recipe
    shapes: tuple[Shape, ...]
    segments: tuple[SegmentRecord, ...]


class Event(NamedTuple):
    """One generation in the history. A catalog cannot describe itself, so the last has no file."""

    generation: int
    time: float
    summary: str
    sequences: int
    bases: int
    catalog: FileRecord | None


def to_json(value: object) -> bytes:
    return json.dumps(_plain(value), separators=(",", ":")).encode()


def manifest_from_json(text: bytes) -> Manifest:
    """Raises ValueError, TypeError or LookupError if the text is not a sound manifest."""
    fields = json.loads(text)
    recipe = Recipe(**{name: _tuples(value) for name, value in fields["recipe"].items()})
    recipe.check()
    manifest = Manifest(
        str(fields["identity"]),
        _number(fields["generation"]),
        _number(fields["window"], 1, MAX_STEP * MAX_WEIGHT),
        recipe,
        tuple(map(_shape, fields["shapes"])),
        tuple(map(_segment, fields["segments"])),
    )
    _number(len(manifest.shapes), 1, MAX_TABLES)
    if any(len(segment.tables) != len(manifest.shapes) for segment in manifest.segments):
        raise ValueError("a segment lacks a table")
    return manifest


def history_from_json(text: bytes) -> list[Event]:
    return [
        Event(
            _number(event["generation"]),
            _number(int(event["time"]), 0, 2**36) + event["time"] % 1,
            str(event["summary"]),
            _number(event["sequences"]),
            _number(event["bases"]),
            event["catalog"] and _file(event["catalog"]),
        )
        for event in json.loads(text)
    ]


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {name: _plain(field) for name, field in value._asdict().items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _number(value: object, lowest: int = 0, highest: int = 2**63 - 1) -> int:
    if not isinstance(value, int) or not lowest <= value <= highest:
        raise ValueError(f"{value!r} is not a number from {lowest} to {highest}")
    return value


def _file(fields: dict[str, Any]) -> FileRecord:
    return FileRecord(
        str(fields["name"]),
        _number(fields["size"]),
        str(fields["head_checksum"]),
        str(fields["checksum"]),
    )


def _shape(fields: dict[str, Any]) -> Shape:
    offsets = tuple(_number(offset, 0, MAX_STEP * MAX_WEIGHT) for offset in fields["offsets"])
    _number(len(offsets), 1, MAX_WEIGHT)
    if fields["kind"] not in KINDS or offsets[0] or list(offsets) != sorted(set(offsets)):
        raise ValueError("a table has an impossible shape")
    return Shape(fields["kind"], offsets, _number(fields["step"], 1, MAX_STEP))


def _table(fields: dict[str, Any]) -> TableRecord:
    tiers = tuple((_number(cutoff), _number(kept)) for cutoff, kept in fields["tiers"])
    _number(len(tiers), len(TIERS), len(TIERS))
    return TableRecord(
        _number(fields["bucket_bits"], 1, 30),
        _number(fields["entries"], 0, 2**31 - 1),
        _number(fields["dropped"]),
        tiers,
    )


def _segment(fields: dict[str, Any]) -> SegmentRecord:
    return SegmentRecord(
        _file(fields["file"]),
        _number(fields["bases"], 1, 2**32 - 1),
        {path: (_number(at), _number(size)) for path, (at, size) in fields["datasets"].items()},
        tuple(map(_table, fields["tables"])),
        _number(fields["pieces"]),
    )
