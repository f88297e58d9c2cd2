"""Simulated annealing of a flow line. A move shifts a lot or swaps two in the stages' orders, and list
scheduling chooses all machines anew, so identical machines cost it nothing. It sees the regular objectives
only.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ..core.rng cimport below, chance, coin, log_uniform, other_than, uniform
from ..core.shop cimport TOTAL_SETUP, Lot, Shop, ShopTables, clock_seconds, late_after, later
from .costs cimport PEAK_ASAP_END, PEAK_END, PEAK_TARDINESS, Rates
from .guide_clock cimport TIE_BREAK
from .temperature cimport draw_threshold, steer

# The odds of a move:
cdef double WHOLE_LOT = 0.7  # that it shifts a lot in all stages
cdef double FORWARD_ONLY = 0.3  # that it saves the backward pass
cdef double BACKWARD_FIRST = 0.6  # else, that it is made in that pass, which saves a forward one


cdef struct Priced:
    double fitness, cost


cdef Priced price(ListAnnealer self, const Pass* forward) noexcept nogil:
    """The cost softens the makespan with the machines' mean ends."""
    cdef const Shop* shop = self.shop
    cdef const Rates* rates
    cdef double sums = self.costs.weights[<int>TOTAL_SETUP] * forward.setups, end, tardiness = 0
    cdef double weight = self.costs.peak_weights[<int>PEAK_END] + self.costs.peak_weights[<int>PEAK_ASAP_END]
    cdef int job, lot
    for job in range(shop.job_count):
        rates, end = self.costs.rates + job, 0
        for lot in range(shop.jobs[job].first_lot, shop.jobs[job].end_lot):
            if self.line.sizes[lot] > 0:
                end = later(end, forward.end[shop.lots[lot].end_gene - 1])
        sums += rates.late * later(0, end - rates.due) + rates.completion * end
        sums += rates.missed * (end > late_after(rates.due))
        tardiness = later(tardiness, shop.jobs[job].has_due * (end - rates.due))
    sums += self.costs.peak_weights[<int>PEAK_TARDINESS] * tardiness
    end = 0.4 * forward.guided_makespan + 0.4 * forward.last_stage_end + 0.2 * forward.mean_end
    cdef double makespan = forward.makespan + TIE_BREAK * forward.guided_makespan
    return Priced(sums + weight * makespan, sums + weight * end)


cdef void set_deadlines(ListAnnealer self, const Pass* forward) noexcept nogil:
    """A backward pass keeps each job's end where a later one would cost."""
    cdef const Shop* shop = self.shop
    cdef const Rates* rates
    cdef double end, price, peak_price = self.costs.peak_weights[<int>PEAK_TARDINESS]
    cdef int job, lot
    for job in range(shop.job_count):
        rates = self.costs.rates + job
        price = rates.late + rates.missed + shop.jobs[job].has_due * peak_price
        self.line.deadlines[job] = 0 if rates.completion > 0 else rates.due if price > 0 else INFINITY
        for lot in range(shop.jobs[job].first_lot, shop.jobs[job].end_lot):
            if self.line.sizes[lot] > 0 and self.line.deadlines[job] < INFINITY:
                end = forward.end[shop.lots[lot].end_gene - 1]
                self.line.deadlines[job] = later(self.line.deadlines[job], end)


cdef void shift_lot(ListAnnealer self, int gene, int other, int reach, bint alike) noexcept nogil:
    """Wants a gene just beyond the other, and with it its earlier genes (`reach` 1), its later ones (2) or
    both (3). If `alike`, each goes beyond the other lot's gene in its own stage; else all move as far."""
    cdef const Shop* shop = self.shop
    cdef const Lot* lot = shop.lots + shop.genes[gene].lot
    cdef const Lot* other_lot = shop.lots + shop.genes[other].lot
    cdef const double* start = self.current.start
    cdef const double* end = self.current.end
    cdef double shift
    cdef int index, peer
    for index in range(lot.first_gene if reach & 1 else gene, lot.end_gene if reach & 2 else gene + 1):
        peer = other + index - gene
        if alike and other_lot.first_gene <= peer < other_lot.end_gene:
            shift = end[peer] - end[index] if self.backward_first else start[peer] - start[index]
        else:
            shift = end[other] - end[gene] if self.backward_first else start[other] - start[gene]
        self.line.shifts[index] = shift * 1.001 + (1e-6 if start[other] > start[gene] else -1e-6) * end[gene]


cdef inline void clear_shifts(ListAnnealer self, int gene) noexcept nogil:
    cdef const Lot* lot = self.shop.lots + self.shop.genes[gene].lot
    cdef int index
    for index in range(lot.first_gene, lot.end_gene):
        self.line.shifts[index] = 0


cdef int try_move(ListAnnealer self) noexcept nogil:
    """Leaves a forward pass in `tried`, and returns the number of passes. The first and the last lots of a
    stage matter most, since its machines stand idle while the line fills and empties."""
    cdef Rng* rng = self.rng
    cdef int stage = below(rng, self.line.stage_count), first = self.line.stage_firsts[stage]
    cdef int count = self.line.stage_firsts[stage + 1] - first, spot = below(rng, count), target
    cdef int reach = 3 if chance(rng, WHOLE_LOT) else below(rng, 3), style = below(rng, 3)
    cdef double arrival_share = 0.5 * uniform(rng)
    cdef bint forward_only = self.shop.has_hours or chance(rng, FORWARD_ONLY)
    if count == 1:
        return 0
    if coin(rng):
        spot = log_uniform(rng, count) - 1 if coin(rng) else count - log_uniform(rng, count)
    target = spot + (1 if coin(rng) else -1) * log_uniform(rng, count if reach == 3 else 12)
    if not 0 <= target < count or (reach == 3 and chance(rng, 0.25)):
        target = other_than(rng, count, spot)
    if coin(rng):
        spot, target = target, spot
    spot, target = self.current.order[first + spot], self.current.order[first + target]
    self.backward_first = not forward_only and chance(rng, BACKWARD_FIRST)
    shift_lot(self, spot, target, reach, style > 0)
    if style == 2:
        shift_lot(self, target, spot, reach, True)
    if forward_only:
        self.line.run(&self.current, &self.tried, False, 1 if coin(rng) else arrival_share)
    elif self.backward_first:
        set_deadlines(self, &self.current)
        self.line.run(&self.current, &self.reverse, True, arrival_share)
    else:
        self.line.run(&self.current, &self.tried, False, arrival_share)
    clear_shifts(self, spot)
    clear_shifts(self, target)
    if forward_only:
        return 1
    if not self.backward_first:
        set_deadlines(self, &self.tried)
        self.line.run(&self.tried, &self.reverse, True, 0)
    self.line.run(&self.reverse, &self.tried, False, 0)
    return 3 - self.backward_first


@cython.final
cdef class ListAnnealer(Kernel):
    def __init__(
        self, ShopTables tables, Stream stream not None, Decoder decoder not None, Costs costs not None
    ):
        self.stream, self.rng, self.decoder, self.costs = stream, stream.rng, decoder, costs
        self.line, self.deadline = FlowLine(tables), INFINITY
        self.line.allocate(&self.current)
        self.line.allocate(&self.tried)
        self.line.allocate(&self.reverse)
        self.found = <Chromosome*>self.scratch(self.shop.record_bytes, 1)

    cdef int64_t search(
        self, Temperature* temperature, Chromosome* current, Chromosome* best, int64_t work,
        double good_enough,
    ) noexcept nogil:
        """Goes on from `current` until the work ends, and returns the work done. `best` stays decoded."""
        cdef int64_t done = 30 * self.shop.gene_count
        cdef double record = INFINITY, threshold, typical
        cdef int passes
        cdef Priced kept, tried
        self.decoder.decode(current, False)
        memcpy(self.found, current, self.shop.record_bytes)
        self.line.load(current, &self.decoder.timeline, &self.tried)
        self.line.run(&self.tried, &self.current, False, 0)
        kept = price(self, &self.current)
        typical = kept.cost / self.shop.lot_count + 1e-9
        if temperature.base == 0:
            temperature.base = temperature.acceptance * typical
        work = max(work, done + 16 * self.line.pass_work)
        while done < work and record > good_enough and clock_seconds() < self.deadline:
            passes = try_move(self)
            done += 200 + passes * (self.line.pass_work + 4 * self.shop.lot_count)
            if passes == 0:
                continue
            self.evaluations += 1
            tried, threshold = price(self, &self.tried), draw_threshold(temperature, self.rng)
            if tried.fitness < record:
                record = tried.fitness
                self.line.store(&self.tried, self.found)
            if tried.cost > kept.cost * (1 + 1e-11):
                steer(temperature, tried.cost <= kept.cost + threshold, typical)
            if tried.cost <= kept.cost + threshold:
                self.current, self.tried, kept = self.tried, self.current, tried
        self.line.store(&self.current, current)
        self.decoder.decode(self.found, False)
        if self.found.fitness <= best.fitness:
            memcpy(best, self.found, self.shop.record_bytes)
        return done

    def improve(self, chromosomes, int64_t work, double acceptance):
        """One run on the first chromosome, in place."""
        cdef Temperature temperature = Temperature(0, 1, acceptance)
        cdef Chromosome* best = self.tables.records(chromosomes, 1)
        self.decoder.decode(best, False)
        current = chromosomes[:1].copy()
        self.search(&temperature, self.tables.records(current, 1), best, work, -1)
