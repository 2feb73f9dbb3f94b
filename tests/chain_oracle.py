"""Random tiny chains that mix all columns, and their optimum from a MIP written from the manual."""

import itertools
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

BIG = 400  # above any load of a tiny chain


def tiny_tables(seed, loops=True):
    rng = np.random.default_rng(seed)
    products, periods = ["tea", "jam"][: rng.integers(1, 3)], int(rng.integers(1, 4))

    def some(chance=0.4, **ranges):
        return {k: int(rng.integers(*each)) for k, each in ranges.items() if rng.random() < chance}

    def keys(has_periods=True):
        """Rows for all products, for some or both; each for all periods or for some."""
        for product in [None, *products]:
            if rng.random() < (0.8 if product is None else 0.3):
                is_dated = has_periods and rng.random() < 0.2
                for period in range(1, periods + 1) if is_dated else [None]:
                    yield {"product": product} | ({"period": period} if has_periods else {})

    supply = [
        {"node": node, **key, "amount": int(rng.integers(12, 40))}
        | some(unit_cost=(1, 5), setup_cost=(5, 40))
        | some(0.12, at_least=(1, 4))
        for node in "AB"
        for key in keys()
    ]
    demand = [
        {"node": node, "product": product, "period": period, "amount": int(rng.integers(1, 7))}
        | some(0.3, shortage_cost=(0, 40))
        for node, product, period in itertools.product("HXY", products, range(1, periods + 1))
        if rng.random() < (0.2 if node == "H" else 0.8) or (node, period) == ("X", periods)
    ]
    routes = []
    for ends in "AH", "BH", "AX", "BY", "BX", "HX", "HY", *(["HA"] * loops):
        lead = int(rng.random() < 0.15)
        routes += [
            {"source": ends[0], "destination": ends[1], **key, "lead_time": lead}
            | some(0.8, unit_cost=(0, 6), fixed_cost=(3, 40))
            | some(0.2, vehicle_capacity=(3, 9), max_shipment=(4, 14))
            for key in keys()
        ]
    stock = [
        {"node": node, **key}
        | some(0.8, holding_cost=(0, 4))
        | some(0.3, storage=(2, 12))
        | (some(0.2, initial=(1, 3)) if key["product"] else {})
        | (some(0.3, backorder_cost=(1, 6)) if node == "X" else {})
        for node in "AHX"
        for key in keys(has_periods=False)
    ]
    sites = [
        {"node": node, **key} | some(0.7, opening_cost=(5, 60)) | some(0.4, throughput=(6, 25))
        for node in "BHY"
        for key in keys(has_periods=False)
        if rng.random() < 0.5
    ]
    sizes = [{"product": each, "size": int(rng.choice([1, 1, 2]))} for each in products]
    return {
        "supply": supply,
        "demand": demand,
        "routes": routes,
        "stock": stock,
        "sites": sites,
        "products": sizes,
        "periods": list(range(1, periods + 1)),
    }


def optimum(supply, demand, routes, stock, sites, products, periods):
    """None if there is no plan."""
    size = {row["product"]: row["size"] for row in products}
    cost, whole, rows = {}, set(), []
    balance, need = defaultdict(dict), defaultdict(float)

    def covered(row):
        return {row["product"]: 1} if row["product"] else size

    def dates(row):
        return [row["period"]] if row.get("period") else periods

    def flow(key, out_of=None, into=None):
        cost.setdefault(key, 0)
        for state, sign in (out_of, -1), (into, 1):
            if state and state[2] in periods:
                balance[state][key] = sign
        return key

    def charge(load, unit=0, fixed=0, capacity=None, least=0, most=np.inf):
        for key, weight in load.items():
            cost[key] += unit * weight
        rows.append((load, least, most))
        if fixed:
            cost[switch := len(cost)] = fixed
            whole.add(switch)
            rows.append((load | {switch: -(capacity or BIG)}, -np.inf, 0))

    for row in supply:
        for t in dates(row):
            v = row["node"]
            load = {flow(("in", v, p, t), into=(v, p, t)): w for p, w in covered(row).items()}
            terms = row.get("unit_cost", 0), row.get("setup_cost", 0)
            charge(load, *terms, least=row.get("at_least", 0), most=row["amount"])
    for row in routes:
        u, v, lead = row["source"], row["destination"], row["lead_time"]
        for t in (t for t in dates(row) if t + lead in periods):
            load = {
                flow(("sent", u, p, t, v), (u, p, t), (v, p, t + lead)): w
                for p, w in covered(row).items()
            }
            terms = row.get("unit_cost", 0), row.get("fixed_cost", 0), row.get("vehicle_capacity")
            charge(load, *terms, most=row.get("max_shipment", np.inf))
    for row in stock:
        v = row["node"]
        need[v, row["product"], 1] -= row.get("initial", 0)
        for t in periods:
            load = {
                flow(("held", v, p, t), (v, p, t), (v, p, t + 1)): w
                for p, w in covered(row).items()
            }
            charge(load, row.get("holding_cost", 0), most=row.get("storage", np.inf))
            if "backorder_cost" in row and t + 1 in periods:
                load = {
                    flow(("owed", v, p, t), (v, p, t + 1), (v, p, t)): w
                    for p, w in covered(row).items()
                }
                charge(load, row["backorder_cost"])
    wanted = defaultdict(float)
    for row in demand:
        state = row["node"], row["product"], row["period"]
        need[state] += row["amount"]
        wanted[state] = row["amount"]
        if "shortage_cost" in row:
            charge(
                {flow(("unmet", *state), into=state): 1}, row["shortage_cost"], most=row["amount"]
            )
    for _, v, p, t in [key for key in cost if key not in whole and key[0] == "owed"]:
        met = {("owed", v, p, t - 1): 1, ("owed", v, p, t): -1, ("unmet", v, p, t): -1}
        rows.append(({key: w for key, w in met.items() if key in cost}, -wanted[v, p, t], np.inf))
    for row in sites:
        sent = [key for key in cost if key not in whole and key[:2] == ("sent", row["node"])]
        load = {key: covered(row)[key[2]] for key in sent if key[2] in covered(row)}
        flows = [key for key in cost if key not in whole]
        acts = [key for key in flows if key[0] in ("sent", "in") and key[1] == row["node"]]
        arrivals = [key for key in flows if key[0] == "sent" and key[4] == row["node"]]
        opens = {key: 1 for key in acts or arrivals if key[2] in covered(row)}
        charge(opens, fixed=row.get("opening_cost", 0))
        for t in periods:
            charge({k: w for k, w in load.items() if k[3] == t}, most=row.get("throughput", np.inf))
    rows += [(balance[state], need[state], need[state]) for state in {*balance, *need}]

    terms, least, most = zip(*rows, strict=True)
    solved = milp(
        list(cost.values()),
        constraints=LinearConstraint([[t.get(key, 0) for key in cost] for t in terms], least, most),
        integrality=[key in whole for key in cost],
        bounds=Bounds(0, np.inf),
        options={"mip_rel_gap": 0},
    )
    return solved.fun if solved.success else None
