# The timing rule on a machine that closes at times.
#
# A machine's open periods are its `windows`, in order. After the listed ones, those from `cycle_first` on
# repeat for ever, one `period` later each time; on a machine without shifts the last never closes.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .shop cimport INTERRUPTIBLE, Gene, Machine, Shop, Window, earliest_start, later, sooner


cdef struct Cursor:  # the window in which a machine's last operation ended
    double closes
    int64_t index

cdef struct Placement:
    double setup_start, start, end
    double excess  # above zero if it fits no window: by how much it is too long
    Cursor cursor


cdef inline double tolerance(double moment) noexcept nogil:
    """Rounding must not push work that ends with its shift into the next one."""
    return 1e-8 + 1e-14 * moment


cdef inline Cursor fresh_cursor(const Machine* machine) noexcept nogil:
    return Cursor(-1 if machine.window_count else INFINITY, 0)


cdef inline Window window(const Shop* shop, const Machine* machine, int64_t index) noexcept nogil:
    cdef const Window* windows = shop.windows + machine.first_window
    if index < machine.window_count:
        return windows[index]
    cdef int64_t cycles = (index - machine.cycle_first) // (machine.window_count - machine.cycle_first)
    cdef Window found = windows[index - cycles * (machine.window_count - machine.cycle_first)]
    found.opens += cycles * machine.period
    found.closes += cycles * machine.period
    found.worked += cycles * machine.period_worked
    return found


cdef inline double reach(Window window, bint by_work) noexcept nogil:
    return window.worked + (window.closes - window.opens) if by_work else window.closes


cdef inline int64_t find(
    const Shop* shop, const Machine* machine, double value, bint by_work, int64_t low
) noexcept nogil:
    """The first window from `low` on that reaches `value`, in time or in open time since 0."""
    cdef int64_t step = 1, high = low, middle
    while reach(window(shop, machine, high), by_work) < value:
        low = high + 1
        high += step
        step *= 2
        if machine.period == 0:
            high = min(high, machine.window_count - 1)
    while low < high:
        middle = (low + high) // 2
        if reach(window(shop, machine, middle), by_work) < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline double worked_by(
    const Shop* shop, const Machine* machine, double moment, int64_t low
) noexcept nogil:
    cdef Window found = window(shop, machine, find(shop, machine, moment, False, low))
    return found.worked + later(0, moment - found.opens)


cdef inline double moment_of(
    const Shop* shop, const Machine* machine, double worked, int side, Cursor* cursor
) noexcept nogil:
    """When the machine has been open for `worked`. At a pause that is before it (side -1) or after (1)."""
    cursor.index = find(shop, machine, worked + side * tolerance(worked), True, cursor.index)
    cdef Window found = window(shop, machine, cursor.index)
    cursor.closes = found.closes
    return sooner(found.closes, found.opens + later(0, worked - found.worked))


cdef inline Placement place(
    const Shop* shop, int machine_index, Cursor cursor, const Gene* gene, double free_at, double ready,
    double setup, double length, double not_before,
) noexcept nogil:
    """The earliest times that the timing rule and the machine's hours allow, with no start before
    `not_before`. `cursor` belongs to `free_at`."""
    cdef const Machine* machine = shop.machines + machine_index
    cdef double start = later(earliest_start(free_at, ready, setup, gene.attached), not_before)
    cdef Placement placed
    cdef Window found
    placed.setup_start, placed.start, placed.end = start - setup, start, start + length
    placed.excess, placed.cursor = 0, cursor
    if placed.end <= cursor.closes:
        return placed
    if gene.place & INTERRUPTIBLE and setup + length > 0:
        # The same rule, on a clock that stands still while the machine is closed.
        start = earliest_start(
            worked_by(shop, machine, free_at, cursor.index), worked_by(shop, machine, ready, cursor.index),
            setup, gene.attached,
        )
        start = later(start, worked_by(shop, machine, not_before, cursor.index))
        placed.setup_start = later(free_at, moment_of(shop, machine, start - setup, 1, &placed.cursor))
        placed.start = later(placed.setup_start, moment_of(shop, machine, start, 1, &placed.cursor))
        placed.end = placed.start
        if length > 0:
            placed.end = later(placed.start, moment_of(shop, machine, start + length, -1, &placed.cursor))
        return placed
    if setup + length > machine.longest + 1e-9:
        placed.excess = setup + length - machine.longest
        return placed
    while True:
        cursor.index = find(shop, machine, placed.end - tolerance(placed.end), False, cursor.index)
        found = window(shop, machine, cursor.index)
        if found.opens > placed.setup_start + tolerance(found.opens):
            placed.setup_start, placed.start = found.opens, found.opens + setup
            placed.end = placed.start + length
        if placed.end <= found.closes + tolerance(placed.end):
            placed.cursor = Cursor(found.closes, cursor.index)
            return placed


cdef inline double latest_end(
    const Shop* shop, const Machine* machine, double limit, double span, double end
) noexcept nogil:
    """The latest moment up to `limit` at which `span` of unbroken work can end; or `end` if later."""
    cdef int64_t index
    cdef Window found
    if machine.window_count == 0:
        return later(limit, end)
    if span > machine.longest:
        return end
    for index in range(find(shop, machine, limit, False, 0), -1, -1):
        found = window(shop, machine, index)
        limit = sooner(limit, found.closes)
        if limit <= end or limit - span >= found.opens:
            return later(limit, end)
    return end
