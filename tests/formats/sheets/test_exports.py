"""Orders and routings per product, in the shapes that ERP systems export. The data is made up."""

from datetime import datetime

import pytest

from fjsp_mpi.formats import load_shop, open_shop, save_shop, shop_from_mapping, shop_to_mapping
from fjsp_mpi.formats.reading import ReadOptions
from fjsp_mpi.formats.sheets.cells import write_workbook
from tests.formats.helpers import nameless, refusal, solved, write_tables
from tests.shops import mixed_shop

ORDERS = "Order No,Item,Qty,Due Date,Priority\nSO-1,Hinge,10,200,2\nSO-2,Latch,5,200,1\nSO-3,Hinge,20,200,1"
ROUTES = """\
Item,Op No,Description,Work Center,Setup Time,Run Time
Hinge,10,Blank,Press,5,1
Hinge,20,Deburr,Bench,0,0.5
Latch,10,Blank,Press,8,2
"""
ERPNEXT = {
    "Work Order": """\
ID,Status,Item To Manufacture,Item Name,BOM No,Qty To Manufacture,Planned Start Date,Expected Delivery Date,\
Item Code (Required Items),Sales Order
WO-1,Not Started,HNG,Hinge,BOM-HNG-2,10,15-03-2027 06:00:00,16-03-2027,Strip,SO-9
,,,,,,,,Pin,
WO-2,Completed,HNG,Hinge,BOM-HNG-1,99,15-03-2027 09:00:00,02-04-2027,Strip,SO-9
""",
    "BOM": """\
ID,Item,Quantity,Description,Item Code (Items),Qty (Items),ID (Operations),Sequence ID (Operations),\
Operation (Operations),Workstation Type (Operations),Workstation (Operations),Operation Time (Operations),\
Fixed Time (Operations),Batch Size (Operations)
BOM-HNG-1,HNG,1,old,Strip,1,a1,1,Blank,,Press 1,9,0,1
BOM-HNG-2,HNG,2,new,Strip,1,b1,1,Blank,Presses,,4,0,1
,,,,Pin,2,b2,2,Bake,,Oven,30,1,1
,,,,Oil,1,,,,,,,,
BOM-PIN-1,PIN,1,bought,Wire,1,,,,,,,,
""",
    "Workstation": "ID,Workstation Name,Workstation Type,Job Capacity\n"
    "Press 1,Press 1,Presses,1\nPress 2,Press 2,Presses,1\nOven,Oven,,2",
    "Operation": "ID,Default Workstation\nBlank,Press 1",
}
ODOO_LABELS = {
    "Manufacturing Order (mrp.production)": "Reference,Start,Product,Quantity To Produce,Deadline,State\n"
    "MO/1,2027-03-15 06:00:00,[H1] Hinge,10.00,2027-03-16 00:00:00,Confirmed",
    "Bill of Material (mrp.bom)": "Product,Sequence,Quantity,BoM Lines/Component,BoM Lines/Quantity,"
    "Operations/Operation,Operations/Sequence,Operations/Work Center,Operations/Manual Duration\n"
    "[H1] Hinge,1,1.00,Strip,3,Blank,100,Press,2.0\n,,,Pin,2,Deburr,100,Bench,0.5\n,,,Oil,1,,,,",
}
ODOO_FIELDS = {
    "mrp.production": "id,name,date_start,product_id,product_qty,date_deadline\n"
    "__export__.mo_7,MO/1,2027-03-15 06:00:00,[H1] Hinge,10,2027-03-16 00:00:00",
    "mrp.bom": "id,product_tmpl_id,product_qty,operation_ids/name,operation_ids/workcenter_id,"
    "operation_ids/time_cycle_manual\n__export__.bom_1,[H1] Hinge,1,Blank,Press,2\n,,,Deburr,Bench,0.5",
}
FREPPLE = {
    "sales order": "name,item,location,quantity,due,priority,status\nD1,hinge,plant,10,2027-03-16,1,open",
    "operation": """\
name,type,item,owner,priority,duration,duration per unit
Make hinge,routing,hinge,,1,,
Dry,fixed_time,,Make hinge,2,1 00:00:00,
Blank,time_per,,Make hinge,1,00:05:00,120
""",
    "operation resource": "operation,resource,quantity\nBlank,presses,1\nBlank,setter,1",
    "resource": "name,maximum,owner,available\npresses,2,,week\nold,1,presses,\nnew,1,presses,\nsetter,1,,",
    "shop": "start,2027-03-15\ntime_unit,minutes",
}


def makespan(shop):
    return max(row.end for row in solved(shop, generations=10, objectives={"makespan": 1}).operations)


def opened_data(folder, **columns):
    opened = open_shop(folder, options=ReadOptions(columns))
    return shop_to_mapping(opened.shop), "\n".join(opened.notes)


def test_orders_and_routings_per_product(tmp_path):
    opened = open_shop(write_tables(tmp_path, orders=ORDERS, routings=ROUTES))
    assert [(job.name, job.product, job.priority) for job in opened.shop.jobs] == [
        ("SO-1", "Hinge", 2),
        ("SO-2", "Latch", 1),
        ("SO-3", "Hinge", 1),
    ]
    assert makespan(opened.shop) == 58
    assert ["If 1 is the most urgent" in note for note in opened.notes] == [True]


@pytest.mark.parametrize(
    ("orders", "routes"),
    [("Open Orders 2027-03-15", "Product routings"), ("export1", "export2"), ("Sales Order", "products")],
)
def test_tables_are_found_by_their_columns(tmp_path, orders, routes):
    plain = open_shop(write_tables(tmp_path / "plain", orders=ORDERS, routings=ROUTES)).shop
    tables = {orders: f"{ORDERS}\nTotal,,35", routes: ROUTES, "customers": "name,town\nAda,Ely"}
    write_workbook(
        tmp_path / "shop.xlsx",
        {
            title: [[cell or None for cell in row.split(",")] for row in text.split("\n")]
            for title, text in tables.items()
        },
    )
    assert open_shop(write_tables(tmp_path, **tables)).shop == open_shop(tmp_path / "shop.xlsx").shop == plain


@pytest.mark.parametrize("heading", ["machine_id", "machine_name"])
def test_a_machine_goes_by_the_id_or_the_name_that_the_routings_use(tmp_path, heading):
    first, second = ("K1", "K2") if heading == "machine_id" else ("Band saw", "Drill")
    folder = write_tables(
        tmp_path,
        machines="machine_id,machine_name\nK1,Band saw\nK2,Drill",
        jobs="Job Name,Job ID,Qty\nHub,A,1",
        operations=f"job_id,operation_no,{heading},processing_time\nA,1,{first},4\nA,2,{second},3",
    )
    shop = load_shop(folder)
    assert ([machine.name for machine in shop.machines], makespan(shop)) == ([first, second], 7)


def test_a_column_of_groups_makes_work_centres_only_if_the_routings_name_them(tmp_path):
    machines = "Machine,Work Center,Owner\nP1,Press,Ada\nP2,Press,Bench\nBench,Bench,Ada"
    for name, centres in (("P1", {}), ("Press", {"Press": (0, 1)})):
        routings = f"job,operation,machine,time\nA,1,{name},1\nA,2,Bench,1"
        assert (
            open_shop(write_tables(tmp_path, machines=machines, routings=routings)).shop.work_centres
            == centres
        )


def test_plain_id_and_name_columns(tmp_path):
    tables = {"machines": "id,name\nK1,Saw", "jobs": "id,name,quantity\nA,Hub,2"}
    for job, machine in (("A", "K1"), ("Hub", "Saw")):
        folder = write_tables(tmp_path, routings=f"job,operation,machine,time\n{job},1,{machine},4", **tables)
        shop = load_shop(folder)
        assert (shop.jobs[0].name, shop.jobs[0].quantity, shop.machines[0].name) == (job, 2, machine)


def test_a_dump_of_a_database(tmp_path):
    folder = write_tables(
        tmp_path,
        orders="order_id,product_id,quantity,due_date,release_date\n1,7,3,2027-03-16,2027-03-15",
        routings="routing_id,product_id,step_no,work_center_id,setup_hrs,run_time_min_per_unit\n"
        "1,7,1,3,0.5,1\n2,7,2,4,0,2",
        work_centers="work_center_id,work_center_name,capacity\n3,Saw,2\n4,Brake,1",
    )
    data, notes = opened_data(folder)
    steps = [{"machines": {"3": 1}, "setup_time": 30}, {"machines": {"4": 2}}]
    assert (data["time_unit"], data["products"]) == ("minutes", {"7": {"operations": steps}})
    assert 'the number of machines, pass --column "capacity=count"' in notes
    assert opened_data(folder, capacity="count")[0]["machines"][0] == {"name": "3", "count": 2}


def test_two_ids_under_one_name_are_noted(tmp_path):
    text = "Job,Job ID,Operation,Machine,Time\nHub,1,10,Saw,1\nHub,2,10,Mill,1"
    assert (
        'If they are two, pass --column "Job ID=job"' in opened_data(write_tables(tmp_path, routings=text))[1]
    )


def test_erpnext(tmp_path):
    data, notes = opened_data(write_tables(tmp_path, **ERPNEXT))
    assert (data["start"], data["time_unit"]) == ("2027-03-15 06:00", "minutes")
    assert data["jobs"] == [
        {"name": "WO-1", "product": "BOM-HNG-2", "quantity": 10, "due": "2027-03-16 00:00"}
    ]
    steps = [{"machines": {"Presses": 2}}, {"machines": {"Oven": 0}, "fixed_time": 30}]
    assert data["products"] == {"BOM-HNG-2": {"operations": steps}}
    assert data["machines"][-1] == {"name": "Oven", "count": 2}
    for words in ('that are "Completed": 1 of 2', "the times are divided by it", "gives the shop its start"):
        assert words in notes


def test_two_bills_of_one_product_are_never_joined(tmp_path):
    folder = write_tables(tmp_path, **ERPNEXT)
    message = refusal(folder, options=ReadOptions({"BOM No": "ignore"}))
    assert message.startswith(
        'shop/BOM.csv:3: product "HNG" has a second route here, after that at shop/BOM.csv:2'
    )


def test_work_orders_with_their_operations_have_times_for_the_whole_order(tmp_path):
    text = (
        "ID,Item To Manufacture,Qty To Manufacture,Operation (Operations),Workstation (Operations),"
        "Time (Operations)\nWO-1,HNG,10,Blank,Press,20\n,,,Deburr,Bench,5\nWO-2,HNG,5,Blank,Press,10"
    )
    opened = open_shop(write_tables(tmp_path, **{"Work Order": text}))
    assert ([job.name for job in opened.shop.jobs], makespan(opened.shop)) == (["WO-1", "WO-2"], 30)
    assert "time for the whole order" in opened.notes[0]


@pytest.mark.parametrize("tables", [ODOO_LABELS, ODOO_FIELDS])
def test_odoo(tmp_path, tables):
    shop = open_shop(write_tables(tmp_path, **tables)).shop
    (job,) = shop.jobs
    assert (shop.start, job.name, job.due, job.earliness_weight) == (
        datetime(2027, 3, 15, 6),
        "MO/1",
        1080,
        0,
    )
    assert (job.quantity, [step.machines for step in job.operations]) == (10, [((0, 2),), ((1, 0.5),)])


def test_frepple(tmp_path):
    data, notes = opened_data(write_tables(tmp_path, **FREPPLE))
    steps = [{"machines": {"presses": 2}, "fixed_time": 5}, {"outsourced": 1440}]
    assert (data["products"], data["jobs"][0]["product"]) == ({"hinge": {"operations": steps}}, "hinge")
    assert data["machines"][0] == {"name": "old", "member_of": "presses"}
    assert 'its need for "setter" too is not planned' in notes


def test_an_order_of_several_lines(tmp_path):
    orders = "ID,Delivery Date,Item Code (Items),Quantity (Items)\nSO-1,90,Hinge,10\n,,Latch,5\nSO-2,,Latch,1"
    jobs = open_shop(write_tables(tmp_path, **{"Sales Order": orders, "routings": ROUTES})).shop.jobs
    assert [(job.name, job.product, job.quantity, job.due) for job in jobs] == [
        ("SO-1/1", "Hinge", 10, 90),
        ("SO-1/2", "Latch", 5, 90),
        ("SO-2", "Latch", 1, None),
    ]


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (ORDERS.replace("Latch", "Lacth"), ':3: job "SO-2": unknown product "Lacth". Did you mean "Latch"?'),
        (ORDERS.replace("Latch", ""), ':3: the column "product" is empty in this row. Fill it in.'),
        (f"{ORDERS}\nSO-3,Hinge,20,200,1", ':5: job 4: the name "SO-3" is already used'),
        (ORDERS.replace("200", "2027-03-16"), ':2: due is the date "2027-03-16", so the shop needs a start'),
        (ORDERS.replace("Item", "Teil"), ':1: the header has no column "product". If it is among "Teil"'),
    ],
)
def test_bad_orders(tmp_path, orders, message):
    (line,) = refusal(write_tables(tmp_path, orders=orders, routings=ROUTES)).splitlines()
    assert line.startswith(f"shop/orders.csv{message}")


def test_a_mapping_for_one_table(tmp_path):
    folder = write_tables(
        tmp_path, orders=ORDERS.replace("Item", "Text"), routings=ROUTES.replace("Description", "Text")
    )
    assert opened_data(folder, **{"orders:Text": "product"})[0]["jobs"][1]["product"] == "Latch"


def test_work_centres_in_every_table(tmp_path):
    tables = {
        "Work centres": "Work centre,Count\nPress,2\nBench,",
        "shop": "time_unit,minutes",
        "shifts": "days,from,to\nmon-fri,06:00,14:00",
        "downtime": "machine,from,to\nPress 2,400,410\nPress,500,510",
        "setups": "machine,from,to,time\nPress,Hinge/1,Latch/1,3\nPress,Latch/1,Hinge/1,4",
    }
    shop = open_shop(write_tables(tmp_path, orders=ORDERS, routings=ROUTES, **tables)).shop
    assert [(m.name, m.calendar, len(m.downtime)) for m in shop.machines] == [
        ("Press 1", "shifts", 1),
        ("Press 2", "shifts", 2),
        ("Bench", "shifts", 0),
    ]
    assert [table is not None for table in shop.setups] == [True, True, False]


@pytest.mark.parametrize(
    "rows",
    [
        'objectives,"late_jobs, then makespan + 2.5 x total_setup"',
        "Objectives,late jobs,then makespan,total_setup=2.5,my remark",
        'objective,late_jobs\nthen,"makespan; total_setup: 2,5"',
    ],
)
def test_objectives_among_the_settings(tmp_path, rows):
    shop = open_shop(write_tables(tmp_path, orders=ORDERS, routings=ROUTES, shop=rows)).shop
    assert shop.objectives == ((("late_jobs", 1),), (("makespan", 1), ("total_setup", 2.5)))


EVERYTHING = {
    "objectives": [{"late_jobs": 1e-7}, {"then": ["makespan", {"total_setup": 0}]}],
    "machines": [{"name": "Lathe", "count": 2}, {"name": "Old", "member_of": "Mills"}, "A|B"],
    "products": {
        "Shaft": {"operations": [{"machines": {"Lathe": 7, "A|B": 1}, "setup_time": 30}, {"outsourced": 5}]},
        "Spare": {"operations": [{"machines": {"Lathe 2": 0}, "fixed_time": 3}]},
    },
    "jobs": [
        {"name": "Total", "product": "Shaft", "priority": 3},
        {
            "name": "Shaft",
            "priority": 2,
            "operations": [
                {
                    "setup_time": 4,
                    "modes": [
                        {"machine": "Mills", "time": 1, "setup_time": 0},
                        {"machine": "Lathe", "time": 2},
                    ],
                }
            ],
        },
    ],
}


@pytest.mark.parametrize("target", ["a.xlsx", "folder"])
def test_round_trips(tmp_path, target):
    only_products = EVERYTHING | {"jobs": EVERYTHING["jobs"][:1]}
    for shop in [*map(shop_from_mapping, (EVERYTHING, only_products)), *map(mixed_shop, range(6))]:
        save_shop(shop, tmp_path / target)
        opened = open_shop(tmp_path / target)
        assert (opened.shop, opened.notes) == (shop, ())


def test_a_single_table_keeps_names_that_look_like_lists(tmp_path):
    names = ["L1|L2", "L1/L2", "M1 M2", '"a;b"', '"x"']
    shop = shop_from_mapping(
        {"machines": names, "jobs": [{"operations": [{"machines": dict.fromkeys(names, 1)}]}]}
    )
    save_shop(shop, tmp_path / "a.csv")
    assert nameless(load_shop(tmp_path / "a.csv")) == nameless(shop)
