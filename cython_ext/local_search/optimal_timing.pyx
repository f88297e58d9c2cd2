"""Finds the best holds for the sequences of a trial."""

cimport cython
from libc.math cimport INFINITY

from ..core.shop cimport (
    FIXED, STABILITY, TOTAL_FINISH_SEPARATION, TOTAL_JOB_FLOWTIME, TOTAL_SUBLOT_FLOWTIME, Job, Mode, Need,
    Shop, ShopTables, late_after, later, resource_of, sooner,
)
from ..decoding.hours cimport Placement, window_at
from ..decoding.roster cimport held_from, held_until
from .bookings cimport has_needs
from .costs cimport (
    PEAK_ASAP_END, PEAK_END, PEAK_JOB_FLOWTIME, PEAK_SEPARATION, PEAK_SUBLOT_FLOWTIME, PEAK_TARDINESS, Rates,
)
from .graph cimport Node, is_sentinel
from .trial cimport job_gap, machine_gap, set_hold, setup_start_of, start_of


cdef void add_kink(Timed* timed, double shift, double rise) noexcept nogil:
    cdef int index = timed.kink_count
    if shift <= 0 or rise == 0:
        timed.spare += rise
        return
    timed.kink_count += 1
    while index and timed.kinks[index - 1].shift < shift:
        timed.kinks[index] = timed.kinks[index - 1]
        index -= 1
    timed.kinks[index] = Kink(shift, rise)


cdef void add_job_slopes(OptimalTiming self, int index) noexcept nogil:
    cdef const Shop* shop = self.shop
    cdef const Job* job = shop.jobs + index
    cdef const Rates* rates = self.costs.rates + index
    cdef const Node* nodes = self.trial.graph.nodes
    cdef const double* weights = self.costs.weights
    cdef const double* makespans = self.costs.kept.peaks
    cdef const double* peaks = self.costs.peak_weights
    cdef int exit = self.trial.graph.exits[index], lot, first, last, latest = -1, lots = 0
    cdef double end = nodes[exit].end, share = 1.0 / shop.job_count, room
    cdef double late = rates.late + rates.missed * (end <= late_after(rates.due))
    cdef double lot_flowtime = weights[<int>TOTAL_SUBLOT_FLOWTIME] + share * peaks[<int>PEAK_SUBLOT_FLOWTIME]
    cdef double job_flowtime = weights[<int>TOTAL_JOB_FLOWTIME] + share * peaks[<int>PEAK_JOB_FLOWTIME]
    cdef double separation = weights[<int>TOTAL_FINISH_SEPARATION] + share * peaks[<int>PEAK_SEPARATION]
    self.timed[exit].spare += rates.completion + job_flowtime + separation
    add_kink(self.timed + exit, makespans[<int>PEAK_END] - end, peaks[<int>PEAK_END])
    if job.asap:
        add_kink(self.timed + exit, makespans[<int>PEAK_ASAP_END] - end, peaks[<int>PEAK_ASAP_END])
    if job.has_due:
        room = rates.due + makespans[<int>PEAK_TARDINESS] - end
        add_kink(self.timed + exit, room, peaks[<int>PEAK_TARDINESS])
    for lot in range(job.first_lot, job.end_lot):
        lots += self.trial.graph.sizes[lot] > 0
    for lot in range(job.first_lot, job.end_lot):
        if self.trial.graph.sizes[lot] > 0:
            first, last = shop.lots[lot].first_gene, shop.lots[lot].end_gene - 1
            self.timed[first].spare -= lot_flowtime + job_flowtime / lots
            self.timed[last].spare += lot_flowtime - separation / lots
            latest = last if latest < 0 or nodes[last].end > nodes[latest].end else latest
    self.timed[latest].spare -= rates.early
    add_kink(self.timed + exit, rates.due - end, late + rates.early * (latest == exit))
    if latest != exit:
        add_kink(self.timed + latest, rates.due - end, rates.early)


cdef void link_resources(OptimalTiming self) noexcept nogil:
    """Each gene pushes at most one other through a resource. Any further ones stand in its way."""
    cdef const Shop* shop = self.shop
    cdef const Mode* mode
    cdef const Need* need
    cdef Timed* timed
    cdef Placement times
    cdef double gap, until, gap_to_close
    cdef int position, gene, slot, resource, holder
    for resource in range(shop.resource_count):
        self.holders[resource] = -1
    for position in range(self.trial.graph.active_count):
        gene = self.trial.graph.topological[position]
        if not has_needs(self.trial.graph, gene):
            continue
        mode = shop.modes + shop.genes[gene].first_option + self.trial.graph.choice[gene]
        timed = self.timed + gene
        times.setup_start, times.start = setup_start_of(self.trial, gene), start_of(self.trial, gene)
        times.end = self.trial.graph.nodes[gene].end
        for slot in range(mode.need_count):
            need = shop.needs + mode.first_need + slot
            resource = resource_of(self.trial.bookings.staff[gene * shop.staff_slots + slot])
            holder, until = self.holders[resource], held_until(need, &times)
            gap = held_from(need, &times) - self.freed[resource]
            if until <= held_from(need, &times):
                continue
            gap_to_close = window_at(shop, shop.resources + resource, until * (1 - 1e-12)).closes - until
            timed.room = sooner(timed.room, gap_to_close)
            if 0 <= holder != gene and gap > -1e-7:
                if self.timed[holder].after == timed.before == self.trial.graph.none:
                    self.timed[holder].after, timed.before, timed.gaps[2] = gene, holder, later(0, gap)
                elif timed.before != holder or gap < timed.gaps[2]:
                    self.timed[holder].room = sooner(self.timed[holder].room, gap)
            if holder < 0 or until >= self.freed[resource]:
                self.holders[resource], self.freed[resource] = gene, until
    for gene in range(shop.gene_count):
        if self.timed[gene].room < INFINITY:
            add_kink(self.timed + gene, self.timed[gene].room, INFINITY)
    self.trial.work += 40 * shop.gene_count


cdef void describe(OptimalTiming self) noexcept nogil:
    """The slopes and gaps of the trial's present times."""
    cdef const Shop* shop = self.shop
    cdef const Node* node
    cdef Timed* timed
    cdef double stability = self.costs.weights[<int>STABILITY], closes
    cdef int index
    for index in range(self.trial.graph.node_count):
        timed, node = self.timed + index, self.trial.graph.nodes + index
        timed.shift = timed.spare = timed.flows[0] = timed.flows[1] = timed.kink_count = timed.visit = 0
        timed.flows[2], timed.room = 0, INFINITY
        timed.before = timed.after = self.trial.graph.none
        if is_sentinel(self.trial.graph, index):
            continue
        timed.gaps[0], timed.gaps[1] = machine_gap(self.trial, index), job_gap(self.trial, index)
        if index >= shop.gene_count or self.trial.graph.details[index].size == 0:
            continue
        if shop.genes[index].flags & FIXED:
            timed.spare = INFINITY
        if stability > 0 and shop.planned[index].start >= 0:
            timed.spare -= stability
            add_kink(timed, shop.planned[index].start - start_of(self.trial, index), 2 * stability)
        if shop.has_hours and node.machine >= 0:
            closes = window_at(shop, shop.machines + node.machine, node.end * (1 - 1e-12)).closes
            if closes < INFINITY:
                add_kink(timed, closes - node.end, INFINITY)
    for index in range(shop.job_count):
        add_job_slopes(self, index)
    if shop.needs != NULL:
        link_resources(self)
    self.visit = 0
    self.trial.work += 25 * self.trial.graph.node_count


cdef inline void push(OptimalTiming self, Event event) noexcept nogil:
    cdef int index = self.heap_size
    self.heap_size += 1
    while index and self.heap[(index - 1) // 2].distance > event.distance:
        self.heap[index] = self.heap[(index - 1) // 2]
        index = (index - 1) // 2
    self.heap[index] = event


cdef inline Event pop(OptimalTiming self) noexcept nogil:
    cdef Event first = self.heap[0], last = self.heap[self.heap_size - 1]
    cdef int index = 0, child = 1
    self.heap_size -= 1
    while child < self.heap_size:
        child += child + 1 < self.heap_size and self.heap[child + 1].distance < self.heap[child].distance
        if last.distance <= self.heap[child].distance:
            break
        self.heap[index] = self.heap[child]
        index, child = child, 2 * child + 1
    self.heap[index] = last
    return first


cdef inline void spread(OptimalTiming self, int index, double negligible) noexcept nogil:
    """A node has begun to move. It will push its successors, and takes along those that push it."""
    cdef const Node* node = self.trial.graph.nodes + index
    cdef const Timed* timed = self.timed + index
    cdef double gap
    cdef int arc, other
    if timed.kink_count:
        gap = later(0, timed.kinks[timed.kink_count - 1].shift - timed.shift)
        push(self, Event(timed.distance + gap, index, index, -1))
    for arc in range(ARCS if self.shop.needs != NULL else 2):
        other = timed.after if arc == 2 else node.job_after if arc else node.after
        if not is_sentinel(self.trial.graph, other) and self.timed[other].visit != self.visit:
            gap = later(0, self.timed[other].gaps[arc] + self.timed[other].shift - timed.shift)
            push(self, Event(timed.distance + gap, other, index, arc))
        other = timed.before if arc == 2 else node.job_before if arc else node.before
        if timed.flows[arc] > negligible and self.timed[other].visit != self.visit:
            push(self, Event(timed.distance, other, index, ARCS + arc))


cdef void send(OptimalTiming self, int source, int sink) noexcept nogil:
    """As much flow as the path from the last search allows."""
    cdef const Timed* timed
    cdef double amount = sooner(-self.timed[source].spare, self.timed[sink].spare)
    cdef int index = sink
    while index != source:
        timed = self.timed + index
        if timed.arc >= ARCS:
            amount = sooner(amount, self.timed[timed.parent].flows[timed.arc - ARCS])
        index = timed.parent
    self.timed[source].spare += amount
    self.timed[sink].spare -= amount
    while sink != source:
        timed = self.timed + sink
        if timed.arc >= ARCS:
            self.timed[timed.parent].flows[timed.arc - ARCS] -= amount
        else:
            self.timed[sink].flows[timed.arc] += amount
        sink = timed.parent


cdef bint advance(OptimalTiming self, int source, double negligible) noexcept nogil:
    """Dijkstra's search for the nearest node that can take up flow. Returns False if there is none."""
    cdef Event event
    cdef Timed* timed
    cdef int count = 0, index
    self.visit, self.heap_size = self.visit + 1, 0
    push(self, Event(0, source, source, 0))
    while self.heap_size:
        event = pop(self)
        timed = self.timed + event.node
        self.trial.work += 25
        if event.arc < 0:
            timed.kink_count -= 1
            timed.spare += timed.kinks[timed.kink_count].rise
        elif timed.visit == self.visit:
            continue
        else:
            timed.visit, timed.distance = self.visit, event.distance
            timed.parent, timed.arc = event.parent, event.arc
            self.moving[count] = event.node
            count += 1
            if timed.spare <= negligible:
                spread(self, event.node, negligible)
                continue
        for index in range(count):
            self.timed[self.moving[index]].shift += event.distance - self.timed[self.moving[index]].distance
        if event.node != source and timed.spare > 0:
            send(self, source, event.node)
        return True
    return False


@cython.final
cdef class OptimalTiming(Kernel):
    def __init__(self, ShopTables tables, Holds holds not None):
        cdef int nodes = holds.trial.graph.capacity * self.shop.has_holds
        self.holds, self.costs, self.trial = holds, holds.costs, holds.trial
        self.timed = <Timed*>self.scratch(nodes, sizeof(Timed))
        self.heap = <Event*>self.scratch(7 * nodes + 1, sizeof(Event))
        self.holders = <int32_t*>self.scratch(self.shop.resource_count, 4)
        self.freed = <double*>self.scratch(self.shop.resource_count, 8)
        self.moving = <int32_t*>self.scratch(nodes, 4)

    cdef void propose(self, int64_t work) noexcept nogil:
        """Edits the holds and retimes the trial. Where `work` runs out, some genes stay too early."""
        cdef const Shop* shop = self.shop
        cdef const Node* node
        cdef double hold, negligible = 1e-10 * self.costs.weight_sum
        cdef int entry, gene
        work += self.trial.work
        for entry in range(self.holds.wishing_count):
            gene, hold = self.holds.wishing[entry], 0
            node = self.trial.graph.nodes + gene
            if shop.has_hours and node.machine >= 0:
                hold = window_at(shop, shop.machines + node.machine, start_of(self.trial, gene)).opens
            set_hold(self.trial, gene, sooner(hold, self.trial.holds[gene]))
        self.trial.retime(NULL, 0)
        describe(self)
        for entry in range(self.trial.graph.active_count - 1, -1, -1):
            gene = self.trial.graph.topological[entry]
            if later(self.holds.wishes[gene].start, self.holds.wishes[gene].end) > 0:
                while self.timed[gene].spare < -negligible and self.trial.work < work:
                    if not advance(self, gene, negligible):
                        break
        for entry in range(self.holds.wishing_count):
            gene = self.holds.wishing[entry]
            if self.timed[gene].shift > 0 and self.trial.graph.details[gene].size > 0:
                set_hold(self.trial, gene, start_of(self.trial, gene) + self.timed[gene].shift)
        self.trial.retime(NULL, 0)
        for entry in range(self.holds.wishing_count):
            self.holds.loosen(self.holds.wishing[entry])
        self.trial.work += 20 * self.holds.wishing_count
