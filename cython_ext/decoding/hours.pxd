# The timing rule on a machine that closes at times.
#
# A machine's open periods are its `windows`, in order. After the listed ones, those from `cycle_first` on
# repeat for ever, one `period` later each time; on a machine without shifts the last never closes.
# Its `buckets` cut time into equal slices, and hold for each the first two windows that can matter there.
from libc.stdint cimport int64_t

from ..core.shop cimport INTERRUPTIBLE, Bucket, Gene, Machine, Shop, Window, earliest_start, later, sooner


cdef struct Placement:
    double setup_start, start, end
    double excess  # above zero if it fits no window: by how much it is too long


cdef void place_with_pauses(
    const Shop* shop, const Machine* machine, const Gene* gene, double free_at, double ready, double setup,
    double length, double not_before, Placement* placed,
) noexcept nogil

cdef void place_unbroken(
    const Shop* shop, const Machine* machine, int64_t index, double setup, double length, Placement* placed
) noexcept nogil

cdef double worked_by(const Shop* shop, const Machine* machine, double moment) noexcept nogil

cdef Window window_at(const Shop* shop, const Machine* machine, double moment) noexcept nogil

cdef double latest_end(
    const Shop* shop, const Machine* machine, double limit, double span, double end
) noexcept nogil


cdef inline double tolerance(double moment) noexcept nogil:
    """Rounding must not push work that ends with its shift into the next one."""
    return 1e-8 + 1e-14 * moment


cdef inline const Bucket* bucket_at(const Shop* shop, const Machine* machine, double moment) noexcept nogil:
    cdef int index = <int>sooner(moment * machine.buckets_per_time, machine.last_bucket)
    return shop.buckets + machine.first_bucket + index


cdef inline Placement place(
    const Shop* shop, int machine_index, const Gene* gene, double free_at, double ready, double setup,
    double length, double not_before,
) noexcept nogil:
    """The earliest times that the timing rule and the machine's hours allow, with no start before
    `not_before`. Work that fits this window or the next gets there without a branch."""
    cdef const Machine* machine = shop.machines + machine_index
    cdef double start = later(earliest_start(free_at, ready, setup, gene.attached), not_before)
    cdef const Bucket* bucket = bucket_at(shop, machine, start + length)
    cdef int which = start + length > bucket.closes[0]
    cdef Placement placed, far
    placed.start = later(start, bucket.opens[which] + setup)
    placed.setup_start, placed.end, placed.excess = placed.start - setup, placed.start + length, 0
    if gene.flags & INTERRUPTIBLE and setup + length > 0:
        if placed.end > bucket.closes[which] or bucket.opens[which] > free_at:
            far.excess = 0
            place_with_pauses(shop, machine, gene, free_at, ready, setup, length, not_before, &far)
            return far
    elif placed.end > bucket.closes[which]:
        far = placed
        place_unbroken(shop, machine, bucket.window, setup, length, &far)
        return far
    return placed


cdef inline bint holds_lead(double* ends, int count, int* leader, double true_end) noexcept nogil:
    """A step of the greedy choice. `ends` start out without the closed periods, which only ever delay, so
    only the leader needs placing. Notes its true end, and finds the leader again if that is later."""
    cdef int index, before = leader[0], best = 0
    cdef double least = ends[0] if before else true_end
    if true_end <= ends[before]:
        return True
    ends[before] = true_end
    for index in range(1, count):
        best ^= (best ^ index) & -<int>(ends[index] < least)
        least = sooner(least, ends[index])
    leader[0] = best
    return best == before
