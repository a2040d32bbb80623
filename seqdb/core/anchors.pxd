# A stretch of a query that resembles a stretch of a target. Buffers of these travel from the
# search to the writers. A synteny block is one too, made of several.

from libc.stdint cimport int64_t, uint32_t


cdef struct Anchor:
    int64_t query_start, query_end, target_start, target_end  # on the forward strands
    int64_t query_length
    int64_t matches, columns
    double bits
    double sure_bits  # without those that the query's own simplicity explains
    double log2_p  # set once the size of the search is known
    uint32_t query, target
    uint32_t parts
    uint32_t reverse
