# Computes a trial's times again along the topological order: where nothing closes, where machines close, and
# where there are needs.
from libc.stdint cimport int32_t, uint8_t

from ..core.shop cimport INTERRUPTIBLE, chosen, differ, later
from ..decoding.hours cimport Placement, place
from ..decoding.roster cimport Request
from .bookings cimport has_needs
from .graph cimport Node
from .leeway cimport Awaited, Estimate, Leeways, add_own_shift, add_shift
from .trial cimport Trial, ready_of, set_times


cdef enum:
    STRIDE = 24  # positions that are retimed between two looks at whether to go on


cdef inline void retime_open(Trial self, int first, int last) noexcept nogil:
    """Every node of a stretch, without a branch: that is faster than asking which can have changed."""
    cdef Node* nodes = self.graph.nodes
    cdef const int32_t* topological = self.graph.topological
    cdef const double* holds = self.holds
    cdef int32_t* retimed = self.retimed
    cdef double* old_ends = self.old_ends
    cdef Node* node
    cdef double end
    cdef Py_ssize_t position, index, count = self.retimed_count
    for position in range(first, last + 1):
        index = topological[position]
        node = nodes + index
        end = later(nodes[node.job_before].end + node.wait, holds[index])
        end = later(nodes[node.before].end + node.setup, end) + node.length
        retimed[count], old_ends[count] = index, node.end
        count += differ(end, node.end)
        node.end = end
    self.retimed_count = count
    self.work += 2 * (last + 1 - first)


cdef inline Placement place_node(Trial self, int index) noexcept nogil:
    cdef const Node* node = self.graph.nodes + index
    cdef double free_at = self.graph.nodes[node.before].end, ready = ready_of(self, index)
    if node.machine >= 0:
        return place(
            self.shop, node.machine, self.shop.genes + index, free_at, ready, node.setup, node.length,
            self.holds[index],
        )
    ready = later(later(free_at, ready), self.holds[index])
    return Placement(ready, ready, ready + node.length, 0)


cdef inline void pass_on(Trial self, int index, Placement placed) noexcept nogil:
    """A node whose end changes marks its successors."""
    cdef const Node* node = self.graph.nodes + index
    cdef uint8_t* marks = self.graph.marks
    marks[index] = 0
    marks[node.after] |= placed.end != node.end
    marks[node.job_after] |= placed.end != node.end
    set_times(self, index, placed)
    self.work += 16


cdef inline void retime_closing(Trial self, int first, int last) noexcept nogil:
    """The marked nodes of a stretch."""
    cdef int position, index
    self.work += last + 1 - first
    for position in range(first, last + 1):
        index = self.graph.topological[position]
        if self.graph.marks[index]:
            pass_on(self, index, place_node(self, index))


cdef inline double first_claim(Trial self, int index) noexcept nogil:
    """A time before which a gene cannot take any resource."""
    cdef const Node* node = self.graph.nodes + index
    cdef double free_at = self.graph.nodes[node.before].end
    if self.graph.details[index].attached:
        return later(free_at, ready_of(self, index))
    if self.shop.genes[index].flags & INTERRUPTIBLE:
        return free_at
    return later(free_at, ready_of(self, index) - node.setup)


cdef inline double retime_needing(Trial self, int index, double floor) noexcept nogil:
    """Returns until when it may have changed the use of resources, or zero."""
    cdef const Node* node = self.graph.nodes + index
    cdef Request request = Request(
        self.shop.genes + index, chosen(self.shop, self.graph.choice, index),
        self.graph.nodes[node.before].end, ready_of(self, index), node.setup, node.length, self.holds[index],
    )
    self.totals.cost -= self.bookings.outcomes[index].cost
    cdef Placement placed = self.bookings.place(index, &request, floor)
    self.totals.cost += self.bookings.outcomes[index].cost
    cdef bint changes = (
        placed.end != node.end or placed.start != self.paused[index].start
        or placed.setup_start != self.paused[index].setup_start or self.bookings.has_new_staff(index)
    )
    floor = changes * later(placed.end, node.end)
    pass_on(self, index, placed)
    return floor


cdef inline int farthest_successor(Trial self, int entry) noexcept nogil:
    cdef const Node* nodes = self.graph.nodes
    cdef const Node* node = nodes + self.retimed[entry]
    if node.end == self.old_ends[entry]:
        return -1
    return max(nodes[node.after].position, nodes[node.job_after].position)


cdef inline double estimate_change(Trial self, const Leeways* leeways, int frontier) noexcept nogil:
    """Of the cost, when all positions before `frontier` are retimed."""
    cdef const Node* nodes = self.graph.nodes
    cdef const Node* node
    cdef const Awaited* awaited
    cdef Estimate estimate = Estimate(0, 0)
    cdef double shift
    cdef int entry
    for entry in range(self.retimed_count):
        node = nodes + self.retimed[entry]
        shift = node.end - self.old_ends[entry]
        add_own_shift(&estimate, leeways + self.retimed[entry], shift)
        add_shift(&estimate, leeways[node.after].by_machine, shift * (nodes[node.after].position >= frontier))
        shift *= nodes[node.job_after].position >= frontier
        add_shift(&estimate, leeways[node.job_after].by_job, shift)
    for entry in range(self.retimed_count if self.shop.needs != NULL else 0):
        awaited = self.bookings.awaited + self.retimed[entry]
        shift = nodes[self.retimed[entry]].end - self.old_ends[entry]
        add_shift(&estimate, awaited.leeway, shift * (nodes[awaited.waiter].position >= frontier))
    self.work += 10 * self.retimed_count
    return estimate.linear + estimate.overrun


cdef inline void clear_marks(Trial self, int first_entry) noexcept nogil:
    cdef const Node* node
    cdef int entry
    for entry in range(first_entry, self.retimed_count):
        node = self.graph.nodes + self.retimed[entry]
        self.graph.marks[node.after] = self.graph.marks[node.job_after] = 0


cdef inline bint retime_staffed(
    Trial self, int first, const Leeways* leeways, double budget
) noexcept nogil:
    """From a position on: the marked nodes, and the genes that may meet a change in the use of resources.
    Returns False if it gave up."""
    cdef uint8_t* marks = self.graph.marks
    cdef double unsettled = 0, floor
    cdef int position = first, index, last_edit = self.reordered.last
    cdef int next_check = self.retimed_count + STRIDE // 2
    cdef bint goes_on = True
    for index in range(self.edited_count):
        last_edit = max(last_edit, self.graph.nodes[self.edited[index].index].position)
    self.bookings.begin(first)
    for position in range(first, self.graph.active_count):
        index = self.graph.topological[position]
        if self.is_edited[index]:  # it may have had other needs
            unsettled = later(unsettled, self.graph.nodes[index].end)
        if has_needs(self.graph, index):
            floor = first_claim(self, index)
            marks[index] |= self.reordered.first <= position <= self.reordered.last
            if not (marks[index] or floor < unsettled):
                continue
            unsettled = later(unsettled, retime_needing(self, index, floor))
            unsettled = later(unsettled, self.is_edited[index] * self.graph.nodes[index].end)
        elif marks[index]:
            if index < self.shop.gene_count and self.is_edited[index]:
                self.totals.cost -= self.bookings.outcomes[index].cost
                self.bookings.release(index)
            pass_on(self, index, place_node(self, index))
        if leeways != NULL and self.retimed_count >= next_check and position >= last_edit:
            goes_on = estimate_change(self, leeways, position + 1) <= budget
            next_check = 3 * self.retimed_count // 2 + STRIDE // 4
            if not goes_on:
                break
    self.work += 4 * (position - first) + self.bookings.roster.work
    self.bookings.roster.work = 0
    return goes_on
