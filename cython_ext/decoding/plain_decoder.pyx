"""Fast decoders for the makespan alone, on shops without sublots, assemblies or outsourcing.

They give the same bits as the full decoder, and leave the other objectives untouched.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint16_t

from ..core.greedy_avx2 cimport soonest_option_avx2
from ..core.shop cimport (
    MAKESPAN, UNFIT, Choice, Gene, Shop, ShopTables, choice_of, earliest_start, later, order_of, prefetch,
    record_at, sooner,
)
from .hours cimport Placement, holds_lead, place

ctypedef fused Setup:
    uint8_t
    uint16_t
    float
    double


cdef inline void empty(const Shop* shop, Lane* lane) noexcept nogil:
    cdef int index
    for index in range(shop.machine_count):
        lane.free_at[index] = shop.machines[index].release
        lane.row[index] = shop.machines[index].initial.row
    for index in range(shop.job_count):
        lane.ready[index] = shop.jobs[index].release


cdef inline void score(PlainDecoder self, const Lane* lane, Chromosome* chromosome) noexcept nogil:
    cdef double makespan = 0
    cdef int job
    for job in range(self.shop.job_count):
        makespan = later(makespan, lane.ready[job])
    chromosome.objectives[<int>MAKESPAN] = makespan
    chromosome.fitness = self.weight * makespan


cdef inline double end_on(
    const Shop* shop, const Gene* gene, const Option* option, double free_at, double ready, double setup,
    bint hours,
) noexcept nogil:
    if not hours:
        return option.time + earliest_start(free_at, ready, setup, gene.attached)
    if later(free_at, ready) >= UNFIT:
        return UNFIT
    cdef Placement placed = place(shop, option.machine, gene, free_at, ready, setup, option.time, 0)
    return UNFIT if placed.excess > 0 else placed.end


cdef inline int soonest_option(
    const Shop* shop, const Option* options, const Gene* gene, const Lane* lane, const Setup* setups,
    double ready, double* soonest, bint hours, double* ends,
) noexcept nogil:
    """Returns the first option that ends soonest, and writes that end."""
    cdef double end, least = INFINITY
    cdef int index, machine, best = 0
    for index in range(gene.options):
        machine = options[index].machine
        end = end_on(
            shop, gene, options + index, lane.free_at[machine], ready,
            setups[lane.row[machine] + options[index].column], False,
        )
        if hours:
            ends[index] = end
        best ^= (best ^ index) & -<int>(end < least)
        least = sooner(least, end)
    while hours:
        machine = options[best].machine
        least = end_on(
            shop, gene, options + best, lane.free_at[machine], ready,
            setups[lane.row[machine] + options[best].column], True,
        )
        if holds_lead(ends, gene.options, &best, least):
            break
    soonest[0] = least
    return best


cdef void fill_blocks(PlainDecoder self) except *:
    cdef const Shop* shop = self.shop
    cdef const Gene* gene
    cdef const Option* option
    cdef OptionBlock* block
    cdef int index, spot, count = 0
    self.first_blocks = <uint32_t*>self.scratch(shop.gene_count, 4)
    for index in range(shop.gene_count):
        self.first_blocks[index] = count
        count += (shop.genes[index].options + 3) // 4
    self.blocks = <OptionBlock*>self.scratch(count, sizeof(OptionBlock))
    for index in range(shop.gene_count):
        gene = shop.genes + index
        for spot in range((gene.options + 3) // 4 * 4):
            block = self.blocks + self.first_blocks[index] + spot // 4
            option = self.options + gene.first_option + (spot if spot < gene.options else 0)
            block.time[spot % 4] = option.time if spot < gene.options else INFINITY
            block.machine[spot % 4] = option.machine


cdef inline void decode_greedy(
    PlainDecoder self, const Setup* setups, Chromosome** chromosomes, int count
) noexcept nogil:
    """Stage 1. After each step a lane asks for the setups of its next, which arrive while the others work."""
    cdef Shop shop = self.shop[0]
    cdef const Option* all_options = self.options
    cdef const Option* options
    cdef const uint16_t* order
    cdef const Gene* gene
    cdef Lane lane
    cdef const OptionBlock* blocks = self.blocks
    cdef const uint32_t* first_blocks = self.first_blocks
    cdef double* ends = self.ends
    cdef double ready, soonest
    cdef int position, index, option, best
    for index in range(count):
        empty(&shop, &self.lanes[index])
    for position in range(shop.gene_count):
        for index in range(count):
            lane = self.lanes[index]
            order = order_of(&shop, chromosomes[index]) + position
            gene = shop.genes + order[0]
            options = all_options + gene.first_option
            ready = lane.ready[gene.job] + gene.lag
            if blocks != NULL:
                best = soonest_option_avx2(
                    blocks + first_blocks[order[0]], gene.options, lane.free_at, ready, &soonest
                )
            elif shop.has_hours:
                best = soonest_option(self.shop, options, gene, &lane, setups, ready, &soonest, True, ends)
            else:
                best = soonest_option(self.shop, options, gene, &lane, setups, ready, &soonest, False, NULL)
            choice_of(&shop, chromosomes[index])[order[0]] = best
            lane.ready[gene.job] = lane.free_at[options[best].machine] = soonest
            lane.row[options[best].machine] = options[best].row
            if shop.far_setups and position + 1 < shop.gene_count:
                gene = shop.genes + order[1]
                options = all_options + gene.first_option
                for option in range(gene.options):
                    prefetch(setups + lane.row[options[option].machine] + options[option].column)
    for index in range(count):
        score(self, &self.lanes[index], chromosomes[index])


cdef inline void decode_encoded(
    PlainDecoder self, const Setup* setups, Chromosome* chromosome
) noexcept nogil:
    """Stage 2. The turns fix every setup before any time is known, so a first pass fetches them all."""
    cdef Shop shop = self.shop[0]
    cdef Lane lane = self.lanes[0]
    cdef const Option* options = self.options
    cdef const uint16_t* order = order_of(&shop, chromosome)
    cdef const Choice* choice = choice_of(&shop, chromosome)
    cdef uint32_t* taken = self.taken
    cdef uint32_t* entries = self.entries
    cdef Setup* fetched = <Setup*>self.fetched
    cdef const Gene* gene
    cdef const Option* option
    cdef int position
    empty(&shop, &lane)
    for position in range(shop.gene_count):
        taken[position] = shop.genes[order[position]].first_option + choice[order[position]]
        prefetch(options + taken[position])
    if shop.has_setups:
        for position in range(shop.gene_count):
            option = options + taken[position]
            entries[position] = lane.row[option.machine] + option.column
            lane.row[option.machine] = option.row
        for position in range(shop.gene_count):
            fetched[position] = setups[entries[position]]
    for position in range(shop.gene_count):
        gene = shop.genes + order[position]
        option = options + taken[position]
        lane.ready[gene.job] = lane.free_at[option.machine] = end_on(
            self.shop, gene, option, lane.free_at[option.machine], lane.ready[gene.job] + gene.lag,
            fetched[position], shop.has_hours,
        )
    score(self, &lane, chromosome)


cdef void decode_many(
    PlainDecoder self, const Setup* setups, Chromosome** chromosomes, int count, bint greedy
) noexcept nogil:
    cdef int index = 0
    while index < count:
        if greedy:
            decode_greedy(self, setups, chromosomes + index, min(<int>LANES, count - index))
            index += LANES
        else:
            decode_encoded(self, setups, chromosomes[index])
            index += 1


@cython.final
cdef class PlainDecoder(Kernel):
    def __init__(self, ShopTables tables, double weight=1):
        cdef const Shop* shop = self.shop
        cdef const Gene* gene
        cdef int index, option
        if shop.has_sublots or shop.has_assemblies or shop.has_outsourcing or shop.planned != NULL:
            raise ValueError("this shop needs the full decoder")
        self.weight = weight
        self.options = <Option*>self.scratch(shop.option_count, sizeof(Option))
        for index in range(shop.gene_count):
            gene = shop.genes + index
            for option in range(<int>gene.first_option, <int>gene.first_option + gene.options):
                self.options[option] = shop.options[option]
                self.options[option].time *= shop.jobs[gene.job].quantity
        self.full = Decoder(tables)
        if shop.avx2 and not (shop.has_setups or shop.has_hours) and shop.option_count >= 6 * shop.gene_count:
            fill_blocks(self)
        for index in range(LANES):
            self.lanes[index].free_at = <double*>self.scratch(shop.machine_count, 8)
            self.lanes[index].row = <uint32_t*>self.scratch(shop.machine_count, 4)
            self.lanes[index].ready = <double*>self.scratch(shop.job_count, 8)
        self.ends = <double*>self.scratch(shop.most_modes, 8)
        self.taken = <uint32_t*>self.scratch(shop.gene_count, 4)
        self.entries = <uint32_t*>self.scratch(shop.gene_count, 4)
        self.fetched = self.scratch(shop.gene_count, shop.setup_bytes)

    cdef void decode(self, Chromosome** chromosomes, int count, bint greedy) noexcept nogil:
        cdef int index
        if self.shop.setup_bytes == 1:
            decode_many(self, <const uint8_t*>self.shop.setups, chromosomes, count, greedy)
        elif self.shop.setup_bytes == 2:
            decode_many(self, <const uint16_t*>self.shop.setups, chromosomes, count, greedy)
        elif self.shop.setup_bytes == 4:
            decode_many(self, <const float*>self.shop.setups, chromosomes, count, greedy)
        else:
            decode_many(self, <const double*>self.shop.setups, chromosomes, count, greedy)
        # Work that fits no open period is rare, and the full decoder knows what to do about it.
        for index in range(count * self.shop.has_hours):
            if chromosomes[index].objectives[<int>MAKESPAN] >= UNFIT:
                self.full.decode(chromosomes[index], greedy)
                chromosomes[index].fitness = self.weight * chromosomes[index].objectives[<int>MAKESPAN]

    @property
    def vectorized(self):
        return self.blocks != NULL

    def decode_all(self, chromosomes, bint greedy=False):
        cdef Chromosome* first = self.tables.records(chromosomes, 1)
        cdef Chromosome* batch[8]
        cdef int index, count = 0
        for index in range(len(chromosomes)):
            batch[count] = record_at(self.shop, first, index)
            count += 1
            if count == LANES or index == len(chromosomes) - 1:
                self.decode(batch, count, greedy)
                count = 0
