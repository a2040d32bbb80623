"""Finishes an alignment that was put together from parts.

    text    C A A A T        C A A A T
    read    C A A - T   ->   C - A A T       each gap moves as far left as it can

Then its ends are cut back to the part that scores best.
"""

from seqdb.core.alignments cimport DELETION, INSERTION, MATCH
from seqdb.search.align.banded cimport gap_cost, pair_score


cdef int align_gaps_left(
    vector[uint32_t]& operations, const uint8_t* query, const uint8_t* target
) except -1 nogil:
    cdef vector[uint32_t] moved
    cdef uint32_t kind, length, shift, room, passed
    cdef const uint8_t* gap
    cdef size_t index
    for index in range(operations.size()):
        kind, length, passed = operations[index] & 15, operations[index] >> 4, 0
        gap = query if kind == INSERTION else target
        query += length if kind != DELETION else 0
        target += length if kind != INSERTION else 0
        while kind != MATCH and moved.size() and moved.back() & 15 == MATCH:
            room, shift = (moved.back() >> 4) - (moved.size() == 1), 0
            while shift < room and (gap - 1 - shift)[0] == (gap + length - 1 - shift)[0]:
                shift += 1
            moved[moved.size() - 1] -= shift << 4
            passed, gap = passed + shift, gap - shift
            if moved.back() >> 4:
                break
            moved.pop_back()
            if moved.back() & 15 == kind:  # the two gaps are one now, which may move further
                gap, length = gap - (moved.back() >> 4), length + (moved.back() >> 4)
                moved.pop_back()
        append_operation(moved, 0, kind, length)
        append_operation(moved, 0, MATCH, passed)
    operations.swap(moved)
    return 0


cdef Path best_part(
    const vector[uint32_t]& operations,
    const uint8_t* query,
    const uint8_t* target,
    uint32_t query_length,
    const Scoring* scoring,
    Path whole,
) noexcept nogil:
    cdef Path part = whole, best = Path(0, 0, 0, 0, 0)
    cdef uint32_t kind, length, step
    cdef size_t index
    cdef int bonus
    part.query_end, part.target_end = part.query_start, part.target_start
    part.score = scoring.end_bonus if part.query_start == 0 else 0
    for index in range(operations.size()):
        kind, length = operations[index] & 15, operations[index] >> 4
        for step in range(length if kind == MATCH else 1):
            if kind == MATCH:
                part.score += pair_score(scoring, query[part.query_end], target[part.target_end])
                part.query_end, part.target_end = part.query_end + 1, part.target_end + 1
                bonus = scoring.end_bonus if part.query_end == query_length else 0
                if part.score + bonus >= best.score:
                    best = part
                    best.score += bonus
            else:
                part.score -= gap_cost(scoring, length)
                part.query_end += length if kind == INSERTION else 0
                part.target_end += length if kind == DELETION else 0
            if part.score < 0 or (index == 0 and kind != MATCH):
                part.score, part.query_start, part.target_start = 0, part.query_end, part.target_end
    return best


cdef int tidy(
    vector[uint32_t]& operations,
    const uint8_t* query,
    const uint8_t* target,
    uint32_t query_length,
    const Scoring* scoring,
    Path* path,
) except -1 nogil:
    """Change the operations and the path, whose score is then exact, with its bonuses."""
    align_gaps_left(operations, query + path.query_start, target + path.target_start)
    cdef Path best = best_part(operations, query, target, query_length, scoring, path[0])
    cdef int row = path.query_start, length, inside
    cdef uint32_t kind
    cdef size_t index, kept = 0
    for index in range(operations.size()):
        kind, length = operations[index] & 15, operations[index] >> 4
        if kind == DELETION:
            inside = length if best.query_start < row < best.query_end else 0
        else:
            inside = min(row + length, best.query_end) - max(row, best.query_start)
            row += length
        if inside > 0:
            operations[kept] = inside << 4 | kind
            kept += 1
    operations.resize(kept)
    path[0] = best
    return 0
