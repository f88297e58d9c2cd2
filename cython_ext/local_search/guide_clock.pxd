from ..core.shop cimport Shop
from ..decoding.hours cimport worked_by


cdef extern from *:
    const double TIE_BREAK "1e-7"  # the weight of a guided makespan, where it only decides between equals


cdef inline double open_time(const Shop* shop, double moment) noexcept nogil:
    """Up to the moment, on a machine with typical shifts."""
    return moment if shop.clock_machine < 0 else worked_by(shop, shop.machines + shop.clock_machine, moment)


cdef inline double night_lost(const Shop* shop, double arrival, double begins) noexcept nogil:
    """Nearly all of the open time in which work waits because it no longer fits in. Taken off its end, that
    falls smoothly as the work comes closer to fitting."""
    return 0.9 * (open_time(shop, begins) - open_time(shop, arrival)) if begins > arrival * (1 + 1e-12) else 0


cdef inline double guide_clock(const Shop* shop, double moment) noexcept nogil:
    """A clock that all but stands still while most machines are closed, so that a night is no cliff. It goes
    on at a fiftieth of its pace, since some machines may be open."""
    cdef double worked = open_time(shop, moment)
    return worked + 0.02 * (moment - worked)
