"""Places a trial's genes among the bookings of the genes before them, and takes that back on request."""

cimport cython
from libc.string cimport memcpy

from ..core.shop cimport ShopTables, chosen, later, staff_of
from ..decoding.roster cimport Booking, staff_cost


cdef inline void book(Bookings self, int position) noexcept nogil:
    cdef int gene = self.graph.topological[position]
    if has_needs(self.graph, gene):
        self.roster.book(
            gene, chosen(self.shop, self.graph.choice, gene), self.staff + gene * self.shop.staff_slots,
            Placement(self.paused[gene].setup_start, self.paused[gene].start, self.graph.nodes[gene].end, 0),
        )


@cython.final
cdef class Bookings(Kernel):
    def __init__(self, ShopTables tables, Graph graph not None, int entries):
        """A trial places genes at most `entries` times."""
        cdef int genes = self.shop.gene_count, slots = self.shop.staff_slots
        self.graph, self.roster = graph, Roster(tables)
        self.staff = <uint16_t*>self.scratch(genes * slots, 2)
        self.outcomes = <Outcome*>self.scratch(genes, sizeof(Outcome))
        self.awaited = <Awaited*>self.scratch(graph.capacity, sizeof(Awaited))
        self.reach = <double*>self.scratch(graph.capacity, 8)
        self.old_outcomes = <Outcome*>self.scratch(entries, sizeof(Outcome))
        self.old_staff = <uint16_t*>self.scratch(entries * slots, 2)

    cdef void load(self, const Chromosome* chromosome) noexcept nogil:
        cdef int gene
        memcpy(self.staff, staff_of(self.shop, chromosome), 2 * self.shop.gene_count * self.shop.staff_slots)
        for gene in range(self.shop.gene_count):
            self.outcomes[gene] = Outcome(0, -1, gene)
        self.logged = self.stale_from = self.roster.work = 0

    cdef void note(self, int gene) noexcept nogil:
        """Comes before any change to a gene's staff or outcome."""
        cdef int slot, slots = self.shop.staff_slots
        self.old_outcomes[self.logged] = self.outcomes[gene]
        for slot in range(slots):
            self.old_staff[self.logged * slots + slot] = self.staff[gene * slots + slot]
        self.logged += 1

    cdef void begin(self, int position) noexcept nogil:
        """Genes will be placed from there on, in order."""
        self.roster.clear()
        self.booked_first = self.booked_end = self.stale_from = min(self.stale_from, position)

    cdef Placement place(self, int gene, const Request* request, double floor) noexcept nogil:
        """It takes no resource before `floor`."""
        cdef uint16_t* staff = self.staff + gene * self.shop.staff_slots
        while self.booked_end < self.graph.nodes[gene].position:
            book(self, self.booked_end)
            self.booked_end += 1
        while self.booked_first and self.reach[self.booked_first - 1] > floor:
            self.booked_first -= 1
            book(self, self.booked_first)
        self.note(gene)
        cdef Booking booking = self.roster.find(request, staff)
        self.outcomes[gene].blocker = booking.blocker
        if self.shop.has_costs:
            self.outcomes[gene].cost = staff_cost(self.shop, request.option, staff, booking.times)
        return booking.times

    cdef bint has_new_staff(self, int gene) noexcept nogil:
        """For the gene that was placed last."""
        cdef int slot, slots = self.shop.staff_slots, differs = 0
        for slot in range(slots):
            differs |= self.staff[gene * slots + slot] != self.old_staff[(self.logged - 1) * slots + slot]
        return differs

    cdef void release(self, int gene) noexcept nogil:
        """For a gene that may have had needs."""
        self.note(gene)
        self.outcomes[gene] = Outcome(0, -1, gene)

    cdef void keep(self) noexcept nogil:
        cdef int position
        cdef double reach = self.reach[self.stale_from - 1] if self.stale_from else 0
        for position in range(self.stale_from, self.graph.active_count):
            reach = later(reach, self.graph.nodes[self.graph.topological[position]].end)
            self.reach[position] = reach
        self.roster.work += self.graph.active_count - self.stale_from
        self.logged, self.stale_from = 0, self.graph.active_count

    cdef void undo(self) noexcept nogil:
        cdef int entry, gene, slot, slots = self.shop.staff_slots
        for entry in range(self.logged - 1, -1, -1):
            gene = self.old_outcomes[entry].gene
            self.outcomes[gene] = self.old_outcomes[entry]
            for slot in range(slots):
                self.staff[gene * slots + slot] = self.old_staff[entry * slots + slot]
        self.logged, self.stale_from = 0, self.graph.active_count
