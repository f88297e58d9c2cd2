"""Builds the disjunctive graph of a chromosome, applies moves to it, and writes it back."""

cimport cython
from libc.stdint cimport uint16_t
from libc.string cimport memcpy, memset

from ..core.shop cimport (
    FIRST, LAST, OUTSOURCED, Gene, Job, Option, Shop, ShopTables, choice_of, chosen, duration, earliest_start,
    later, order_of, setup_at,
)
from ..decoding.sublots cimport size_lots


cdef inline void update_times(Graph self, int first, int last) noexcept nogil:
    """Heads from position `first` on, and tails from position `last` back."""
    cdef Node* nodes = self.nodes
    cdef const int32_t* topological = self.topological
    cdef Node* node
    cdef double makespan = 0
    cdef int position
    for position in range(first, self.active_count):
        node = nodes + topological[position]
        # `wait` already holds the attached part of the setup.
        node.end = node.length + earliest_start(
            nodes[node.before].end, nodes[node.job_before].end + node.wait, node.setup, 0
        )
    for position in range(last, -1, -1):
        node = nodes + topological[position]
        node.tail = node.length + later(
            nodes[node.after].setup + nodes[node.after].tail,
            nodes[node.job_after].wait + nodes[node.job_after].tail,
        )
    for position in range(self.final_count):
        makespan = later(makespan, nodes[self.finals[position]].end)
    self.makespan = makespan


cdef inline void join(Graph self, int before, int after) noexcept nogil:
    """Makes two nodes neighbours on a machine. Sentinels keep their own links and zero setup."""
    cdef Node* node = self.nodes + after
    cdef const Detail* detail = self.details + after
    if before < self.shop.gene_count:
        self.nodes[before].after = after
    if after < self.shop.gene_count:
        node.before = before
        self.busy -= node.setup
        node.setup = setup_at(self.shop, self.details[before].row + detail.column)
        node.wait = detail.lag + detail.attached * node.setup
        self.busy += node.setup


cdef inline void enqueue(Graph self, int gene, int slot) noexcept nogil:
    """Puts a gene at `slot` on the machine of its choice."""
    cdef const Option* option = chosen(self.shop, self.choice, gene)
    cdef int32_t* queue = self.queues[option.machine]
    cdef Node* node = self.nodes + gene
    cdef int index
    self.queue_sizes[option.machine] += 1
    for index in range(self.queue_sizes[option.machine] + 1, slot, -1):
        queue[index] = queue[index - 1]
        self.details[queue[index]].slot = index
    self.details[queue[0]].slot = 0
    queue[slot] = gene
    self.details[gene].slot = slot
    self.details[gene].row, self.details[gene].column = option.row, option.column
    node.machine = option.machine
    node.length = self.details[gene].size * option.time
    self.loads[option.machine] += node.length
    self.busy += node.length
    join(self, queue[slot - 1], gene)
    join(self, gene, queue[slot + 1])


cdef inline void dequeue(Graph self, int gene) noexcept nogil:
    cdef Node* node = self.nodes + gene
    cdef int32_t* queue = self.queues[node.machine]
    cdef int index
    for index in range(self.details[gene].slot, self.queue_sizes[node.machine] + 1):
        queue[index] = queue[index + 1]
        self.details[queue[index]].slot = index
    self.details[queue[0]].slot = 0
    self.queue_sizes[node.machine] -= 1
    self.loads[node.machine] -= node.length
    self.busy -= node.length
    join(self, node.before, node.after)


cdef inline void carry(Graph self, int gene, int target, int step) noexcept nogil:
    """Moves a gene just past position `target` of the topological order, and with it the nodes on the way
    that it reaches (step 1) or that reach it (step -1)."""
    cdef Node* nodes = self.nodes
    cdef int32_t* topological = self.topological
    cdef int32_t* carried = self.spare
    cdef uint8_t* marks = self.marks
    cdef int position = nodes[gene].position, free = position, count = 1, index, is_carried
    carried[0], marks[gene] = gene, 1
    while position != target:
        position += step
        index = topological[position]
        if step > 0:
            is_carried = marks[nodes[index].before] | marks[nodes[index].job_before]
        else:
            is_carried = marks[nodes[index].after] | marks[nodes[index].job_after]
        marks[index] = is_carried
        carried[count] = topological[free] = index
        nodes[index].position = free
        count += is_carried
        free += step * (1 - is_carried)
    for index in range(count):
        topological[free] = carried[index]
        nodes[carried[index]].position = free
        marks[carried[index]] = 0
        free += step


cdef inline int new_node(Graph self, int index, double lag) noexcept nogil:
    cdef Node* node = self.nodes + index
    node.job_before = node.job_after = node.before = node.after = self.none
    node.length = node.setup = 0
    node.wait = self.details[index].lag = lag
    node.machine = -1
    return index


cdef inline int new_joint(Graph self, int before, int source, int target) noexcept nogil:
    """A joint after the joint `before` and the node `source`, and ahead of the node `target`."""
    cdef int joint = new_node(self, self.node_count, 0)
    self.node_count += 1
    self.nodes[joint].before = before
    self.nodes[joint].job_before, self.nodes[joint].job_after = source, target
    if before != self.none:
        self.nodes[before].after = joint
    if source != self.none:
        self.nodes[source].job_after = joint
    if target != self.none:
        self.nodes[target].job_before = joint
    return joint


cdef void add_job(Graph self, int index) noexcept nogil:
    """The nodes of a job whose subassemblies are already there, with the arcs along its routes."""
    cdef const Shop* shop = self.shop
    cdef const Job* job = shop.jobs + index
    cdef const Gene* gene
    cdef int lot, link, node, part, gate = self.none, exit = self.none, none = self.none
    for link in range(job.first_part, job.end_part):
        part = shop.links[link]
        self.open_joint[part] = new_joint(self, self.open_joint[part], none, none)
        gate = new_joint(self, gate, self.open_joint[part], none)
    if gate != none:
        gate = new_joint(self, gate, none, none)
        self.nodes[gate].wait = job.release
    for lot in range(job.first_lot, job.end_lot):
        if self.sizes[lot] == 0:
            continue
        for node in range(shop.lots[lot].first_gene, shop.lots[lot].end_gene):
            gene = shop.genes + node
            new_node(self, node, gene.lag + (job.release if gene.flags & FIRST and gate == none else 0))
            self.details[node].attached, self.details[node].size = gene.attached, self.sizes[lot]
            if gene.flags & OUTSOURCED:
                self.nodes[node].length = duration(gene, shop.options + gene.first_option, 1)
            if not gene.flags & FIRST:
                self.nodes[node].job_before, self.nodes[node - 1].job_after = node - 1, node
            elif gate != none:
                gate = new_joint(self, gate, none, node)
            if gene.flags & LAST and job.first_parent == job.end_parent:
                self.finals[self.final_count] = node
                self.final_count += 1
            elif gene.flags & LAST:
                exit = new_joint(self, exit, node, none)
    self.open_joint[index] = exit


cdef void sort_topologically(Graph self) noexcept nogil:
    """Kahn's algorithm, with `marks` counting each node's unplaced predecessors."""
    cdef const Shop* shop = self.shop
    cdef Node* node
    cdef int index, side, successor, done = 0, count = 0
    for index in range(self.node_count):
        if index > self.none or (index < shop.gene_count and self.sizes[shop.genes[index].lot] > 0):
            node = self.nodes + index
            self.marks[index] = node.job_before != self.none
            self.marks[index] += not shop.gene_count <= node.before <= self.none
            if self.marks[index] == 0:
                self.topological[count] = index
                count += 1
    while done < count:
        node = self.nodes + self.topological[done]
        node.position = done
        done += 1
        for side in range(2):
            successor = node.after if side else node.job_after
            if not shop.gene_count <= successor <= self.none:
                self.marks[successor] -= 1
                if self.marks[successor] == 0:
                    self.topological[count] = successor
                    count += 1
    self.active_count = count


@cython.final
cdef class Graph(Kernel):
    def __init__(self, ShopTables tables):
        cdef const Shop* shop = self.shop
        cdef int machine, gene, option, links = shop.jobs[shop.job_count - 1].end_parent
        self.none = shop.gene_count + shop.machine_count
        cdef int most = self.none + 1 + (2 * shop.lot_count + shop.job_count + links if links else 0)
        # Each node fills exactly one cache line.
        self.nodes = <Node*>((<size_t>self.scratch(most + 1, sizeof(Node)) + 63) // 64 * 64)
        self.details = <Detail*>self.scratch(most, sizeof(Detail))
        self.topological = <int32_t*>self.scratch(most, 4)
        self.spare = <int32_t*>self.scratch(most + 1, 4)
        self.marks = <uint8_t*>self.scratch(most, 1)
        self.node_count = most
        self.finals = <int32_t*>self.scratch(shop.lot_count, 4)
        self.sizes = <double*>self.scratch(shop.lot_count, 8)
        self.open_joint = <int32_t*>self.scratch(shop.job_count, 4)
        self.choice = <uint8_t*>self.scratch(shop.gene_count, 1)
        self.loads = <double*>self.scratch(shop.machine_count, 8)
        self.queue_sizes = <int32_t*>self.scratch(shop.machine_count + 1, 4)
        self.queues = <int32_t**>self.scratch(shop.machine_count, sizeof(int32_t*))
        self.gene_order = GeneOrder(tables)
        for gene in range(shop.gene_count):
            for option in range(shop.genes[gene].options):
                self.queue_sizes[shop.options[shop.genes[gene].first_option + option].machine] += 1
        for machine in range(shop.machine_count):
            self.queues[machine] = <int32_t*>self.scratch(self.queue_sizes[machine] + 3, 4)
            self.nodes[shop.gene_count + machine].end = shop.machines[machine].release
            self.nodes[shop.gene_count + machine].position = -1
            self.details[shop.gene_count + machine].row = shop.machines[machine].initial_row

    cdef void load(self, Chromosome* chromosome) noexcept nogil:
        cdef const Shop* shop = self.shop
        cdef const uint16_t* order = order_of(shop, chromosome)
        cdef int index, gene
        size_lots(shop, chromosome, self.sizes)
        memcpy(self.choice, choice_of(shop, chromosome), shop.gene_count)
        memset(self.queue_sizes, 0, 4 * shop.machine_count)
        self.node_count, self.final_count, self.busy = self.none + 1, 0, 0
        for index in range(shop.machine_count):
            self.queues[index][0] = self.queues[index][1] = shop.gene_count + index
            self.loads[index] = shop.machines[index].release
        for index in range(shop.job_count):
            add_job(self, shop.assembly_order[index])
        for index in range(shop.gene_count):
            gene = order[index]
            if self.sizes[shop.genes[gene].lot] > 0 and not shop.genes[gene].flags & OUTSOURCED:
                enqueue(self, gene, self.queue_sizes[chosen(shop, self.choice, gene).machine] + 1)
        sort_topologically(self)
        update_times(self, 0, self.active_count - 1)

    cdef void store(
        self, Chromosome* chromosome, const int32_t* topological, const uint8_t* choice
    ) noexcept nogil:
        """Writes a state of this graph into the chromosome that it was loaded from. The genes of empty lots
        go as early as the assemblies allow, where they hold no other gene back."""
        cdef const Shop* shop = self.shop
        cdef uint16_t* order = order_of(shop, chromosome)
        cdef int index, count = 0
        for index in range(shop.gene_count):
            if self.sizes[shop.genes[index].lot] == 0:
                order[count] = index
                count += 1
        for index in range(self.active_count):
            if topological[index] < shop.gene_count:
                order[count] = topological[index]
                count += 1
        self.gene_order.respect_assemblies(order)
        memcpy(choice_of(shop, chromosome), choice, shop.gene_count)

    cdef int move(self, int gene, int option, int anchor) noexcept nogil:
        """Puts a gene on its `option`'s machine, right after the node `anchor`. The caller has ruled out
        a cycle. Returns the number of heads and tails that were computed again."""
        cdef Node* nodes = self.nodes
        cdef Node* node = nodes + gene
        cdef int old_after = node.after, genes = self.shop.gene_count
        cdef int first = node.position, last = node.position
        dequeue(self, gene)
        self.choice[gene] = option
        enqueue(self, gene, self.details[anchor].slot + 1)
        if anchor < genes and nodes[anchor].position > node.position:
            last = nodes[anchor].position
            carry(self, gene, last, 1)
        elif node.after < genes and nodes[node.after].position < node.position:
            first = nodes[node.after].position
            carry(self, gene, first, -1)
        if self.shop.has_setups:  # a new setup also lengthens the arc from a follower's own job
            if node.after < genes:
                last = max(last, nodes[node.after].position - 1)
            if old_after < genes:
                last = max(last, nodes[old_after].position - 1)
        update_times(self, first, last)
        return self.active_count - first + last
