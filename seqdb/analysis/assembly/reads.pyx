"""The distinct reads and their counts. A read and its reverse complement are one read.

    given      GATTACA   TGTAATC   CCNTTGCAT
    stretch    GATTACA   TGTAATC      TTGCAT     the longest run of A, C, G and T
    stored     GATTACA x 2            ATGCAA x 1     the strand that sorts first

Reads lie end to end in one array of words, each a header and then its bases, so that one cache
miss brings both. A read's address is its header's place there; no read has the address 0.
"""

cimport cython
from libc.string cimport memcmp
from libcpp.algorithm cimport sort

from seqdb.analysis.assembly.pages cimport prefer_huge_pages
from seqdb.core.bases cimport (
    UNKNOWN, code_of, pack_letters, prefetch, reverse_complement_words, words_for
)
from seqdb.core.strings cimport Slice, Strings

from seqdb.analysis.assembly.options import LONGEST_READ
from seqdb.core.errors import InputError

cdef enum:
    MOST_WORDS = 0x7FFFFFFF  # an address shares 32 bits with a strand
    LOOK_AHEAD = 8


cdef inline size_t size_of(const Read* read) noexcept nogil:
    """In words. The header takes as many as a packed array's spare word."""
    return words_for(read.length)


cdef Slice longest_stretch(Slice letters) noexcept nogil:
    cdef Slice best = Slice(letters.data, 0)
    cdef size_t index, start = 0
    for index in range(letters.size):
        if code_of(letters.data[index]) == UNKNOWN:
            start = index + 1
        elif index + 1 - start > best.size:
            best = Slice(letters.data + start, index + 1 - start)
    return best


cdef struct Packing:
    size_t start  # in the batch's words
    uint32_t record
    uint32_t digest


@cython.final
cdef class PackedBatch:
    """The reads of a batch that have min_length bases or more, as a ReadSet stores them."""

    cdef vector[uint64_t] words, forward, reverse
    cdef vector[Packing] packings
    cdef size_t records

    def __cinit__(self, batch, size_t min_length):
        cdef Strings letters = batch.letters
        cdef size_t record, limit = LONGEST_READ
        self.records = letters.count
        for record in range(letters.count):
            if letters.get(record).size > limit:
                raise InputError(
                    f"{batch.place(record)}: a read may have {limit:,} bases at most, and this has "
                    f"{letters.get(record).size:,}; give short reads, not a genome or long reads"
                )
        with nogil:
            self.forward.resize(words_for(limit))
            self.reverse.resize(words_for(limit))
            for record in range(letters.count):
                self.pack(record, letters.get(record), min_length)

    cdef int pack(self, size_t record, Slice letters, size_t min_length) except -1 nogil:
        if not pack_letters(letters.data, letters.size, self.forward.data()):
            letters = longest_stretch(letters)
            pack_letters(letters.data, letters.size, self.forward.data())
        if letters.size < min_length:
            return 0
        reverse_complement_words(self.forward.data(), letters.size, self.reverse.data())
        cdef size_t index = 0, count = words_for(letters.size) - 1, start = self.words.size()
        while index < count and self.forward[index] == self.reverse[index]:
            index += 1
        cdef const uint64_t* first = self.forward.data()
        if self.reverse[index] < self.forward[index]:
            first = self.reverse.data()
        self.words.push_back(0)
        (<Read*>&self.words[start])[0] = Read(1, letters.size, FREE, index == count)
        cdef uint64_t digest = letters.size
        for index in range(count):
            self.words.push_back(first[index])
            digest = scramble(digest ^ first[index])
        self.packings.push_back(Packing(start, record, digest >> 32))
        return 0


@cython.final
cdef class ReadSet:
    def __cinit__(self):
        cdef uint64_t unused = 0
        self.words = ByteBuffer()
        self.words.put(&unused, sizeof(unused))
        self.slots.resize(1024)

    def add(self, PackedBatch batch not None):
        """Count a batch in. Return each record's address, in 32 bits; 0 if it was too short."""
        if self.slots.empty():
            raise ValueError("the set is closed")
        cdef bytearray result = bytearray(batch.records * sizeof(uint32_t))
        cdef uint32_t* addresses = <uint32_t*><char*>result
        cdef size_t index, mask, count = batch.packings.size()
        cdef Packing packing
        with nogil:
            for index in range(count):
                if index + 2 * LOOK_AHEAD < count:
                    mask = self.slots.size() - 1
                    prefetch(&self.slots[batch.packings[index + 2 * LOOK_AHEAD].digest & mask])
                    packing = batch.packings[index + LOOK_AHEAD]
                    prefetch(self.at(self.slots[packing.digest & mask].address))
                packing = batch.packings[index]
                addresses[packing.record] = self.insert(
                    <const Read*>&batch.words[packing.start], packing.digest
                )
        self.total += batch.records
        self.usable += count
        return result

    cdef uint32_t insert(self, const Read* read, uint32_t digest) except 0 nogil:
        cdef size_t mask = self.slots.size() - 1, place = digest & mask
        cdef Read* known
        while self.slots[place].address:
            known = self.at(self.slots[place].address)
            if (
                self.slots[place].digest == digest
                and known.length == read.length
                and memcmp(bases_of(known), bases_of(read), 8 * (size_of(read) - 1)) == 0
            ):
                known.count += known.count < 0xFFFFFFFFU
                return self.slots[place].address
            place = (place + 1) & mask
        cdef uint32_t address = self.words.size // 8
        if address + size_of(read) > MOST_WORDS:
            with gil:
                raise InputError("the distinct reads take over 16 GB; assemble a sample of them")
        self.words.reserve(8 * (size_of(read) + 1))  # word_at() may read one word past the last
        self.words.put(read, 8 * size_of(read))
        self.slots[place] = Slot(address, digest)
        self.distinct += 1
        self.longest = max(self.longest, <size_t>read.length)
        if 4 * self.distinct > 3 * self.slots.size():
            self.grow()
        return address

    cdef int grow(self) except -1 nogil:
        cdef vector[Slot] old
        old.swap(self.slots)
        self.slots.reserve(2 * old.size())
        prefer_huge_pages(self.slots.data(), 2 * old.size() * sizeof(Slot))
        self.slots.resize(2 * old.size())
        cdef size_t place, mask = self.slots.size() - 1
        cdef Slot slot
        for slot in old:
            if slot.address:
                place = slot.digest & mask
                while self.slots[place].address:
                    place = (place + 1) & mask
                self.slots[place] = slot
        return 0

    def close(self):
        """Take no more reads: give back the hash table's memory, and put the seeds in order."""
        cdef vector[uint64_t] keys
        cdef uint64_t key
        cdef uint32_t address = 1
        self.slots.clear()
        self.slots.shrink_to_fit()
        # Growth moves an array about, which would break huge pages up. So it is copied now, once.
        cdef ByteBuffer settled = ByteBuffer()
        prefer_huge_pages(settled.reserve(self.words.size + 8), self.words.size)
        settled.put(self.words.data, self.words.size)
        self.words = settled
        with nogil:
            while address < self.words.size // 8:
                if self.at(address).count > 1:
                    keys.push_back(<uint64_t>~self.at(address).count << 32 | address)
                address += size_of(self.at(address))
            sort(keys.begin(), keys.end())
            self.repeated.clear()
            for key in keys:
                self.repeated.push_back(<uint32_t>key)


cdef uint32_t next_by_count(ReadSet reads, Cursor* cursor) noexcept nogil:
    """The addresses of a closed set by falling count, ties in the order of the input; then 0."""
    if cursor.rank == reads.distinct:
        return 0
    cursor.rank += 1
    if cursor.rank <= reads.repeated.size():
        if cursor.rank + LOOK_AHEAD < reads.repeated.size():
            prefetch(reads.at(reads.repeated[cursor.rank + LOOK_AHEAD]))
        return reads.repeated[cursor.rank - 1]
    # Reads seen once, often the most, are in order where they lie. Word 0 reads as an empty read.
    while True:
        cursor.address += size_of(reads.at(cursor.address))
        if reads.at(cursor.address).count == 1:
            return cursor.address
