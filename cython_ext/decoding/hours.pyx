"""The rarer cases of hours.pxd, which search a machine's windows. They stay out of the decoders' loops."""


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


cdef Window window_at(const Shop* shop, const Machine* machine, double moment) noexcept nogil:
    """The open period that holds the moment, or else the next."""
    cdef int64_t index = bucket_at(shop, machine, later(0, moment)).window
    return window(shop, machine, find(shop, machine, moment, False, index))


cdef double worked_by(const Shop* shop, const Machine* machine, double moment) noexcept nogil:
    """The machine's open time from 0 to the moment."""
    cdef Window found = window_at(shop, machine, moment)
    return found.worked + later(0, moment - found.opens)


cdef inline double moment_of(
    const Shop* shop, const Machine* machine, double worked, int side, int64_t* index
) noexcept nogil:
    """When the machine has been open for `worked`. At a pause that is before it (side -1) or after (1)."""
    index[0] = find(shop, machine, worked + side * tolerance(worked), True, index[0])
    cdef Window found = window(shop, machine, index[0])
    return sooner(found.closes, found.opens + later(0, worked - found.worked))


cdef void place_with_pauses(
    const Shop* shop, const Machine* machine, const Gene* gene, double free_at, double ready, double setup,
    double length, double not_before, Placement* placed,
) noexcept nogil:
    """The timing rule, on a clock that stands still while the machine is closed."""
    cdef int64_t index = bucket_at(shop, machine, free_at).window
    cdef double start = earliest_start(
        worked_by(shop, machine, free_at), worked_by(shop, machine, ready), setup, gene.attached
    )
    if not_before > 0:
        start = later(start, worked_by(shop, machine, not_before))
    placed.setup_start = later(free_at, moment_of(shop, machine, start - setup, 1, &index))
    placed.start = placed.end = later(placed.setup_start, moment_of(shop, machine, start, 1, &index))
    if length > 0:
        placed.end = later(placed.start, moment_of(shop, machine, start + length, -1, &index))


cdef void place_unbroken(
    const Shop* shop, const Machine* machine, int64_t index, double setup, double length, Placement* placed
) noexcept nogil:
    """Moves `placed` on to the first window from `index` on that holds it."""
    cdef Window found
    if setup + length > machine.longest + 1e-9:
        placed.excess = setup + length - machine.longest
        return
    while True:
        index = find(shop, machine, placed.end - tolerance(placed.end), False, index)
        found = window(shop, machine, index)
        placed.start = later(placed.start, found.opens + setup)
        placed.setup_start, placed.end = placed.start - setup, placed.start + length
        if placed.end <= found.closes + tolerance(placed.end):
            return


cdef double latest_end(
    const Shop* shop, const Machine* machine, double limit, double span, double end
) noexcept nogil:
    """The latest moment up to `limit` at which `span` of unbroken work can end; or `end` if later."""
    cdef int64_t index
    cdef Window found
    if span > machine.longest:
        return end
    index = bucket_at(shop, machine, limit).window
    for index in range(find(shop, machine, limit, False, index), -1, -1):
        found = window(shop, machine, index)
        limit = sooner(limit, found.closes)
        if limit <= end or limit - span >= found.opens:
            return later(limit, end)
    return end
