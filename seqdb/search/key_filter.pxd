cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from seqdb.core.bases cimport prefetch
from seqdb.store.view cimport View


@cython.final
cdef class KeyFilter:
    cdef vector[uint64_t] words
    cdef int shift

    cdef inline uint64_t bit_of(self, uint64_t key) noexcept nogil:
        return (key ^ key >> 32) * 0x9E3779B97F4A7C15ULL >> self.shift

    cdef inline uint64_t locate(self, uint64_t key) noexcept nogil:
        """A key's bit, which is fetched meanwhile."""
        cdef uint64_t bit = self.bit_of(key)
        prefetch(&self.words[bit >> 6])
        return bit

    cdef inline bint is_set(self, uint64_t bit) noexcept nogil:
        return self.words[bit >> 6] >> (bit & 63) & 1


cdef KeyFilter filter_for(dict filters, View view, size_t number, size_t table, size_t strands)
