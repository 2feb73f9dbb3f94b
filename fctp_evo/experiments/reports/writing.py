"""A report as files: a page, the runs, or the tables and figures of a paper."""

import json
from pathlib import Path

from fctp_evo.experiments.playing.features import FEATURES
from fctp_evo.experiments.reports import latex, tables
from fctp_evo.experiments.reports.cautions import too_few_for_pairs
from fctp_evo.experiments.reports.figures import FIGURE_NAMES, figures
from fctp_evo.experiments.reports.page import HEAD, Contents, page
from fctp_evo.experiments.reports.printed import latex_by_instance
from fctp_evo.experiments.reports.scoring import NUMBERS, WORK
from fctp_evo.formats.files import PathLike, check_writable, save_bytes, suffix_of
from fctp_evo.formats.replacing import Output, refuse_replacing
from fctp_evo.model import InputError
from fctp_evo.plots.canvas import PICTURE, add_notes, save_picture

_CSV_COLUMNS = (
    *("entrant", "instance", "seed", "status", *NUMBERS[:4], "rpd", "gap", "seeded", "decoder"),
    *("error", *NUMBERS[4:], "above_best", "above_bound"),
)


_LATEX_MARK = "% A report of fctp-evo.\n"
_STARTS = _LATEX_MARK, ",".join(_CSV_COLUMNS[:4]), HEAD[: HEAD.index("<style>")]
_REPORT = Output(
    "report of ours",
    lambda data: data.decode("utf-8-sig", "replace").replace("\r", "").startswith(_STARTS),
)


def check_report_path(path: PathLike, *, force: bool) -> None:
    """Raise now what a command would meet when it writes its report there."""
    _check_ending(path)
    if not force:
        _check_side_files(Path(path))
        if suffix_of(path) not in (".pdf", ".svg"):
            refuse_replacing(path, _REPORT)


def write_report(report: Contents, path: PathLike, *, force: bool) -> None:
    _check_ending(path)
    if not force:
        _check_side_files(Path(path))
    _WRITERS[suffix_of(path)](report, Path(path))


def _check_ending(path: PathLike) -> None:
    if suffix_of(path) not in _WRITERS:
        raise InputError(f"{path}: a report is written as {', '.join(_WRITERS)}")
    check_writable(path)


def _check_side_files(path: Path) -> None:
    """The user has named none of them."""
    if suffix_of(path) == ".tex":
        for name in "instances", "tests":
            refuse_replacing(_beside(path, name), _REPORT)
    elif suffix_of(path) in (".pdf", ".svg"):
        for file in path.parent.iterdir():
            name = file.stem.removeprefix(f"{path.stem}-")
            if FIGURE_NAMES.fullmatch(name) and file == _beside(path, name):
                refuse_replacing(file, PICTURE)


def _beside(path: Path, name: str) -> Path:
    return path.with_stem(f"{path.stem}-{name}")


def _write_page(report: Contents, path: Path) -> None:
    save_bytes(path, page(report).encode())


def _write_runs(report: Contents, path: Path) -> None:
    runs = report.runs[[*_CSV_COLUMNS, *report.indicators, *WORK, *FEATURES]].assign(
        settings=report.runs["settings"].map(json.dumps, na_action="ignore"),
        cautions=[" ".join(report.cautions)] + [None] * (len(report.runs) - 1),
    )
    save_bytes(path, tables.as_csv(runs))


def _write_latex(report: Contents, path: Path) -> None:
    value = "hypervolume" if report.indicators else "judged_cost"
    tests = [each.replace("χ²", "chi-square") for each in report.tests]
    parts = {
        path: tables.as_latex(report.summary),
        _beside(path, "instances"): latex_by_instance(report.runs, value),
        _beside(path, "tests"): tables.as_latex(report.pairs, 2) + latex.notes(tests),
    }
    for file, text in parts.items():
        save_bytes(file, (_LATEX_MARK + text + latex.notes(report.cautions)).encode())


def _write_figures(report: Contents, path: Path) -> None:
    for figure in figures(report.runs[~report.runs["is_copy"]], report.blocks, report.by_run):
        # That caution is about another test, and under such a figure it would seem to deny it.
        unfit = too_few_for_pairs(report.blocks) if figure.parts_a_pair else None
        notes = [caution for caution in report.cautions if caution != unfit]
        save_picture(add_notes(figure.axes.figure, notes), _beside(path, figure.name))


_WRITERS = {
    ".html": _write_page,
    ".csv": _write_runs,
    ".tex": _write_latex,
    ".pdf": _write_figures,
    ".svg": _write_figures,
}
