cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from seqdb.core.bases cimport base_at, reverse_complement_word, word_at
from seqdb.core.strings cimport ByteBuffer


cdef enum State:
    FREE  # may seed a contig
    CURRENT  # lies in the contig that is growing
    DISCARDED  # lay in a contig that was too short to keep
    ASSEMBLED


cdef struct Read:  # one word, which the packed bases follow
    uint32_t count
    uint16_t length
    uint8_t state
    uint8_t palindrome


cdef struct Slot:
    uint32_t address  # 0 if the slot is empty
    uint32_t digest


@cython.final
cdef class ReadSet:
    cdef ByteBuffer words
    cdef vector[Slot] slots
    cdef vector[uint32_t] repeated  # the addresses of reads seen twice or more, in seed order
    cdef readonly size_t total, usable, distinct, longest

    cdef uint32_t insert(self, const Read* read, uint32_t digest) except 0 nogil
    cdef int grow(self) except -1 nogil

    cdef inline Read* at(self, uint32_t address) noexcept nogil:
        return <Read*>(<uint64_t*>self.words.data + address)


cdef struct Cursor:  # starts as zeros
    size_t rank
    uint32_t address


cdef uint32_t next_by_count(ReadSet reads, Cursor* cursor) noexcept nogil


cdef inline const uint64_t* bases_of(const Read* read) noexcept nogil:
    return <const uint64_t*>read + 1


cdef inline uint8_t strand_base(const Read* read, bint reverse, size_t offset) noexcept nogil:
    return base_at(bases_of(read), read.length - 1 - offset if reverse else offset) ^ 3 * reverse


cdef inline uint64_t strand_word(const Read* read, bint reverse, size_t offset) noexcept nogil:
    """The 32 bases of one strand from an offset on. Those past the read's end are arbitrary."""
    cdef size_t left = read.length - offset
    if not reverse:
        return word_at(bases_of(read), offset)
    if left >= 32:
        return reverse_complement_word(word_at(bases_of(read), left - 32))
    return reverse_complement_word(bases_of(read)[0]) << 2 * (32 - left)


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    """A hash in whose top bits every base has a say."""
    word *= 0x9E3779B97F4A7C15ULL
    return (word ^ word >> 32) * 0xD6E8FEB86659FD93ULL
