cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from seqdb.analysis.assembly.contig cimport Contig
from seqdb.analysis.assembly.reads cimport Read, ReadSet


cdef enum:
    CROWD = 16  # of the reads with one prefix, this many have a say: those with the highest counts
    EVERY = 0x7FFFFFFF


cdef struct Entry:  # one strand of one read
    uint32_t strand  # twice the address, plus one for the reverse complement
    uint16_t check  # more of the prefix's hash, which spares a look at most other reads
    uint16_t spent  # so many of its first bases are in some contig already


cdef struct Probe:  # a look-up under way
    uint64_t digest
    Entry* first
    Entry* end


cdef struct Match:  # a read laid on a contig
    Entry* entry
    Read* read
    size_t start
    uint32_t agreed  # the bases in common, up to the first difference or the end of either
    bint reverse


@cython.final
cdef class PrefixIndex:
    cdef ReadSet reads
    cdef size_t min_overlap
    cdef uint64_t prefix_mask
    cdef int shift
    cdef vector[uint32_t] starts
    cdef vector[Entry] entries

    cdef uint64_t digest(self, uint64_t word) noexcept nogil
    cdef int sweep(self, bint filling) except -1 nogil
    cdef int find(
        self, const Contig* contig, size_t first, size_t end, size_t most, vector[Match]& matches
    ) except -1 nogil
    cdef size_t foresee(self, const Match* voter) noexcept nogil
    cdef void locate(self, Probe* probes, size_t count) noexcept nogil
    cdef int gather(
        self, const Probe* probe, size_t start, size_t most, vector[Match]& matches
    ) except -1 nogil
