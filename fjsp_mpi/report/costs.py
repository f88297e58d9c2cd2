"""What `total_cost` is made of."""

from collections import defaultdict
from dataclasses import dataclass

from fjsp_mpi.report.formatting import duration, listed, number
from fjsp_mpi.report.plan import Plan

KINDS = ("units", "outsourcing", "machines", "resources")
HEADER = ("Cost of", "Name", "Paid for", "Cost")


@dataclass(frozen=True, slots=True)
class CostItem:
    """`name` is a job, a machine or a resource. `quantity` is what is paid for: units, or time."""

    kind: str
    name: str
    quantity: float
    cost: float


def cost_items(plan: Plan) -> list[CostItem]:
    """By kind, and within a kind the largest first. What costs nothing is left out."""
    if not plan.shop.has_costs:
        return []
    units: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for row in plan.rows:
        if price := plan.staffing.option(row).cost:
            units["outsourcing" if row.machine is None else "units", row.job].append((row.size, price))
    items = [
        CostItem(kind, job, sum(size for size, _ in made), sum(size * price for size, price in made))
        for (kind, job), made in units.items()
    ]
    for load in plan.loads:
        worked = load.setup + load.processing
        items.append(CostItem("machines", load.machine.name, worked, worked * load.machine.cost_rate))
    for use in plan.resource_uses:
        items.append(CostItem("resources", use.resource.name, use.held, use.held * use.resource.cost_rate))
    return sorted(
        (item for item in items if item.cost), key=lambda item: (KINDS.index(item.kind), -item.cost)
    )


def cost_rows(plan: Plan) -> list[list[str]]:
    """As text, under `HEADER`."""
    rows = []
    for item in cost_items(plan):
        paid_for = duration(plan.shop, item.quantity)
        if item.kind in ("units", "outsourcing"):
            paid_for = f"{number(item.quantity)} unit{'s' * (item.quantity != 1)}"
        rows.append([item.kind, item.name, paid_for, number(item.cost)])
    return rows


def cost_totals(plan: Plan) -> dict[str, float]:
    """For each of `KINDS`."""
    totals = dict.fromkeys(KINDS, 0.0)
    for item in cost_items(plan):
        totals[item.kind] += item.cost
    return totals


def shares_text(plan: Plan) -> str:
    """Such as "120 for units and 30 for machines". Empty if the plan costs nothing."""
    return listed([f"{number(cost)} for {kind}" for kind, cost in cost_totals(plan).items() if cost])


def cost_sentence(plan: Plan) -> str:
    shares = shares_text(plan)
    return (
        f"It costs {number(plan.schedule.objectives['total_cost'])}: {shares}."
        if shares
        else "It costs nothing."
    )
