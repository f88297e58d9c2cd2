"""The short forms that writers use where they lose nothing: counts, work centres' names and products."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from fjsp_mpi.formats.machine_list import member_names
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, SetupTable, Shop

_PLAIN_MODE = Mode()


def counted_machines(shop: Shop) -> list[tuple[Machine, int]]:
    """Each machine with the count 1, or a work centre of equal, numbered machines as one with its count."""
    entries = []
    for centre, group in groupby(shop.machines, lambda machine: machine.member_of):
        machines = list(group)
        is_whole = centre is not None and 1 < len(machines) == len(shop.work_centres[centre])
        if centre is not None and is_whole and _are_numbered_copies(machines, centre):
            entries.append((replace(machines[0], name=centre, member_of=None), len(machines)))
        else:
            entries += [(machine, 1) for machine in machines]
    return entries


def named_options(shop: Shop, operation: Operation) -> list[tuple[str, float, Mode]]:
    """The name, time per unit and mode of each eligible machine, or of each work centre that is whole."""
    pairs, modes = operation.machines, operation.modes or (_PLAIN_MODE,) * len(operation.machines)
    options, position = [], 0
    while position < len(pairs):
        (index, time), mode = pairs[position], modes[position]
        name, centre, length = shop.machines[index].name, shop.machines[index].member_of, 1
        if centre is not None and (members := shop.work_centres[centre])[0] == index:
            span = slice(position, position + len(members))
            if pairs[span] == tuple((member, time) for member in members) and set(modes[span]) == {mode}:
                name, length = centre, len(members)
        options.append((name, time, mode))
        position += length
    return options


def named_tables(shop: Shop) -> dict[str, SetupTable]:
    """The setup tables by machine, or by work centre where all its machines have the same one."""
    shared = {
        centre
        for centre, (first, *others) in shop.work_centres.items()
        if all(
            shop.setups[each] is shop.setups[first] or shop.setups[each] == shop.setups[first]
            for each in others
        )
    }
    return {
        machine.member_of if machine.member_of in shared else machine.name: table
        for machine, table in zip(shop.machines, shop.setups, strict=True)
        if table is not None and table.families
    }


def jobs_to_write(shop: Shop) -> list[Job]:
    """A job whose route was changed in memory loses its product, which would bring back the old route."""
    routes = {product.name: product.operations for product in shop.products}
    return [
        job
        if job.product is None or routes.get(job.product) == job.operations
        else replace(job, product=None)
        for job in shop.jobs
    ]


def _are_numbered_copies(machines: Sequence[Machine], centre: str) -> bool:
    return list(machines) == [replace(machines[0], name=name) for name in member_names(centre, len(machines))]
