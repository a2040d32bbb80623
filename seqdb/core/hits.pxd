# The record in which a site of a pattern travels from the search to a writer.

from libc.stdint cimport uint8_t, uint32_t, uint64_t


cdef enum:
    NO_TARGET = 0x7FFFFFFF  # a stand-in for a pattern without hits, if the writer asks for those


cdef struct Hit:
    uint64_t start
    uint32_t query, target, mismatches
    uint8_t reverse
    uint8_t first  # of its query's hits
