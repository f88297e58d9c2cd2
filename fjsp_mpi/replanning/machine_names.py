"""What a name stands for where an event or a scenario names a machine."""

from fjsp_mpi.model.shop import Shop


def machines_by_name(shop: Shop) -> dict[str, tuple[int, ...]]:
    """The index of each machine, and the indices of each work centre's machines."""
    return shop.work_centres | {machine.name: (index,) for index, machine in enumerate(shop.machines)}
