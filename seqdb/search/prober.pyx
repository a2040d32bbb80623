"""Turns buckets into checked sites, a queue at a time, so that the cache misses overlap.

    add(bucket)        prefetches its part of L
    read_buckets       makes a candidate of each entry, and prefetches the text there
    check_candidates   compares
"""

cimport cython

from seqdb.search.sites cimport may_match


@cython.final
cdef class Prober:
    def __cinit__(self, Sites sites not None):
        self.sites = sites

    cdef void aim(self, size_t segment, size_t table) noexcept nogil:
        """Choose the table for the buckets to come. The queues must be flushed."""
        self.segment = &self.sites.genome.segments[segment]
        self.shape = &self.sites.genome.shapes[table]
        self.table = &self.segment.tables[table]

    cdef int read_buckets(self) except -1 nogil:
        cdef const uint32_t* positions = self.table.positions
        cdef const uint64_t* words = self.segment.words
        cdef uint64_t offset, step = self.shape.step, length = self.segment.length
        cdef size_t index, entry, count = self.candidate_count
        cdef Probe probe
        for index in range(0 if self.sites.overflowed else self.probe_count):
            probe = self.probes[index]
            self.sites.work_of(probe.strand).candidates += probe.bucket.size
            for entry in range(probe.bucket.first, probe.bucket.first + probe.bucket.size):
                offset = positions[entry] * step - probe.offset
                if offset >= length:
                    continue
                prefetch(words + offset // 32)
                self.candidates[count].strand, self.candidates[count].offset = probe.strand, offset
                count += 1
                if count == QUEUE:
                    self.candidate_count, count = count, 0
                    self.check_candidates()
        self.probe_count, self.candidate_count = 0, count
        return 0

    cdef int check_candidates(self) except -1 nogil:
        cdef size_t index, kept = 0
        cdef Candidate candidate
        for index in range(self.candidate_count):
            self.candidates[kept] = candidate = self.candidates[index]
            kept += may_match(candidate.strand, self.segment, candidate.offset)
        for index in range(kept):
            candidate = self.candidates[index]
            self.sites.check(candidate.strand, self.segment, candidate.offset)
        self.candidate_count = 0
        return 0

    cdef int flush(self) except -1 nogil:
        self.read_buckets()
        return self.check_candidates()
