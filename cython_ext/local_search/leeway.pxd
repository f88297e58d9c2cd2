# What a delay of each node would cost, and from that a quick, optimistic estimate of a change.
#
# The price of a critical arc is the flow through it in the dual of the timing problem. So by convexity, price
# x shift over the arcs that leave a changed part bounds the change in cost from below. Of the arcs that have
# room, only the one that overruns it most is added, since several may delay the same job.
from ..core.shop cimport later


cdef extern from *:
    const double NEVER "1e100"  # the room of what costs nothing; finite, so that its price of zero counts


cdef struct Leeway:
    double room  # for a delay that costs nothing; zero if critical
    double price  # of each unit of time beyond that

cdef struct Leeways:  # of a node
    Leeway own  # as if it had no successors
    Leeway by_machine, by_job  # what it leaves to its two predecessors
    Leeway total
    double reward  # for each unit of time that it ends later, if it is early

cdef struct Awaited:  # what the genes that wait for a node's resources leave to it
    Leeway leeway
    int waiter  # one of them

cdef struct Estimate:
    double linear, overrun


cdef inline void add_shift(Estimate* estimate, Leeway leeway, double shift) noexcept nogil:
    cdef double critical = leeway.room == 0
    estimate.linear += critical * leeway.price * shift
    estimate.overrun = later(estimate.overrun, (1 - critical) * leeway.price * (shift - leeway.room))


cdef inline void add_own_shift(Estimate* estimate, const Leeways* leeways, double shift) noexcept nogil:
    add_shift(estimate, leeways.own, shift)
    estimate.linear -= leeways.reward * later(0, shift)
