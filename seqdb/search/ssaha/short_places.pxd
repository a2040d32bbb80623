cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from seqdb.core.bases cimport count_differing, first_bases, word_at
from seqdb.search.align.banded cimport Aligner
from seqdb.search.ssaha.read cimport LONGEST_SHORT_READ, Place, Read
from seqdb.store.view cimport Genome, Piece, Segment, View


cdef struct Bar:
    # The most mismatches with which a place can still rival the best: in all, or near either end.
    int whole, one_end


@cython.final
cdef class ShortPlaces:
    cdef View view
    cdef const Genome* genome
    cdef int k
    cdef Aligner aligner
    cdef Bar bar
    cdef vector[uint8_t] text

    cdef void set_bar(self, Read read, const Place* best) noexcept nogil
    cdef int add_in_piece(
        self, Read read, bint reverse, const Segment* segment, const Piece* piece, int64_t diagonal
    ) except -1 nogil
    cdef int add(self, Read read, bint reverse, uint32_t sequence, int64_t diagonal) except -1 nogil
    cdef int keep(
        self, Read read, Place* place, int64_t diagonal, const int* spoilt, int count
    ) except -1 nogil
    cdef int settle(self, Read read, size_t number) except -1 nogil
    cdef int settle_leaders(self, Read read, size_t wanted) except -1 nogil


cdef inline bint clears_bar(
    Bar bar, const uint64_t* words, int length, const Segment* segment, int64_t offset
) noexcept nogil:
    """A quick test on packed words, of a read that would start at an offset."""
    cdef int done, count = 0
    if bar.one_end >= LONGEST_SHORT_READ or not 0 <= offset <= <int64_t>segment.length - length:
        return True
    if bar.whole < LONGEST_SHORT_READ:
        for done in range(0, length, 32):
            count += count_differing(
                (word_at(segment.words, offset + done) ^ words[done >> 5]) & first_bases(length - done)
            )
        return count <= bar.whole
    cdef int start = 0, end = 0, last = length - 32
    for done in range(0, max(length // 2 - 31, 1), 32):
        start += count_differing(word_at(segment.words, offset + done) ^ words[done >> 5])
        end += count_differing(word_at(segment.words, offset + last - done) ^ word_at(words, last - done))
    return min(start, end) <= bar.one_end
