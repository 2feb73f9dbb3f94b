import sys
from pathlib import Path
from typing import Annotated

import typer

from fctp_evo import model
from fctp_evo.chains import Chain, generate_chain
from fctp_evo.cli import terminal as terminal
from fctp_evo.formats.files import about
from fctp_evo.formats.instances import FORMATS, dump, write
from fctp_evo.formats.replacing import refuse_replacing
from fctp_evo.model.checks import check_choice
from fctp_evo.model.generator import GENERATED_RULES
from fctp_evo.model.rules import ARRAY_RULES


def generate(
    m: Annotated[int | None, typer.Argument(help="The number of sources.")] = None,
    n: Annotated[int | None, typer.Argument(help="The number of destinations.")] = None,
    kind: Annotated[
        str,
        typer.Option("--type", help="Fixed costs: A is 50 to 200, and each letter to H doubles."),
    ] = "A",
    total: Annotated[int | None, typer.Option(help="Total supply.")] = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(help=f"{', '.join(GENERATED_RULES)}, or all for the first six. Use commas."),
    ] = None,
    hubs: Annotated[int, typer.Option(help="Hubs through which all goods pass.")] = 0,
    seed: int = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="[default: standard output]")
    ] = None,
    to: terminal.TargetFormat = None,
    paper: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the paper's 36 here, as JSON.")
    ] = None,
    products: Annotated[
        int | None, typer.Option(help="Make a chain with so many products.")
    ] = None,
    periods: Annotated[int | None, typer.Option(help="Make a chain with so many periods.")] = None,
    force: terminal.Force = False,
) -> None:
    """Make a random instance or chain, or the paper's 36."""
    is_chain = products is not None or periods is not None
    if is_chain and (paper or total or rule or kind != "A"):
        raise model.InputError("a chain takes no --paper, --total, --rule or --type")
    if paper and (m, n, total, output, to, rule, hubs, kind) == (
        None,
        None,
        None,
        None,
        None,
        None,
        0,
        "A",
    ):
        instances = model.paper_instances(seed)
        for name in () if force else instances:
            refuse_replacing(paper / f"{name}.json")
        with about(paper):
            paper.mkdir(parents=True, exist_ok=True)
        for name, instance in instances.items():
            write(instance, paper / f"{name}.json")
        return
    if paper or m is None or n is None:
        raise model.InputError(
            "give a size, as in `generate 10 20`, or --paper FOLDER with only a seed"
        )
    if output and not force:
        refuse_replacing(output)
    rules = [name.strip() for names in rule or [] for name in names.split(",")]
    rules = [each for name in rules for each in (ARRAY_RULES if name == "all" else [name])]
    made: model.Instance | Chain
    if is_chain:
        counts = (1 if each is None else each for each in (products, periods))
        made = generate_chain(m, n, *counts, hubs=hubs, seed=seed)
    else:
        made = model.generate(m, n, kind.upper(), total=total, seed=seed, rules=rules, hubs=hubs)
    if output:
        write(made, output, to)
    else:
        check_choice("format", to or "json", FORMATS)
        sys.stdout.buffer.write(dump(made, to or "json"))
