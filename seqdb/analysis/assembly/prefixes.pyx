"""Finds the reads that start with the bases at a place in a contig.

Both strands of each read are filed under their first m bases, or 32 if m is more. With m = 4:

    contig    C C G A T T A C
    GATT          G A T T A C A G     agrees for 6 bases, to the contig's end
    ATTA            A T T A G G       agrees for 4

The paper's tree is a flat table here. Buckets go by a hash of the prefix, so they fill evenly
whatever the genome's composition. Within a bucket, reads are in order of falling count.
"""

cimport cython

from seqdb.analysis.assembly.contig cimport agreement
from seqdb.analysis.assembly.pages cimport prefer_huge_pages
from seqdb.analysis.assembly.reads cimport Cursor, next_by_count, scramble, strand_word
from seqdb.core.bases cimport first_bases, prefetch, swap_bytes, word_at
from seqdb.core.sorting cimport bit_length

cdef enum:
    AT_ONCE = 64  # look-ups whose cache misses overlap


cdef inline uint16_t check_of(uint64_t digest) noexcept nogil:
    return digest >> 16 & 0xFFFF


@cython.final
cdef class PrefixIndex:
    def __cinit__(self, ReadSet reads not None, size_t min_overlap):
        cdef int bits = max(bit_length(reads.distinct), 1)
        cdef size_t bucket, size = (<size_t>1 << bits) + 2
        self.reads, self.min_overlap = reads, min_overlap
        self.prefix_mask = first_bases(min_overlap)
        self.shift = 64 - bits
        with nogil:
            self.starts.reserve(size)
            prefer_huge_pages(self.starts.data(), size * sizeof(uint32_t))
            self.starts.resize(size)
            self.sweep(False)
            for bucket in range(1, size):
                self.starts[bucket] += self.starts[bucket - 1]
            self.entries.reserve(self.starts.back())
            prefer_huge_pages(self.entries.data(), self.starts.back() * sizeof(Entry))
            self.entries.resize(self.starts.back())
            self.sweep(True)

    cdef uint64_t digest(self, uint64_t word) noexcept nogil:
        return scramble(swap_bytes(word & self.prefix_mask))  # a product needs its bits low down

    cdef int sweep(self, bint filling) except -1 nogil:
        """One pass of a counting sort. Sizes are counted two places on and cursors run one place
        on, so that each bucket's start ends up in its own place.
        """
        cdef uint32_t* counters = self.starts.data() + (1 if filling else 2)
        cdef Cursor cursor = Cursor(0, 0)
        cdef uint64_t[AT_ONCE + 1] digests
        cdef uint32_t[AT_ONCE + 1] strands, places
        cdef uint32_t address, reverse
        cdef size_t index, count
        cdef const Read* read
        while cursor.rank < self.reads.distinct:
            count = 0
            while count < AT_ONCE and cursor.rank < self.reads.distinct:
                address = next_by_count(self.reads, &cursor)
                read = self.reads.at(address)
                for reverse in range(1 if read.palindrome else 2):
                    digests[count] = self.digest(strand_word(read, reverse, 0))
                    strands[count] = 2 * address + reverse
                    prefetch(&counters[digests[count] >> self.shift])
                    count += 1
            for index in range(count):
                places[index] = counters[digests[index] >> self.shift]
                counters[digests[index] >> self.shift] += 1
            for index in range(count if filling else 0):
                self.entries[places[index]] = Entry(strands[index], check_of(digests[index]), 0)
        return 0

    cdef int find(
        self, const Contig* contig, size_t first, size_t end, size_t most, vector[Match]& matches
    ) except -1 nogil:
        """Append the reads that start from first up to end, and agree for min_overlap or more.

        They come in order of their starts, and no more than `most` for each.
        """
        cdef uint64_t[AT_ONCE] digests
        cdef size_t index, count, kept = matches.size()
        cdef Match match
        end = min(end, contig.length + 1 - self.min_overlap)
        while first < end:
            count = min(end - first, <size_t>AT_ONCE)
            for index in range(count):
                digests[index] = self.digest(word_at(contig.words.data(), first + index))
            self.fetch_buckets(digests, count)
            for index in range(count):
                self.gather(digests[index], first + index, most, matches)
            first += count
        for index in range(kept, matches.size()):
            match = matches[index]
            match.agreed = agreement(contig, match.start, match.read, match.reverse)
            matches[kept] = match
            kept += match.agreed >= self.min_overlap
        matches.resize(kept)
        return 0

    cdef size_t foresee(self, const Match* voter) noexcept nogil:
        """Fetch the buckets that come next if the contig follows a read. Return how many.

        Each base's look-up waits for the vote before it, and so alone could overlap with nothing.
        """
        cdef uint64_t[AT_ONCE] digests
        cdef size_t index, first = voter.agreed + 1 - self.min_overlap
        cdef size_t count = min(<size_t>(voter.read.length - voter.agreed), <size_t>AT_ONCE)
        cdef size_t bucket
        for index in range(count):
            digests[index] = self.digest(strand_word(voter.read, voter.reverse, first + index))
        self.fetch_buckets(digests, count)
        for index in range(count):
            bucket = digests[index] >> self.shift
            if self.starts[bucket] < self.starts[bucket + 1]:
                prefetch(self.reads.at(self.entries[self.starts[bucket]].strand >> 1))
                prefetch(self.reads.at(self.entries[self.starts[bucket + 1] - 1].strand >> 1))
        return count

    cdef void fetch_buckets(self, const uint64_t* digests, size_t count) noexcept nogil:
        cdef size_t index
        for index in range(count):
            prefetch(&self.starts[digests[index] >> self.shift])
        for index in range(count):
            prefetch(self.entries.data() + self.starts[digests[index] >> self.shift])

    cdef int gather(
        self, uint64_t digest, size_t start, size_t most, vector[Match]& matches
    ) except -1 nogil:
        """Append a prefix's likely reads, which are fetched but not yet looked at."""
        cdef Entry* entry = self.entries.data() + self.starts[digest >> self.shift]
        cdef Entry* end = self.entries.data() + self.starts[(digest >> self.shift) + 1]
        cdef Read* read
        while entry < end and most:
            if entry.check == check_of(digest):
                read = self.reads.at(entry.strand >> 1)
                prefetch(read)
                matches.push_back(Match(entry, read, start, 0, entry.strand & 1))
                most -= 1
            entry += 1
        return 0
