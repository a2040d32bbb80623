cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from seqdb.search.align.banded cimport Aligner
from seqdb.search.ssaha.read cimport Place, Read
from seqdb.store.view cimport Genome, Piece, Segment, View


@cython.final
cdef class ShortPlaces:
    cdef View view
    cdef const Genome* genome
    cdef int k
    cdef Aligner aligner
    cdef int worth_keeping  # the most mismatches in a place that can still matter
    cdef vector[uint8_t] text

    cdef int add_in_piece(
        self, Read read, bint reverse, const Segment* segment, const Piece* piece, int64_t diagonal
    ) except -1 nogil
    cdef int add(self, Read read, bint reverse, uint32_t sequence, int64_t diagonal) except -1 nogil
    cdef int keep(
        self, Read read, Place* place, int64_t diagonal, const int* spoilt, int count
    ) except -1 nogil
    cdef int settle(self, Read read, size_t number) except -1 nogil
    cdef int settle_leaders(self, Read read, size_t wanted) except -1 nogil
