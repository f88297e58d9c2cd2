# Work that goes on only while a machine and some resources are all open.
from libc.math cimport INFINITY

from ..core.shop cimport MOST_NEEDS, Machine, Shop, Window, later, sooner
from .hours cimport Placement, tolerance, window_at


cdef struct Team:  # those that close at times
    const Machine* members[MOST_NEEDS + 1]
    int count


cdef inline void enlist(Team* team, const Machine* member) noexcept nogil:
    team.members[team.count] = member
    team.count += member.window_count > 1


cdef inline Window common_window(const Shop* shop, const Team* team, double moment) noexcept nogil:
    """The next stretch from the moment on in which all are open. It opens at infinity if there is none."""
    cdef double hopeless = later(moment, shop.constants.settled) + 2 * shop.constants.week
    cdef Window common = Window(moment, INFINITY, 0), own
    cdef int index = 0, agreed = 0
    while agreed < team.count:
        if common.opens > hopeless:
            return Window(INFINITY, INFINITY, 0)
        own = window_at(shop, team.members[index], common.opens + 2 * tolerance(common.opens))
        if own.opens > common.opens:
            common, agreed = own, 0
        else:
            common.closes = sooner(common.closes, own.closes)
            agreed, index = agreed + 1, index + 1 if index + 1 < team.count else 0
    return common


cdef inline double work_on(
    const Shop* shop, const Team* team, double moment, double amount, int side
) noexcept nogil:
    """When all have been open for `amount` since the moment: before a pause (side -1), or after it (1)."""
    cdef Window common
    while moment < INFINITY:
        common = common_window(shop, team, moment)
        if common.opens + amount + side * tolerance(common.opens) <= common.closes:
            return sooner(common.closes, common.opens + amount)
        amount, moment = later(0, amount - (common.closes - common.opens)), common.closes
    return INFINITY


cdef inline double open_between(const Shop* shop, const Team* team, double begin, double end) noexcept nogil:
    cdef Window common
    cdef double total = 0
    while begin < end:
        common = common_window(shop, team, begin)
        total += later(0, sooner(end, common.closes) - common.opens) if common.opens < end else 0
        begin = common.closes
    return total


cdef inline Placement place_jointly(
    const Shop* shop, const Team* setters, const Team* runners, double begins, double not_before,
    double setup, double length,
) noexcept nogil:
    """The setup `begins` then at the soonest. It is put off so that it ends as processing can start."""
    cdef Placement placed
    cdef double setup_end = work_on(shop, setters, begins, setup, -1) if setup > 0 else begins
    placed.start = work_on(shop, runners if length > 0 else setters, later(setup_end, not_before), 0, 1)
    placed.setup_start, placed.excess = placed.start, 0
    placed.end = work_on(shop, runners, placed.start, length, -1) if length > 0 else placed.start
    if setup > 0 and placed.end < INFINITY:
        setup_end = open_between(shop, setters, setup_end, placed.start)
        placed.setup_start = work_on(shop, setters, begins, setup_end, 1)
    return placed
