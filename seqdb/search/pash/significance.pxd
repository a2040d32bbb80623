# Pash's algorithmic significance: the bits saved by writing one sequence with the help of another.
#
# With 90 of 100 bases matching, naming which ones costs 1 + log2 100 + log2 C(100, 90) = 51.6
# bits. It saves 2 bits for each of the 90, so d = 128.4.

from libc.math cimport M_LN2, lgamma, log2
from libc.stdint cimport uint8_t, uint32_t

cdef enum:
    ORDERS = 4  # a context of three bases predicts most microsatellites
    CONTEXTS = 64


cdef inline double choice_bits(double chosen, double possible) noexcept nogil:
    """I_W or I_B: a flag, the number of matching k-mers or bases, and which they are."""
    cdef double ways = lgamma(possible + 1) - lgamma(chosen + 1) - lgamma(possible - chosen + 1)
    return 1 + log2(possible) + ways / M_LN2


cdef inline double collated_bits(
    double keys, double most_keys, double bases, double most_bases
) noexcept nogil:
    """d for a diagonal segment with w of W k-mers matching, which sample b of B bases."""
    return 2 * bases - min(choice_bits(keys, most_keys), choice_bits(bases, most_bases))


cdef inline double rescored_bits(
    double matches, double columns, double gaps, double segment_length
) noexcept nogil:
    """d where every base was compared.

    N counts only pairs of segments, so an anchor that may start anywhere in the two, on either
    strand, pays for naming its start. A gap pays 6 bits for its side and its size.
    """
    cdef double start_bits = 1 + 2 * log2(segment_length)
    return 2 * matches - choice_bits(matches, columns) - start_bits - 6 * gaps


cdef inline double predicted_bits(
    const uint8_t* codes, const uint8_t* matched, size_t count, int order
) noexcept nogil:
    """The cost of the matched bases to a coder that learns what follows each `order` bases."""
    cdef uint32_t[CONTEXTS][5] seen  # by base, and then in all
    cdef uint32_t base, context, contexts = 1 << 2 * order
    cdef double favourable = 1, possible = 1, bits = 0
    cdef size_t index
    for context in range(contexts):
        for base in range(5):
            seen[context][base] = 0
    context = 0
    for index in range(count):
        base = codes[index] & 3
        favourable *= 1 + matched[index] * (2 * seen[context][base])
        possible *= 1 + matched[index] * (2 * seen[context][4] + 3)
        if possible > 1e290:
            bits, favourable, possible = bits + log2(possible / favourable), 1, 1
        seen[context][base] += 1
        seen[context][4] += 1
        context = (context << 2 | base) & (contexts - 1)
    return bits + log2(possible / favourable)


cdef inline double simplicity_bits(
    const uint8_t* codes, const uint8_t* matched, size_t count, size_t matches
) noexcept nogil:
    """How far the matched bases fall short of 2 bits each, as in poly-A or AT-rich DNA."""
    cdef double cheapest = 2 * matches
    cdef int order
    for order in range(ORDERS):
        cheapest = min(cheapest, predicted_bits(codes, matched, count, order))
    return 2 * matches - cheapest
