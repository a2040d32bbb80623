"""Grows a contig from each free read in turn, the most frequent first.

    seed                      T T A C A
    3' extension              T T A C A G G C
    flipped             G C C T G T A A
    3' extension        G C C T G T A A T C
    flipped back          G A T T A C A G G C

A contig claims the reads that lie in it. After a vote it claims those with a few errors too, or
each would seed a faulty copy of the same place.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from seqdb.analysis.assembly.contig cimport (
    Contig, ends_as_it_starts, flip, is_palindrome, mismatches, start_from
)
from seqdb.analysis.assembly.extension cimport Extender
from seqdb.analysis.assembly.prefixes cimport CROWD, EVERY, Match, PrefixIndex
from seqdb.analysis.assembly.reads cimport (
    ASSEMBLED, CURRENT, DISCARDED, FREE, Cursor, Read, ReadSet, next_by_count
)
from seqdb.core.bases cimport base_at, letter_of

cdef enum:
    BASES_PER_ERROR = 20  # a claimed read may have one error, and one more for so many bases
    OUTNUMBERED = 4  # a seed has an error where so many times as many reads part from it
    STARTS_AT_ONCE = 256


cdef struct Pile:  # over one window of a seed
    int64_t change  # in the number of reads that agree, since the window before
    int64_t dissent


@cython.final
cdef class Assembler:
    cdef ReadSet reads
    cdef PrefixIndex index
    cdef Extender extender
    cdef size_t min_length
    cdef Cursor cursor
    cdef Contig contig
    cdef vector[Match] matches
    cdef vector[Pile] piles
    cdef vector[uint32_t] members  # the addresses of the reads that the contig has claimed

    def __cinit__(self, ReadSet reads not None, options):
        reads.close()
        self.reads = reads
        self.index = PrefixIndex(reads, options.min_overlap)
        self.extender = Extender(self.index, options)
        self.min_length = options.min_length

    @property
    def seeds_tried(self):
        return self.cursor.rank

    def try_seeds(self, size_t count):
        """Try so many more seeds. Return (letters, reads, their bases, circular) by contig."""
        cdef size_t end = min(self.cursor.rank + count, self.reads.distinct), doubled = 0
        cdef Read* seed
        contigs = []
        with nogil:
            while self.cursor.rank < end:
                seed = self.reads.at(next_by_count(self.reads, &self.cursor))
                if seed.state != FREE:
                    continue
                start_from(&self.contig, seed)
                if self.extender.by_vote and (self.is_in_hairpin() or not self.is_confirmed()):
                    continue
                doubled = self.grow()
                if self.contig.length - doubled < self.min_length or self.is_lone_read(seed):
                    self.release(DISCARDED)
                else:
                    with gil:
                        contigs.append(self.keep(doubled))
        return contigs

    cdef bint is_lone_read(self, const Read* seed) noexcept nogil:
        return self.contig.length == seed.length and seed.count == 1

    cdef bint is_in_hairpin(self) noexcept nogil:
        """Only a contig that comes from outside a palindrome can tell the way out of it."""
        cdef size_t size, length = self.contig.length
        for size in range(self.index.min_overlap, length + 1):
            if is_palindrome(&self.contig, 0, size):
                return True
            if is_palindrome(&self.contig, length - size, length):
                return True
        return False

    cdef int is_confirmed(self) except -1 nogil:
        """Whether other reads bear out the seed, on whose own bases there is no vote.

        It goes by windows of min_overlap bases. Single bases would miss a deletion, since the
        reads from either side agree right up to it.
        """
        cdef size_t window, windows = self.contig.length + 1 - self.index.min_overlap
        cdef int64_t depth = 0
        self.piles.assign(windows + 1, Pile(0, 0))
        self.pile_up(windows, False)
        flip(&self.contig)
        self.pile_up(windows, True)
        flip(&self.contig)
        for window in range(windows):
            depth += self.piles[window].change
            if depth < self.extender.rules.min_depth:
                return False
            if self.piles[window].dissent > OUTNUMBERED * depth:
                return False
        return True

    cdef int pile_up(self, size_t windows, bint flipped) except -1 nogil:
        cdef size_t end
        cdef Match match
        self.matches.clear()
        self.index.find(&self.contig, 0, windows, CROWD, self.matches)
        for match in self.matches:
            if flipped and match.agreed == match.read.length:
                continue  # it lies wholly in the seed, so its other strand was counted
            end = match.start + match.agreed + 1 - self.index.min_overlap
            self.piles[windows - end if flipped else match.start].change += match.read.count
            self.piles[windows - match.start if flipped else end].change -= match.read.count
            if end < windows and match.agreed < match.read.length:
                self.piles[windows - 1 - end if flipped else end].dissent += match.read.count
        return 0

    cdef Py_ssize_t grow(self) except -1 nogil:
        """Extend both ends. Return how many bases a circle has twice, or 0 for a line."""
        self.claim(0)
        self.extender.extend(&self.contig)
        cdef size_t doubled = self.doubled_bases(), length = self.contig.length
        flip(&self.contig)
        self.claim(0)  # first, or the other strand of a circle would be assembled anew
        if not doubled:
            self.extender.extend(&self.contig)
        if self.contig.length > length:
            self.claim(length - min(length, self.reads.longest))
        flip(&self.contig)
        self.claim(0)
        return doubled

    cdef size_t doubled_bases(self) noexcept nogil:
        """A contig is a circle if the reads that stopped it are those of its own start."""
        cdef size_t count
        if self.extender.retraced:
            for count in range(
                self.extender.retraced, min(self.reads.longest + 1, self.contig.length)
            ):
                if ends_as_it_starts(&self.contig, count):
                    return count
        return 0

    cdef int claim(self, size_t first) except -1 nogil:
        """Spend the reads that start at first or later on this strand, and take those that fit."""
        cdef size_t most = CROWD if self.contig.length < self.min_length else EVERY
        cdef Match match
        while first < self.contig.length:
            self.matches.clear()
            self.index.find(&self.contig, first, first + STARTS_AT_ONCE, most, self.matches)
            for match in self.matches:
                if match.entry.spent < match.agreed:
                    match.entry.spent = match.agreed
                if match.read.state in (FREE, DISCARDED) and self.fits(&match):
                    match.read.state = CURRENT
                    self.members.push_back(match.entry.strand >> 1)
            first += STARTS_AT_ONCE
        return 0

    cdef bint fits(self, const Match* match) noexcept nogil:
        if match.agreed == match.read.length:
            return True
        if not self.extender.by_vote or match.start + match.read.length > self.contig.length:
            return False
        cdef size_t allowed = 1 + match.read.length // BASES_PER_ERROR
        return mismatches(&self.contig, match.start, match.read, match.reverse) <= allowed

    cdef void release(self, uint8_t state) noexcept nogil:
        cdef uint32_t address
        for address in self.members:
            self.reads.at(address).state = state
        self.members.clear()

    cdef tuple keep(self, size_t doubled):
        cdef uint64_t reads = 0, bases = 0
        cdef size_t position, length = self.contig.length - doubled
        cdef uint32_t address
        cdef bytearray letters = bytearray(length)
        cdef char* out = letters
        with nogil:
            for position in range(length):
                out[position] = letter_of(base_at(self.contig.words.data(), position))
            for address in self.members:
                reads += self.reads.at(address).count
                bases += <uint64_t>self.reads.at(address).count * self.reads.at(address).length
            self.release(ASSEMBLED)
        return bytes(letters), reads, bases, doubled > 0
