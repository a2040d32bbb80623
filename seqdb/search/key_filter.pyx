"""A bit for each key of a small segment's table, so that most look-ups there end at once.

Updates leave small segments that hardly any pattern occurs in. Yet their buckets are as full as
those of the large one, and would cost each search as much again. A filter is made in memory, in
about the time of one batch, and lasts for one search.
"""

cimport cython

from seqdb.core.sorting cimport bit_length
from seqdb.store.keys cimport Shape, key_at
from seqdb.store.view cimport Segment

cdef enum:
    MOST_ENTRIES = 1 << 20
    SPARSENESS = 4  # a filter has 2^4 bits for each key, or more
    ENTRIES_FOR_A_STRAND = 500  # more than one strand repays, since other batches tend to follow


@cython.final
cdef class KeyFilter:
    def __cinit__(self, View view not None, size_t number, size_t table):
        cdef const Segment* segment = &view.genome.segments[number]
        cdef const Shape* shape = &view.genome.shapes[table]
        cdef uint64_t bit, offset = 0
        self.shift = 64 - max(bit_length(segment.length // shape.step) + SPARSENESS, 6)
        self.words.resize(1ULL << (64 - self.shift - 6))
        with nogil:
            while offset + shape.span <= segment.length:
                bit = self.bit_of(key_at(shape, segment.words, offset))
                self.words[bit >> 6] |= 1ULL << (bit & 63)
                offset += shape.step


cdef KeyFilter filter_for(dict filters, View view, size_t number, size_t table, size_t strands):
    """A segment's filter, if it has one or it pays to make it for so many strands. Else None."""
    cdef uint64_t bases = view.genome.segments[number].length
    cdef uint64_t most = min(strands * ENTRIES_FOR_A_STRAND, <size_t>MOST_ENTRIES)
    if 4 * bases > view.genome.length:
        return None
    if (number, table) not in filters and bases // view.genome.shapes[table].step <= most:
        filters[number, table] = KeyFilter(view, number, table)
    return filters.get((number, table))
