"""Turns the alleles chosen for one sequence into the smallest edits that do not overlap.

Of two records that overlap, the first wins. But an indel may share its anchor, the unchanged
first base, with the last base of the record before it, unless that one was an insertion:

    sequence         C G A T T A C
    2 G>C              C                edit (1, 2, C)
    2 GAT>G            G - -            edit (2, 4, ""): only its anchor overlaps
    3 A>T                T              skipped
    5 T>TGG                  TGG        edit (5, 5, GG)
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from seqdb.core.errors import InputError
from seqdb.seqio.text import excerpt

Edit = tuple[int, int, bytes]  # 0-based start, end, and the letters that replace that range
# POS, the record's number, REF, the allele, and the bases that it replaces (over REF for <DEL>).
Change = tuple[int, int, bytes, bytes, int]

_AS_IN_VCF = bytes.maketrans(b"URYSWKMBDHV", b"T" + b"N" * 10)


class Target(NamedTuple):
    """A sequence of the genome, and where it starts in the VCF's coordinates."""

    number: int
    length: int
    offset: int = 0
    is_slice: bool = False


class Outcome(NamedTuple):
    edits: list[Edit]
    skipped: list[Change]


class MismatchError(InputError):
    """A record does not fit the sequence. The caller knows the file, and adds the place."""

    def __init__(self, change: Change, cause: str) -> None:
        super().__init__(f"{cause}; check that the variants were called on these very sequences")
        self.change = change


def make_edits(
    changes: list[Change], target: Target, letters: Callable[[int, int, int], bytes]
) -> Outcome:
    """The changes come in order of position. letters(number, start, end) reads the sequence."""
    number, length, offset, _ = target
    edits: list[Edit] = []
    skipped = []
    taken = 0  # the end of the last change that was applied
    inserted = lower = False
    for change in changes:
        position, _, ref, allele, span = change
        start = position - 1 - offset
        if start < 0 or start + span > length:
            ref, allele, span = _clip(change, target)
            if start < 0:
                skipped.append(change)
                continue
        old = letters(number, start, start + len(ref))
        if old != ref and not _matches(old, ref):
            raise MismatchError(change, f"REF is {excerpt(ref)}, but the index has {excerpt(old)}")
        if start >= taken:
            lower = old[0] >= 0x61
        elif start + 1 < taken or inserted or not _is_anchored_indel(ref, allele, span):
            skipped.append(change)
            continue
        new = allele.lower() if lower else allele
        if span == 1 == len(new):
            if new != old:
                edits.append((start, start + 1, new))
        elif span > len(old):
            edits.append((start + 1, start + span, b""))
        else:
            shared = start < taken  # such an anchor stays as the earlier record left it
            _add_differences(edits, start + shared, old[shared:], new[shared:])
        taken, inserted = start + span, len(new) > span
    return Outcome(edits, skipped)


def _add_differences(edits: list[Edit], start: int, old: bytes, new: bytes) -> None:
    for first, last, text in _differences(old, new):
        # Two insertions at one place would have no defined order.
        if first == last and edits and edits[-1][:2] == (start + first, start + first):
            text = edits.pop()[2] + text
        edits.append((start + first, start + last, text))


def _clip(change: Change, target: Target) -> tuple[bytes, bytes, int]:
    """A slice may end inside a record, but a whole sequence may not."""
    position, _, ref, allele, _ = change
    if not target.is_slice:
        raise MismatchError(change, f"the record is not within the {target.length:,} bases")
    room = target.offset + target.length - position + 1
    return ref[:room], allele[:room], room


def _matches(old: bytes, ref: bytes) -> bool:
    """A VCF has no U and no IUPAC codes, so it writes T and N for them."""
    old, ref = old.upper(), ref.upper()
    return old == ref or all(
        wanted in (found, _AS_IN_VCF[found]) for found, wanted in zip(old, ref, strict=True)
    )


def _is_anchored_indel(ref: bytes, allele: bytes, span: int) -> bool:
    if span > len(ref):
        return True
    ref = ref.upper()
    if len(ref) == len(allele) or ref[0] != allele[0]:
        return False
    ((first, last, text),) = _differences(ref, allele)
    return first == last or not text


@lru_cache(maxsize=1024)
def _differences(old: bytes, new: bytes) -> tuple[Edit, ...]:
    """The edits from old to new. Letters that only change case are kept apart from the rest,
    so that a lift-over still aligns them."""
    shared = min(len(old), len(new))
    old_upper, new_upper = old.upper(), new.upper()
    head = next((i for i in range(shared) if old_upper[i] != new_upper[i]), shared)
    tail = next((i for i in range(shared - head) if old_upper[~i] != new_upper[~i]), shared - head)
    old_end, new_end = len(old) - tail, len(new) - tail
    parts = (
        (0, head, new[:head]),
        (head, old_end, new[head:new_end]),
        (old_end, len(old), new[new_end:]),
    )
    return tuple((first, last, text) for first, last, text in parts if old[first:last] != text)
