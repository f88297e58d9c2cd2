"""The backward pass that finds each node's leeway, and random genes from critical paths."""

cimport cython

from ..core.rng cimport below, coin, uniform
from ..core.shop cimport ShopTables, later, sooner
from .delay_prices cimport price_delays
from .graph cimport Node, is_sentinel
from .leeway cimport NEVER, Awaited, Leeway
from .trial cimport job_gap, machine_gap, start_of


cdef inline Leeway tighter(Leeway first, Leeway second) noexcept nogil:
    return Leeway(
        sooner(first.room, second.room),
        first.price * (first.room <= second.room) + second.price * (second.room <= first.room),
    )


cdef inline Leeway pass_to_blocker(CriticalPaths self, int index, Leeway found) noexcept nogil:
    """Counts the genes that wait for the node, and hands the result to the one that it waits for."""
    cdef Awaited* awaited = self.trial.bookings.awaited
    found = tighter(found, awaited[index].leeway)
    found.price = sooner(found.price, self.total_price)
    cdef int blocker = self.trial.bookings.outcomes[index].blocker if index < self.shop.gene_count else -1
    if blocker >= 0 and found.room <= awaited[blocker].leeway.room:
        awaited[blocker] = Awaited(tighter(found, awaited[blocker].leeway), index)
    return found


cdef inline void pass_backward(CriticalPaths self, double tolerance, bint has_needs) noexcept nogil:
    """A critical node that is tight on both of its arcs splits its price between them."""
    cdef const Node* nodes = self.trial.graph.nodes
    cdef const int32_t* topological = self.trial.graph.topological
    cdef Leeways* leeways = self.leeways
    cdef Leeway found
    cdef double by_machine, by_job, share, most = self.total_price
    cdef int position, index
    for index in range(self.trial.graph.node_count if has_needs else 0):
        self.trial.bookings.awaited[index] = Awaited(Leeway(NEVER, 0), self.trial.graph.none)
    for position in range(self.trial.graph.active_count - 1, -1, -1):
        index = topological[position]
        by_machine, by_job = machine_gap(self.trial, index), job_gap(self.trial, index)
        by_machine, by_job = by_machine * (by_machine > tolerance), by_job * (by_job > tolerance)
        found = tighter(leeways[nodes[index].after].by_machine, leeways[nodes[index].job_after].by_job)
        found = tighter(found, leeways[index].own)
        if has_needs:
            found = pass_to_blocker(self, index, found)
        found.price = sooner(found.price, most)
        share = found.price * (1 - 0.5 * (by_machine + by_job + found.room == 0))
        leeways[index].total = found
        leeways[index].by_machine = Leeway(found.room + by_machine, share)
        leeways[index].by_job = Leeway(found.room + by_job, share)


cdef int pick_sink(CriticalPaths self) noexcept nogil:
    cdef double spin = uniform(self.stream.rng) * self.cumulative[self.sink_count - 1]
    cdef int first = 0, span = self.sink_count, half
    while span > 1:
        half = span >> 1
        first += half * (self.cumulative[first + half - 1] <= spin)
        span -= half
    return self.sinks[first]


cdef void trace(CriticalPaths self) noexcept nogil:
    """Back from a sink. After a closed period no arc is tight, and the one with less room counts."""
    cdef const Node* node
    cdef double by_machine, by_job
    cdef int index = pick_sink(self), steps = 0, blocker
    cdef bint waits_for_machine
    self.path_count = self.blocked_count = self.waiting_count = 0
    while not is_sentinel(self.trial.graph, index):
        node = self.trial.graph.nodes + index
        by_machine, by_job = machine_gap(self.trial, index), job_gap(self.trial, index)
        waits_for_machine = by_machine < by_job or (by_machine == by_job and coin(self.stream.rng))
        self.path[self.path_count] = self.blocked[self.blocked_count] = index
        self.path_count += node.machine >= 0
        self.blocked_count += waits_for_machine & (node.before < self.shop.gene_count)
        if self.trial.holds[index] > 0 and self.trial.holds[index] >= start_of(self.trial, index):
            break
        if self.shop.needs != NULL and index < self.shop.gene_count:
            blocker = self.trial.bookings.outcomes[index].blocker
            if blocker >= 0 and self.trial.graph.nodes[blocker].position < node.position:
                self.waiting[self.waiting_count], index = index, blocker
                self.waiting_count += 1
                steps += 1
                continue
        index = node.before if waits_for_machine else node.job_before
        steps += 1
    self.picks_left = 2 + steps // 2
    self.trial.work += 20 + 8 * steps


@cython.final
cdef class CriticalPaths(Kernel):
    def __init__(self, ShopTables tables, Stream stream not None, Costs costs not None):
        cdef int nodes = costs.trial.graph.capacity
        self.stream, self.costs, self.trial = stream, costs, costs.trial
        self.leeways = <Leeways*>self.scratch(nodes, sizeof(Leeways))
        for index in range(nodes):
            self.leeways[index].by_machine.room = self.leeways[index].by_job.room = NEVER
        self.sinks = <int32_t*>self.scratch(nodes, 4)
        self.cumulative = <double*>self.scratch(nodes, 8)
        self.path = <int32_t*>self.scratch(nodes, 4)
        self.waiting = <int32_t*>self.scratch(nodes, 4)
        self.blocked = <int32_t*>self.scratch(nodes, 4)

    cdef void refresh(self) noexcept nogil:
        cdef const Node* nodes = self.trial.graph.nodes
        cdef double total = 0, horizon = 0
        cdef int index, count = 0
        price_delays(self.costs, self.leeways)
        for index in range(self.trial.graph.node_count):
            if self.leeways[index].own.room == 0:
                total += self.leeways[index].own.price
                self.sinks[count], self.cumulative[count] = index, total
                horizon = later(horizon, nodes[index].end)
                count += 1
        self.sink_count, self.picks_left = count, 0
        self.total_price = total if count else self.costs.weight_sum
        self.unit_price = self.total_price / max(1, count)
        if self.shop.needs == NULL:
            pass_backward(self, 1e-10 * horizon, False)
        else:
            pass_backward(self, 1e-10 * horizon, True)
        self.trial.work += 40 + 12 * self.trial.graph.active_count + 8 * self.shop.job_count

    cdef int pick(self, bint blocked) noexcept nogil:
        """A gene of a critical path, if asked one that waits for its machine; or -1."""
        if self.sink_count == 0:
            return -1
        if self.picks_left == 0:
            trace(self)
        self.picks_left -= 1
        if blocked:
            return self.blocked[below(self.stream.rng, self.blocked_count)] if self.blocked_count else -1
        return self.path[below(self.stream.rng, self.path_count)] if self.path_count else -1

    cdef int pick_waiting(self) noexcept nogil:
        """A gene of a critical path that waits for a resource; or -1."""
        if self.pick(False) < 0 or self.waiting_count == 0:
            return -1
        return self.waiting[below(self.stream.rng, self.waiting_count)]
