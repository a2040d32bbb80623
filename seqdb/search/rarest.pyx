"""The usual look-up: in each phase of a pattern, read the bucket of one rare key.

With k = 3, the table holds only every third position. Wherever the pattern lies, one of its three
phases is in step with the table, and then all keys of that phase are there:

    pattern   G A T T A C A G G
    phase 0   GAT   TAC   AGG
    phase 1     ATT   ACA
    phase 2       TTA   CAG

So one key of each phase finds every exact site, and with m mismatches, any m + 1 keys do. Each
round looks at one more key of the phases that are left, and a phase ends as soon as the buckets
that it has seen are cheaper to read than it would be to look further. A polyphase table is the
same, with keys of bases M apart.
"""

from libc.stdint cimport uint64_t

from seqdb.core.bases cimport prefetch
from seqdb.search.sites cimport SCAN, Sites
from seqdb.store.keys cimport key_at
from seqdb.store.view cimport Bucket, Table, bucket_range, is_dropped

cdef enum:
    PHASES_AT_ONCE = 512
    SMALL_BUCKET = 2  # for each key looked at so far
    DROPPED = 0x7FFFFFFF  # as a size


cdef struct Phase:
    const Strand* strand
    uint64_t next_bucket
    uint32_t next_offset
    uint32_t first_offset, key_count
    uint32_t choices  # where its own are in the list


cdef struct Choice:
    uint32_t offset
    Bucket bucket


cdef int probe_rarest_keys(Prober prober, const vector[uint32_t]& strands) except -1 nogil:
    cdef const Shape* shape = prober.shape
    cdef uint32_t offset, stride = key_stride(shape), spare, extra
    cdef size_t index, choice_count = 0
    cdef vector[Phase] phases
    cdef vector[Choice] choices
    cdef Phase* phase
    cdef const Strand* strand
    cdef size_t count = 0
    phases.resize(min(<size_t>PHASES_AT_ONCE, strands.size() * shape.step) + shape.step)
    for index in range(strands.size()):
        strand = &prober.sites.patterns.strands[strands[index]]
        spare, extra = (strand.window - shape.span) // stride, (strand.window - shape.span) % stride
        for offset in range(shape.step):
            phase = &phases[count + offset]
            phase.strand, phase.first_offset, phase.choices = strand, offset, choice_count
            phase.key_count = spare + (offset <= extra)
            choice_count += strand.budget + 1
        count += shape.step
        if count >= PHASES_AT_ONCE or index + 1 == strands.size():
            choices.resize(choice_count)
            run_rounds(prober, phases.data(), count, choices.data())
            count = choice_count = 0
    return 0


cdef int run_rounds(Prober prober, Phase* phases, size_t count, Choice* choices) except -1 nogil:
    cdef const Shape* shape = prober.shape
    cdef const Table* table = prober.table
    cdef uint32_t key, needed, stride = key_stride(shape), seen = 0
    cdef size_t index, left, rank
    cdef Phase* phase
    cdef Choice choice
    cdef Choice* own
    while count:
        for index in range(count):
            phase = &phases[index]
            # Keys are taken from both ends in turn: a repeat seldom covers both.
            key = phase.key_count - 1 - seen // 2 if seen % 2 else seen // 2
            phase.next_offset = phase.first_offset + key * stride
            phase.next_bucket = key_at(shape, phase.strand.words, phase.next_offset) >> table.shift
            prefetch(table.starts + phase.next_bucket)
        seen += 1
        left = 0
        for index in range(count):
            phase = &phases[index]
            own, needed = choices + phase.choices, phase.strand.budget + 1
            choice.offset = phase.next_offset
            choice.bucket = bucket_range(table, phase.next_bucket, phase.next_bucket + 1)
            if is_dropped(table, phase.next_bucket):
                choice.bucket.size = DROPPED
            keep_smallest(own, seen - 1, needed, choice)
            if seen < needed or (
                own[needed - 1].bucket.size > SMALL_BUCKET * seen and seen < phase.key_count
            ):
                phases[left] = phase[0]
                left += 1
                continue
            prober.sites.work_of(phase.strand).buckets += seen
            if own[needed - 1].bucket.size == DROPPED:
                prober.sites.work_of(phase.strand).method = SCAN
                continue
            for rank in range(needed):
                prober.add(phase.strand, own[rank].offset, own[rank].bucket)
        count = left
    return 0


cdef inline void keep_smallest(
    Choice* choices, size_t held, size_t room, Choice choice
) noexcept nogil:
    """Insert into a short list that is sorted by size."""
    cdef size_t at = min(held, room - 1)
    if held >= room and choices[at].bucket.size <= choice.bucket.size:
        return
    while at and choices[at - 1].bucket.size > choice.bucket.size:
        choices[at] = choices[at - 1]
        at -= 1
    choices[at] = choice
