"""The tabu search for shops with modes or resources. It chooses and orders resources as it does machines."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..core.rng cimport Stream, below, uniform
from ..core.shop cimport MAKESPAN, Chromosome, ShopTables, leader_of
from ..decoding.decoder cimport Decoder
from .graph cimport Node
from .lane_moves cimport ENTERED, LEFT, Block, LaneSurvey, Stair, Stairs, lane_hash, try_gene
from .lanes cimport Lanes, Seat, Snapshot
from .tabu cimport Tabu, ban_end, critical_end
from .tabu_moves cimport Move, pair_hash

cdef enum:
    SAMPLED_GENES = 40  # of a longer critical path, about this many are tried


@cython.final
cdef class LaneTabu(Tabu):
    cdef Lanes lanes
    cdef LaneSurvey view
    cdef int32_t* rests
    cdef Snapshot latest, record
    cdef public bint is_exact  # whether no decoded schedule is longer than its longest path; for `checking`

    def __init__(self, ShopTables tables, Stream stream not None, Decoder decoder not None, dues, counts):
        """`counts` gives each resource its number of lanes."""
        Tabu.__init__(self, tables, stream, decoder, dues)
        cdef LaneSurvey* view = &self.view
        self.lanes = Lanes(tables, self.paths, decoder, counts)
        self.lanes.new_snapshot(&self.latest)
        self.lanes.new_snapshot(&self.record)
        view.rests = self.rests = <int32_t*>self.scratch(self.shop.gene_count, 4)
        view.survey, view.seats, view.first_lanes = &self.survey, self.lanes.seats, self.lanes.first_lanes
        view.queues, view.queue_sizes = self.lanes.queues, self.lanes.queue_sizes
        view.lane_count = self.lanes.lane_count
        view.lane_stairs = <Stairs*>self.scratch(view.lane_count + 1, sizeof(Stairs))
        view.lane_stairs[view.lane_count].steps[0] = Stair(0, 0, 0, self.graph.none, self.graph.none, 0, 0)
        view.lane_stairs[view.lane_count].count = 1

    cdef int64_t load(self, Chromosome* current) noexcept nogil:
        cdef int lane
        self.lanes.load(current)
        memset(self.rests, 0, 4 * self.shop.gene_count)
        self.view.stamp = 0
        for lane in range(self.lanes.lane_count):
            self.view.lane_stairs[lane].stamp = 0
        return 400 * self.shop.gene_count + 2000

    cdef int trace(self) noexcept nogil:
        """A random critical path, from its last node to its first. Returns its length."""
        cdef const Node* nodes = self.graph.nodes
        cdef const Node* node
        cdef const Seat* seat
        cdef int32_t tight[3]
        cdef int current = critical_end(self), count = 0, ways
        cdef double start
        while not self.shop.gene_count <= current <= self.graph.none:
            self.path[count], node, seat = current, nodes + current, self.lanes.seats + current
            count += 1
            start = node.end - node.length - self.survey.slack
            tight[0] = node.before
            ways = nodes[node.before].end + node.setup >= start
            tight[ways] = node.job_before
            ways += nodes[node.job_before].end + node.wait >= start
            tight[ways] = seat.before
            if seat.before != self.graph.none:
                ways += nodes[seat.before].end + seat.gate * node.setup >= start
            current = tight[below(self.stream.rng, ways) if ways > 1 else 0]
        return count

    cdef Block block_around(self, int index, int count, bint in_lane) noexcept nogil:
        cdef const int32_t* path = self.path
        cdef int first = index, last = index
        while first + 1 < count and self.before(path[first], in_lane) == path[first + 1]:
            first += 1
        while last > 0 and self.before(path[last - 1], in_lane) == path[last]:
            last -= 1
        self.survey.work += first - last
        return Block(first - index, index - last)

    cdef inline int before(self, int node, bint in_lane) noexcept nogil:
        return self.lanes.seats[node].before if in_lane else self.graph.nodes[node].before

    cdef int look_around(self) noexcept nogil:
        cdef const Node* nodes = self.graph.nodes
        cdef const Node* node
        cdef int count = self.trace(), index, gene
        cdef double sampled = <double>SAMPLED_GENES / count
        for index in range(count):
            gene = self.path[index]
            node = nodes + gene
            if node.machine < 0 or (sampled < 1 and uniform(self.stream.rng) > sampled):
                continue
            self.view.on_machine = self.block_around(index, count, False)
            self.view.in_lane = self.block_around(index, count, True)
            self.view.kept = ENTERED * (
                nodes[node.job_before].end + node.wait >= node.end - node.length - self.survey.slack
            ) + LEFT * (index == 0 or self.path[index - 1] == node.job_after)
            try_gene(&self.view, gene)
        return count

    cdef void ban_passing(
        self, int gene, const int32_t* queue, int slot, int anchor_slot, int until
    ) noexcept nogil:
        cdef int passed
        for passed in range(slot + 1, anchor_slot + 1):
            self.pair_bans[pair_hash(gene, queue[passed])] = until
        for passed in range(anchor_slot + 1, slot):
            self.pair_bans[pair_hash(queue[passed], gene)] = until

    cdef int make(self, Move move, double tenure) noexcept nogil:
        """A gene may not return to the machine or the lane that it leaves, nor pass the same genes again."""
        cdef int gene = move.gene, until = ban_end(self, tenure) + 1
        cdef int leader = leader_of(self.shop, gene, self.graph.choice[gene])
        cdef Seat seat = self.lanes.seats[gene]
        if leader != leader_of(self.shop, gene, move.option):
            self.option_bans[self.first_bans[gene] + leader] = until
        else:
            self.ban_passing(
                gene, self.graph.queues[self.graph.nodes[gene].machine], self.graph.details[gene].slot,
                self.graph.details[move.anchor].slot, until,
            )
        if seat.lane >= 0 and seat.lane == move.lane:
            self.ban_passing(
                gene, self.lanes.queues[seat.lane], seat.slot, self.lanes.seats[move.lane_anchor].slot, until
            )
        elif seat.lane >= 0:
            self.pair_bans[lane_hash(&self.survey, gene, seat.lane)] = until
        if move.option != self.graph.choice[gene] or move.lane != seat.lane:
            self.rests[gene] = ban_end(self, tenure / 2)
        return 4 * self.lanes.move(gene, move.option, move.anchor, move.lane, move.lane_anchor)

    cdef void remember(self) noexcept nogil:
        self.lanes.take(&self.record)

    cdef void store(self, Chromosome* chromosome, bint remembered) noexcept nogil:
        if not remembered:
            self.lanes.take(&self.latest)
        self.lanes.store(chromosome, &self.record if remembered else &self.latest)

    cdef void check(self, const Chromosome* current) noexcept nogil:
        self.mismatches += self.lanes.faults()
        if self.is_exact:
            memcpy(self.spare, current, self.shop.record_bytes)
            self.store(self.spare, False)
            self.decoder.decode(self.spare, False)
            self.mismatches += self.spare.objectives[<int>MAKESPAN] > self.paths.makespan * (1 + 1e-9) + 1e-6
