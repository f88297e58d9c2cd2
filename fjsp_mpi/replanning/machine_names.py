"""What a name stands for where an event or a scenario names a machine."""

from fjsp_mpi.model.shop import Machine, Resource, Shop


def machines_and_resources(shop: Shop) -> list[Machine | Resource]:
    """All that has hours and a cost rate. No two have the same name."""
    return [*shop.machines, *shop.resources]


def machines_by_name(shop: Shop) -> dict[str, tuple[int, ...]]:
    """The index of each machine, and the indices of each work centre's machines."""
    return shop.work_centres | {machine.name: (index,) for index, machine in enumerate(shop.machines)}
