import json
from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import reading, terminal
from fctp_evo.formats.plans import read_plan
from fctp_evo.formats.text import printable


@reading.reads
def check(
    files: reading.Files,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan as CSV, xlsx or JSON.")],
    as_json: terminal.Json = False,
    *,
    options: reading.ReadOptions,
) -> None:
    """Verify and price a plan. Exits with 1 if it is not feasible."""
    instance = (understood := options.read(files)).instance
    plan = read_plan(plan_file, instance, decimal=options.decimal, encoding=options.encoding)
    faults, is_priced = plan.violations(), plan.cost < float("inf")
    if as_json:
        parts = {"cost": plan.cost} | terminal.costs_of(plan)
        costs = {key: value if is_priced else None for key, value in parts.items()}
        print(
            json.dumps(
                {"feasible": not faults, **costs, **terminal.nodes_of(plan), "violations": faults}
            )
        )
    else:
        print("Not feasible:" if faults else "Feasible.")
        for fault in faults:
            print(f"  {printable(fault)}")
        if is_priced:
            print(terminal.summary(plan, understood.units))
        reading.print_left_out(understood)
    raise typer.Exit(1 if faults else 0)
