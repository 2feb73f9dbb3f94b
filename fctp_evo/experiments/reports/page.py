"""A report as one HTML page that needs no other file."""

import base64
import html
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from fctp_evo.experiments.reports.figures import figures
from fctp_evo.experiments.reports.tables import as_html
from fctp_evo.plots.canvas import render

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>FCTP comparison</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c1c1c; background: white }
h2 { margin: 2.2rem 0 .2rem } p { color: #444 } img { max-width: 100% }
.table { overflow-x: auto } table { border-collapse: collapse }
th, td { padding: .25rem .7rem; text-align: left; border-bottom: 1px solid #e2e2e2 }
th { border-bottom: 2px solid #999 }
p, th, td { overflow-wrap: anywhere } th, td { min-width: 4.5em; max-width: 16rem }
</style>
<h1>FCTP comparison</h1>"""
_COSTS = (
    "RPD is the percent above the best cost found for an instance, and gap the percent above its "
    "reference cost. The distance to the optimum lies between above_best, from the best plan "
    "known, and above_bound, from a lower bound. Seeded entrants start from the heuristic's plans, "
    "and the others at random."
)
_FRONTS = (
    "Objectives are scaled so that the pooled front of an instance spans 0 to 1. The hypervolume "
    "is measured from 1.1, and RPD is the percent by which it falls short of the pooled front's. "
    "IGD+ is the mean distance from that front, so lower is better."
)


class Contents(NamedTuple):
    runs: pd.DataFrame
    summary: pd.DataFrame
    indicators: list[str]  # the measures of fronts, if there are several objectives
    tests: list[str]
    findings: list[str]
    blocks: pd.DataFrame  # RPD as the tests see it, with a column per entrant
    by_run: pd.DataFrame
    pairs: pd.DataFrame
    by_instance: dict[str, tuple[str, pd.DataFrame]]  # by title: the measure, and its table
    cautions: list[str]
    appendix: dict[str, pd.DataFrame]


def page(report: Contents) -> str:
    runs = report.runs
    counts = (
        f"{name.capitalize()}s: {runs[name].nunique()}." for name in ("entrant", "instance", "seed")
    )
    parts = [
        HEAD,
        _paragraph(" ".join([*counts, _budget(runs)])),
        _paragraph(_FRONTS if runs["front"].notna().any() else _COSTS),
        as_html(report.summary),
        *map(_paragraph, report.tests + report.findings),
    ]
    if report.cautions:
        parts += ["<h2>Cautions</h2>", *map(_paragraph, report.cautions)]
    for figure in figures(runs[~runs["is_copy"]], report.blocks, report.by_run):
        parts += _section(figure.title, figure.caption, figure.axes)
    if len(pairs := report.pairs):
        parts += [
            "<h2>Pairs</h2>",
            _paragraph(
                "Wilcoxon signed-rank tests of RPD, with Holm's correction. A12 is the chance that "
                "a run of the first beats a run of the second on the same instance."
            ),
            as_html(pairs),
        ]
    for title, (measure, table) in report.by_instance.items():
        parts += [
            f"<h2>{title}</h2>",
            as_html(table.reset_index(allow_duplicates=True), measure),
        ]
    for title, table in report.appendix.items():
        if len(table):
            parts += [f"<h2>{title}</h2>", as_html(table)]
    versions = {
        f"{name} {number}" for each in runs["versions"].dropna() for name, number in each.items()
    }
    return "\n".join([*parts, _paragraph(", ".join(sorted(versions))), "</html>\n"])


def _budget(runs: pd.DataFrame) -> str:
    settings, parts = pd.DataFrame(runs["settings"].dropna().tolist()), []
    for name in "seconds", "evaluations", "threads":
        if name in settings and settings[name].notna().any():
            ends = dict.fromkeys(f"{end:,.10g}" for end in settings[name].agg(["min", "max"]))
            parts.append(f"{name.capitalize()} per run: {' to '.join(ends)}.")
    return " ".join(parts)


def _paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def _section(title: str, caption: str, picture: Axes) -> list[str]:
    title = html.escape(title)
    data = base64.b64encode(render(picture.figure, "svg")).decode()
    return [
        f"<h2>{title}</h2>",
        _paragraph(caption),
        f'<img alt="{title}" src="data:image/svg+xml;base64,{data}">',
    ]
