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
        cdef Probe[AT_ONCE] probes
        cdef size_t index, count, kept = matches.size()
        cdef Match* match
        end = min(end, contig.length + 1 - self.min_overlap)
        while first < end:
            count = min(end - first, <size_t>AT_ONCE)
            for index in range(count):
                probes[index].digest = self.digest(word_at(contig.words.data(), first + index))
            self.locate(probes, count)
            for index in range(count):
                self.gather(&probes[index], first + index, most, matches)
            first += count
        for index in range(kept, matches.size()):
            match = &matches[kept]
            match[0] = matches[index]
            match.agreed = agreement(contig, match.start, match.read, match.reverse)
            kept += match.agreed >= self.min_overlap
        matches.resize(kept)
        return 0

    cdef size_t foresee(self, const Match* voter) noexcept nogil:
        """Fetch the buckets that come next if the contig follows a read. Return how many.

        Each base's look-up waits for the vote before it, and so alone could overlap with nothing.
        """
        cdef Probe[AT_ONCE] probes
        cdef uint64_t word
        cdef size_t index, first = voter.agreed + 1 - self.min_overlap
        cdef size_t count = min(<size_t>(voter.read.length - voter.agreed), <size_t>AT_ONCE)
        for index in range(count):
            word = strand_word(voter.read, voter.reverse, first + index)
            probes[index].digest = self.digest(word)
        self.locate(probes, count)
        for index in range(count):
            if probes[index].first < probes[index].end:
                prefetch(self.reads.at(probes[index].first.strand >> 1))
                prefetch(self.reads.at((probes[index].end - 1).strand >> 1))
        return count

    cdef void locate(self, Probe* probes, size_t count) noexcept nogil:
        """Find each digest's bucket, and start to fetch it."""
        cdef size_t index, bucket
        for index in range(count):
            prefetch(&self.starts[probes[index].digest >> self.shift])
        for index in range(count):
            bucket = probes[index].digest >> self.shift
            probes[index].first = self.entries.data() + self.starts[bucket]
            probes[index].end = self.entries.data() + self.starts[bucket + 1]
            prefetch(probes[index].first)

    cdef int gather(
        self, const Probe* probe, size_t start, size_t most, vector[Match]& matches
    ) except -1 nogil:
        """Append a prefix's likely reads, which are fetched but not yet looked at."""
        cdef Entry* entry = probe.first
        cdef Match* match
        while entry < probe.end and most:
            if entry.check == check_of(probe.digest):
                matches.emplace_back()
                match = &matches.back()
                match.entry, match.read = entry, self.reads.at(entry.strand >> 1)
                match.start, match.reverse = start, entry.strand & 1
                prefetch(match.read)
                most -= 1
            entry += 1
        return 0
