# Sorting of 64-bit keys, into which searches pack whatever they need in order.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector


cdef inline int bit_length(uint64_t number) noexcept nogil:
    cdef int bits = 0
    while bits < 64 and number >> bits:
        bits += 1
    return bits


cdef inline int sort_keys(
    uint64_t* keys, size_t count, int low_bit, int high_bit, vector[uint64_t]& scratch
) except -1 nogil:
    """Sort fewer than 2^32 keys by their bits from low_bit up to high_bit; higher bits are equal.

    Keys that tie on those bits end in any order.
    """
    if count < 48:
        sort(keys, keys + count)
        return 0
    if scratch.size() < count:
        scratch.resize(count)
    cdef int widest = 8 if count < 2048 else 11
    cdef int passes = max((high_bit - low_bit + widest - 1) // widest, 1)
    cdef int width = (high_bit - low_bit + passes - 1) // passes
    cdef uint64_t mask = (1 << width) - 1
    cdef uint32_t[2048] starts
    cdef uint32_t total
    cdef uint64_t* source = keys
    cdef uint64_t* target = scratch.data()
    cdef size_t index, digit
    cdef int shift = low_bit
    while shift < high_bit:
        memset(starts, 0, sizeof(uint32_t) << width)
        for index in range(count):
            starts[source[index] >> shift & mask] += 1
        total = 0
        for digit in range(mask + 1):
            total, starts[digit] = total + starts[digit], total
        for index in range(count):
            digit = source[index] >> shift & mask
            target[starts[digit]] = source[index]
            starts[digit] += 1
        source, target = target, source
        shift += width
    if source != keys:
        memcpy(keys, source, count * sizeof(uint64_t))
    return 0
