"""A chain's tables take all that plain ones take. The costs are worked out by hand."""

import json

import openpyxl
import pytest
from planner import least_cost, options_of, read_text

from fctp_evo import Chain, InputError, read, write

SUPPLY = "plant,product,supply|Ash,tea,50|Ash,jam,60|Elm,tea,70|Elm,jam,80"
DEMAND = "customer,product,demand|Exe,tea,10|Exe,jam,20"
LANES = "from,to,cost|Ash,Exe,2|Elm,Exe,5"
NODES = SUPPLY, DEMAND
BY_PRODUCT = "Ash,Exe,tea,2,{0}|Ash,Exe,jam,2,{0}|Elm,Exe,tea,5,{1}|Elm,Exe,jam,5,{1}"
PLANT, LANE = "plant,capacity|Ash,25", "from,to,cost|Ash,Exe,2"
WEEKS, STORE = "customer,week,demand|Exe,1,10|Exe,2,30", "node,holding cost|Exe,1"
STAGES = "from,to,cost|Ash,Hut,1|Elm,Hut,3|Hut,Exe,1"


def read_blocks(tmp_path, blocks, flags=""):
    return read_text(tmp_path, "\n\n".join(blocks).replace("|", "\n"), **options_of(flags))


@pytest.mark.parametrize(
    ("blocks", "flags", "cost"),
    [
        ([*NODES, "from,to,km|Ash,Exe,20|Elm,Exe,50"], "--rate 0.1", 60),
        (
            [*NODES, "from,to,km|Ash,Exe,20|Elm,Exe,50", "product,cost per t-km|tea,1|jam,2"],
            "",
            1000,
        ),
        ([*NODES, "node,x,y|Ash,0,3|Elm,0,9|Exe,4,0", "Cost per t-km,2"], "", 300),
        ([*NODES, "Unit cost,Exe|Ash,2|Elm,5", "Fixed cost,Exe|Ash,100|Elm,1"], "", 151),
        ([*NODES, LANES, "Fixed cost per route,7"], "", 67),
        ([*NODES, LANES, "Cost per truck,7|Truck capacity,20"], "", 74),
        ([*NODES, LANES, "plant,production cost|Ash,4|Elm,0"], "", 150),
        ([*NODES, LANES, "product,production cost|tea,4|jam,1"], "", 120),
        ([*NODES, LANES, "plant,opening cost|Ash,100|Elm,1"], "", 151),
        ([*NODES, LANES, "Opening cost,9"], "", 69),
        ([*NODES, LANES, "product,penalty|tea,1|jam,9"], "", 50),
        ([*NODES, "from,to,cost,active|Ash,Exe,2,no|Elm,Exe,5,yes"], "", 150),
        (
            [*NODES, "from,to,cost,capacity|Ash,Exe,2,20|Elm,Exe,5,99", "product,size|tea,1|jam,2"],
            "",
            190,
        ),
        ([*NODES, STAGES, "depot,handling cost|Hut,2"], "", 120),
        ([*NODES, STAGES, "depot,product,handling cost|Hut,tea,2|Hut,jam,1"], "", 100),
        ([*NODES, STAGES + "|Elm,Exe,9", "depot,capacity|Hut,20"], "", 130),
        (
            [
                *NODES,
                "from,to,product,cost|Ash,Exe,tea,2|Elm,Exe,jam,5",
                "from,to,fixed cost|Ash,Exe,1|Elm,Exe,1",
            ],
            "--ignore unpriced",
            122,
        ),
        (
            [*NODES, "from,to,product,cost,fixed cost|" + BY_PRODUCT.format(40, 99)],
            "--column 'fixed cost=fixed_cost (per lane)'",
            100,
        ),
        (
            [*NODES, "from,to,product,cost,fixed cost|" + BY_PRODUCT.format(40, 99)],
            "--column 'fixed cost=fixed_cost (per product)'",
            140,
        ),
        ([*NODES, "from,to,product,cost,lane capacity|" + BY_PRODUCT.format(25, 99)], "", 75),
        (
            ["plant,product,capacity|Ash,tea,25|Ash,jam,25|Elm,jam,80", DEMAND, LANES],
            "--column 'capacity=supply (per site)'",
            75,
        ),
        (
            ["plant,capacity|Ash,25|Elm,99", "demand|customer,tea,jam|Exe,10,20", LANES],
            "--products tea,jam",
            75,
        ),
        (
            [
                "plant,capacity|Ash,25|Elm,99",
                "customer,demand tea,demand jam|Exe,10,20",
                "product|tea|jam",
                LANES,
            ],
            "",
            75,
        ),
        ([DEMAND, LANES], "", 60),
        ([PLANT, LANE, WEEKS, STORE], "", 85),
        ([PLANT, LANE, WEEKS + "|Exe,Total,40|Exe Total,,40|Total,All,40", STORE], "", 85),
        ([PLANT, LANE, STORE, "Demand|day,Exe|Mon,10|Tue,30"], "", 85),
        ([PLANT, LANE, STORE, "Orders|shop,wet,dry|Exe,10,30"], "--periods wet,dry", 85),
        (["Capacity|plant,Jan,Feb|Ash,25,25", LANE, STORE, "Demand,Jan,Feb|Exe,10,30"], "", 85),
        ([PLANT, LANE, STORE, "customer,week,demand|Exe,2027-22,10|Exe,2027-23,30"], "", 85),
        ([PLANT, LANE, STORE, "customer,demand week 1,demand week 2|Exe,10,30"], "", 85),
        ([PLANT, LANE, STORE, "demand|customer,W1,W2,Total|Exe,10,30,40|Total,10,30,40"], "", 85),
        (
            [
                PLANT,
                LANE,
                STORE,
                "Demand in hundreds|" + WEEKS.replace(",10", ",0.1").replace(",30", ",0.3"),
            ],
            "",
            85,
        ),
        (["plant,capacity per day|Ash,5", LANE, WEEKS, STORE], "--unit 'week=5 days'", 85),
        (
            [
                PLANT,
                "from,to,week,cost|Ash,Exe,1,1|Ash,Exe,2,4",
                "from,to,fixed cost|Ash,Exe,3",
                WEEKS,
                STORE,
            ],
            "",
            106,
        ),
        ([PLANT, LANE, WEEKS, STORE, "plant,week,production cost|Ash,1,0|Ash,2,3"], "", 140),
        ([PLANT, "from,to,cost,lead time|Ash,Exe,2,1", WEEKS, STORE], "--periods 0,1,2", 85),
        ([PLANT, LANE, STORE, "customer,period,demand|Exe,2,30", "periods|period|1|2"], "", 65),
        ([PLANT, LANE, STORE, "customer,date,demand|Exe,46391,10|Exe,46398,30"], "", 85),
        ([PLANT, LANE, WEEKS, "node,holding cost|Exe,-|Ash,2"], "", 90),
        (["plant,supply|Ash,25|Exe,5", "from,to,cost|Ash,Exe,2|Exe,Exe,1", WEEKS], "", 70),
    ],
)
def test_what_is_read(tmp_path, blocks, flags, cost):
    chain = read_blocks(tmp_path, blocks, flags)
    assert isinstance(chain, Chain)
    assert least_cost(chain) == pytest.approx(cost)
    write(chain, tmp_path / "again.csv")
    assert read(tmp_path / "again.csv") == chain


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([*NODES, "from,to,product,cost,fixed cost|" + BY_PRODUCT.format(40, 99)], "meant once"),
        ([*NODES, LANES, "plant,opening cost|Ash,100"], "no opening_cost is given for Elm"),
        ([*NODES, LANES, "plant,product,opening cost|Ash,tea,1|Ash,jam,|Elm,,2"], "Ash for jam"),
        ([*NODES, LANES, "plant,production cost|Ash,4"], "no production_cost is given for Elm"),
        ([*NODES, LANES + "|Oak,Exe,1"], "no supply is given for Oak"),
        ([*NODES, LANES, "from,to,product,max load|Ash,Exe,tae,5"], "names 'tae'"),
        ([*NODES, LANES, "Max sites,1"], "a chain cannot have"),
        ([*NODES, LANES, "node,holding cost|Exe,1"], "one period"),
        ([SUPPLY, DEMAND + "|Exe,Tea,5", LANES], "'Tea' and 'tea'"),
        ([SUPPLY, DEMAND + "|Yeo,tea,5", LANES], "'Yeo' has a demand, but no route in"),
        ([SUPPLY, DEMAND.replace(",20", ","), LANES], "no demand is given for Exe for jam"),
        ([PLANT, LANE, WEEKS, "site,week,opening cost|Ash,1,5|Ash,2,5"], "=setup_cost"),
        ([PLANT, LANE, WEEKS, "Holding cost,1"], "applies to no row"),
        ([PLANT, LANE, "week,demand|1,10|2,30"], "whose it is"),
        ([PLANT, LANE, WEEKS, "node,holding cost|Exe,|Ash,1"], "no holding_cost is given for Exe"),
        ([PLANT, LANE, WEEKS, "node,holding cost per year|Exe,1"], "by the year.*--unit"),
        ([PLANT, LANE, WEEKS, "warehouse,capacity|Exe,5"], "=throughput.*=storage"),
        ([PLANT, LANE, WEEKS, "plant,week,capacity|Ash,2,9"], "9 here, but 25"),
        ([PLANT, LANE, "customer,period,demand|Exe,2,9|Exe,3,30"], "--periods"),
        ([PLANT, LANE + "|Exe,Ash,1", WEEKS + "|Ash,1,5"], "is Ash a hub"),
    ],
)
def test_what_is_refused(tmp_path, blocks, message):
    with pytest.raises(InputError, match=message):
        read_blocks(tmp_path, blocks)


def test_a_flag_can_name_the_column_of_one_table(tmp_path):
    blocks = ["plant,Menge|Ash,25", "from,to,cost,Menge|Ash,Exe,2,22", WEEKS, STORE]
    with pytest.raises(InputError, match=r"(?s)plant:Menge=FIELD.*routes:Menge=FIELD"):
        read_blocks(tmp_path, blocks)
    flags = "--column plant:Menge=supply --column routes:Menge=max_shipment"
    assert least_cost(read_blocks(tmp_path, blocks, flags)) == 88


def test_each_file_of_a_folder_is_used_or_left_out_and_the_plan_says_so(command_here, tmp_path):
    (folder := tmp_path / "data").mkdir()
    for name, text in {
        "a.csv": PLANT,
        "b.csv": LANE,
        "c.txt": WEEKS,
        "d.csv": STORE,
        "tolls.ods": "?",
    }.items():
        (folder / name).write_text(text.replace("|", "\n"))
    assert "--ignore tolls.ods" in command_here("solve", folder, status=2).stderr
    flags = "--ignore", "tolls.ods", "--periods", "1..3"
    done = command_here("solve", folder, *flags, "-o", "plan.json")
    assert "3 periods from 1 to 3" in done.stderr
    assert "capacity as supply" in done.stderr
    assert json.loads((tmp_path / "plan.json").read_text())["left_out"] == ["tolls.ods"]
    command_here("solve", folder, *flags, "-o", "plan.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"]
    assert ("left_out", "tolls.ods") in summary.values


def test_an_empty_cost_is_free_only_in_a_file_of_version_1(tmp_path):
    demand = "demand|node,product,period,amount|Exe,,2,10"
    supply = "supply|node,product,period,amount|Ash,,,25|Elm,,,25"
    routes = "routes|source,destination,product,period,unit_cost|Ash,Exe,,,2|Elm,Exe,,,"
    assert least_cost(read_blocks(tmp_path, [demand, supply, routes])) == 0
    with pytest.raises(InputError, match="no unit_cost is given for Elm"):
        read_blocks(tmp_path, [demand, supply, routes, "periods|period|1|2"])


def test_names_that_a_table_would_take_for_slips_are_not_written(tmp_path):
    chain = Chain({"node": "A", "amount": 9}, {"node": "A", "product": ["tea", "Tea"], "amount": 1})
    with pytest.raises(InputError, match="use JSON"):
        write(chain, tmp_path / "a.csv")
