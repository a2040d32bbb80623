# The tables are read at random, so with small pages most look-ups would also miss the TLB.

cdef extern from * nogil:
    """
    #include <sys/mman.h>
    #include <unistd.h>

    static inline void prefer_huge_pages(const void *start, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t before = (uintptr_t)start % sysconf(_SC_PAGESIZE);
        if (size >= 1 << 22) madvise((char *)start - before, before + size, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(const void* start, size_t size)
