"""The moves of the annealing search. Each returns the first position from which the schedule can differ, or
NOTHING, and may leave GREEDY choices for the decoder to settle."""

cimport cython
from libc.math cimport floor
from libc.string cimport memcpy, memset

from ..core.rng cimport below, bits, other_than, uniform
from ..core.shop cimport (
    GREEDY, OUTSOURCED, Gene, Job, Lot, Option, Shop, ShopTables, choice_of, chosen, delayed_of, delays_of,
    later, order_of, setup_at, shares_of, sooner, timing_of,
)
from ..decoding.timing_pass cimport TIMING_FLAGS

NAMES = (
    "move_earlier", "move_later", "change_machine", "trade_machines", "join_family", "move_run",
    "reinsert_job", "replan_window", "resize_sublots", "split_or_merge", "change_delay", "change_timing",
)

cdef enum:
    NOTHING = -1


cdef inline int either_way(Rng* rng) noexcept nogil:
    return 2 * below(rng, 2) - 1


cdef inline int log_uniform(Rng* rng, int largest) noexcept nogil:
    """From 1 to `largest`, each power of two about equally likely."""
    cdef int powers = 1
    while largest >> powers:
        powers += 1
    powers = 1 << below(rng, powers)
    return min(largest, powers + below(rng, powers))


cdef int carry_lots(Editor self, uint16_t* order, int source, int target) noexcept nogil:
    """Between the two positions, moves the genes of the `carried` lots to the end where `target` is."""
    cdef const Gene* genes = self.shop.genes
    cdef int step = 1 if target > source else -1
    cdef int position = source, free = source, count = 0, gene, is_carried
    while position != target + step:
        gene = order[position]
        is_carried = self.carried[genes[gene].lot]
        self.spare[count] = order[free] = gene
        count += is_carried
        free += step * (1 - is_carried)
        position += step
    for position in range(count):
        order[free + step * position] = self.spare[position]
    return min(source, target)


cdef inline int carry(Editor self, uint16_t* order, int gene, int target) noexcept nogil:
    """Moves a gene to `target`, and pushes along those of its route that are in the way."""
    cdef int lot = self.shop.genes[gene].lot, first
    self.carried[lot] = 1
    first = carry_lots(self, order, self.positions[gene], target)
    self.carried[lot] = 0
    return first


cdef int find_on_machine(
    Editor self, const Chromosome* chromosome, int machine, int position, int step, int count
) noexcept nogil:
    """The position of the `count`th gene on `machine` beyond `position`, or of the last there is."""
    cdef const Shop* shop = self.shop
    cdef const uint16_t* order = order_of(shop, chromosome)
    cdef const uint8_t* choice = choice_of(shop, chromosome)
    cdef int found = NOTHING
    position += step
    while count and 0 <= position < shop.gene_count:
        if (
            chosen(shop, choice, order[position]).machine == machine
            and self.line.sizes[shop.genes[order[position]].lot] > 0
        ):
            found, count = position, count - 1
        position += step
    return found


cdef int change_position(Editor self, int gene, Chromosome* chromosome, int step) noexcept nogil:
    cdef int machine = chosen(self.shop, choice_of(self.shop, chromosome), gene).machine
    cdef int slots = log_uniform(self.rng, 4)
    cdef int target = find_on_machine(self, chromosome, machine, self.positions[gene], step, slots)
    if target == NOTHING or machine == self.shop.machine_count:
        return NOTHING
    return carry(self, order_of(self.shop, chromosome), gene, target)


cdef int change_machine(Editor self, int gene, Chromosome* chromosome, bint trade) noexcept nogil:
    """The faster of two other machines, at about the same time. In a trade, a neighbour there leaves."""
    cdef const Shop* shop = self.shop
    cdef const Option* options = shop.options + shop.genes[gene].first_option
    cdef uint8_t* choice = choice_of(shop, chromosome)
    cdef uint16_t* order = order_of(shop, chromosome)
    cdef int count = shop.genes[gene].options, position = self.positions[gene], option, rival, target
    if count == 1:
        return NOTHING
    option, rival = other_than(self.rng, count, choice[gene]), other_than(self.rng, count, choice[gene])
    choice[gene] = option = rival if options[rival].time < options[option].time else option
    if not trade and bits(self.rng) >> 63:
        return position
    target = find_on_machine(self, chromosome, options[option].machine, position, either_way(self.rng), 1)
    if target == NOTHING:
        return position
    if trade:
        choice[order[target]] = GREEDY
        return min(position, target)
    return carry(self, order, gene, target)


cdef int join_family(Editor self, int gene, Chromosome* chromosome) noexcept nogil:
    """The gene goes right after whichever of some genes near it in time gives it the shortest setup."""
    cdef const Shop* shop = self.shop
    cdef const Gene* facts = shop.genes + gene
    cdef uint8_t* choice = choice_of(shop, chromosome)
    cdef uint16_t* order = order_of(shop, chromosome)
    cdef int index = below(self.rng, facts.options), position = self.positions[gene], target = NOTHING
    cdef const Option* option = shop.options + facts.first_option + index
    cdef int step = either_way(self.rng), _
    cdef double setup, least = 0
    for _ in range(1 + log_uniform(self.rng, 8)):
        position = find_on_machine(self, chromosome, option.machine, position, step, 1)
        if position == NOTHING:
            break
        setup = setup_at(shop, chosen(shop, choice, order[position]).row + option.column)
        if order[position] != self.line.before[gene] and (target == NOTHING or setup < least):
            target, least = position, setup
    if target == NOTHING or facts.flags & OUTSOURCED:
        return NOTHING
    choice[gene] = index
    return carry(self, order, gene, target + (step < 0))


cdef int move_run(Editor self, int gene, Chromosome* chromosome) noexcept nogil:
    """The gene and its predecessors of the same family (or else one or two) go earlier or later as one."""
    cdef const Shop* shop = self.shop
    cdef const uint8_t* choice = choice_of(shop, chromosome)
    cdef const Option* option = chosen(shop, choice, gene)
    cdef int head = gene, spare = 1 + below(self.rng, 2), step = either_way(self.rng), source, target
    cdef bint in_family = False
    while self.line.before[head] >= 0:
        if option.row and chosen(shop, choice, self.line.before[head]).row == option.row:
            in_family = True
        elif in_family or spare == 0:
            break
        spare -= spare > 0
        head = self.line.before[head]
        self.carried[shop.genes[head].lot] = 1
    self.carried[shop.genes[gene].lot] = 1
    source = self.positions[gene if step > 0 else head]
    target = find_on_machine(self, chromosome, option.machine, source, step, log_uniform(self.rng, 6))
    if target != NOTHING:
        source = self.positions[head if step > 0 else gene]
        target = carry_lots(self, order_of(shop, chromosome), source, target)
    memset(self.carried, 0, shop.lot_count)
    return target


cdef int reinsert_job(Editor self, int gene, Chromosome* chromosome) noexcept nogil:
    """Takes out a lot or its whole job, and puts it back earlier or later, often on machines chosen anew."""
    cdef const Shop* shop = self.shop
    cdef const Job* job = shop.jobs + shop.genes[gene].job
    cdef uint16_t* order = order_of(shop, chromosome)
    cdef int first_lot = job.first_lot, end_lot = job.end_lot, count = 0, kept = 0, position, first
    if bits(self.rng) >> 63:
        first_lot = shop.genes[gene].lot
        end_lot = first_lot + 1
    cdef int begin = shop.lots[first_lot].first_gene, end = shop.lots[end_lot - 1].end_gene
    cdef int offset = log_uniform(self.rng, shop.gene_count) * either_way(self.rng)
    for position in range(shop.gene_count):
        gene = order[position]
        if begin <= gene < end:
            self.spare[count] = gene
            count += 1
        else:
            order[kept] = gene
            kept += 1
    first = self.positions[self.spare[0]]
    # Merges from the back; `kept + count` is the position that is filled next, plus one.
    while count:
        if kept and kept + count - 1 > self.positions[self.spare[count - 1]] + offset:
            kept -= 1
            order[kept + count] = order[kept]
        else:
            count -= 1
            order[kept + count] = self.spare[count]
    if below(self.rng, 3):
        memset(choice_of(shop, chromosome) + begin, GREEDY, end - begin)
    return min(first, kept)


cdef int replan_window(Editor self, int gene, Chromosome* chromosome) noexcept nogil:
    """The gene moves to another machine, and the next few choose theirs anew."""
    cdef const Shop* shop = self.shop
    cdef int first = self.positions[gene], position
    for position in range(first, min(shop.gene_count, first + 1 + log_uniform(self.rng, 12))):
        choice_of(shop, chromosome)[order_of(shop, chromosome)[position]] = GREEDY
    choice_of(shop, chromosome)[gene] = below(self.rng, shop.genes[gene].options)
    return first


cdef int first_position(Editor self, const Job* job) noexcept nogil:
    cdef int lot, first = self.shop.gene_count
    for lot in range(job.first_lot, job.end_lot):
        first = min(first, self.positions[self.shop.lots[lot].first_gene])
    return first


cdef void follow(Editor self, Chromosome* chromosome, const Lot* lot, const Lot* leader) noexcept nogil:
    """Puts each gene of a lot right after the leader's, on the same machine or on one chosen anew."""
    cdef const Shop* shop = self.shop
    cdef uint16_t* order = order_of(shop, chromosome)
    cdef uint8_t* choice = choice_of(shop, chromosome)
    cdef int position, gene, count = 0, shift = lot.first_gene - leader.first_gene
    cdef bint anew = bits(self.rng) >> 63
    for position in range(shop.gene_count):
        gene = order[position]
        if not lot.first_gene <= gene < lot.end_gene:
            self.spare[count] = gene
            count += 1
        if leader.first_gene <= gene < leader.end_gene:
            self.spare[count] = gene + shift
            choice[gene + shift] = GREEDY if anew else choice[gene]
            count += 1
    memcpy(order, self.spare, 2 * count)


cdef int resize(Editor self, int gene, Chromosome* chromosome, bint change_count) noexcept nogil:
    """Moves units between the gene's lot and another of its job: a few, or so as to split or merge."""
    cdef const Shop* shop = self.shop
    cdef const Job* job = shop.jobs + shop.genes[gene].job
    cdef const double* sizes = self.line.sizes
    cdef double* shares = shares_of(shop, chromosome)
    cdef int giver = shop.genes[gene].lot, taker, lot
    cdef double amount
    if job.end_lot - job.first_lot == 1:
        return NOTHING
    taker = job.first_lot + other_than(self.rng, job.end_lot - job.first_lot, giver - job.first_lot)
    if change_count and sizes[taker] > 0:
        amount = sizes[giver]
    elif change_count:
        amount = later(job.smallest, sizes[giver] * (0.1 + 0.8 * uniform(self.rng)))
        follow(self, chromosome, shop.lots + taker, shop.lots + giver)
    elif sizes[taker] > 0:
        if bits(self.rng) >> 63:
            giver, taker = taker, giver
        amount = sizes[giver] * uniform(self.rng) / (1 << below(self.rng, 8))
        amount = amount if shop.fractional else floor(amount + 1)
    else:
        return NOTHING
    for lot in range(job.first_lot, job.end_lot):
        shares[lot] = sizes[lot] / job.quantity
    shares[giver] = later(0, sizes[giver] - amount) / job.quantity
    shares[taker] = sooner(1, (sizes[taker] + amount) / job.quantity)
    return first_position(self, job)


cdef int change_delay(Editor self, int gene, Chromosome* chromosome) noexcept nogil:
    """Drops a job's delay, or changes it by all or part of its distance from its due date."""
    cdef const Shop* shop = self.shop
    cdef int index = shop.genes[gene].job
    cdef const Job* job = shop.jobs + index
    cdef double delay = delays_of(shop, chromosome)[index] * delayed_of(shop, chromosome)[index]
    cdef double step = job.due - self.line.job_end[index]
    if not job.has_due or bits(self.rng) >> 63:
        step = self.line.job_end[index] * (2 * uniform(self.rng) - 1) / (1 << below(self.rng, 8))
    step = floor(step + 0.5) if shop.whole_times else step
    step = -delay if below(self.rng, 4) == 0 else later(-delay, step)
    if step == 0:
        return NOTHING
    delays_of(shop, chromosome)[index], delayed_of(shop, chromosome)[index] = delay + step, delay + step > 0
    return first_position(self, job)


@cython.final
cdef class Editor(Kernel):
    def __init__(self, ShopTables tables, Stream stream not None, int timing_flags):
        self.stream, self.rng, self.timing_flags = stream, stream.rng, timing_flags
        self.gene_order = GeneOrder(tables)
        self.carried = <uint8_t*>self.scratch(self.shop.lot_count, 1)
        self.spare = <uint16_t*>self.scratch(self.shop.gene_count + 1, 2)

    cdef int apply(self, Edit edit, int gene, Chromosome* chromosome) noexcept nogil:
        """`gene` belongs to a lot that is not empty."""
        cdef int first = NOTHING, flag
        if edit == MOVE_EARLIER or edit == MOVE_LATER:
            first = change_position(self, gene, chromosome, 1 if edit == MOVE_LATER else -1)
        elif edit == CHANGE_MACHINE or edit == TRADE_MACHINES:
            first = change_machine(self, gene, chromosome, edit == TRADE_MACHINES)
        elif edit == JOIN_FAMILY:
            first = join_family(self, gene, chromosome)
        elif edit == MOVE_RUN:
            first = move_run(self, gene, chromosome)
        elif edit == REINSERT_JOB:
            first = reinsert_job(self, gene, chromosome)
        elif edit == REPLAN_WINDOW:
            first = replan_window(self, gene, chromosome)
        elif edit == RESIZE_SUBLOTS or edit == SPLIT_OR_MERGE:
            first = resize(self, gene, chromosome, edit == SPLIT_OR_MERGE)
        elif edit == CHANGE_DELAY:
            first = change_delay(self, gene, chromosome)
        else:
            flag = self.timing_flags & (1 << below(self.rng, TIMING_FLAGS))
            timing_of(self.shop, chromosome)[0] ^= flag
            first = 0 if flag else NOTHING
        if first != NOTHING:  # the repair leaves the order before `first` as it is
            self.gene_order.respect_assemblies(order_of(self.shop, chromosome))
        return first
