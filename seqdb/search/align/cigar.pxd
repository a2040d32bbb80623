from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector

from seqdb.search.align.banded cimport Path, Scoring


cdef int tidy(
    vector[uint32_t]& operations,
    const uint8_t* query,
    const uint8_t* target,
    uint32_t query_length,
    const Scoring* scoring,
    Path* path,
) except -1 nogil


cdef inline int append_operation(
    vector[uint32_t]& operations, size_t first, uint32_t kind, uint32_t length
) except -1 nogil:
    """Add to the CIGAR that starts at `first`, joining operations of one kind."""
    if length and operations.size() > first and operations.back() & 15 == kind:
        operations[operations.size() - 1] += length << 4
    elif length:
        operations.push_back(length << 4 | kind)
    return 0
