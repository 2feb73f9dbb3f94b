"""What all pictures share."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fctp_evo.formats.files import PathLike, check_writable, save_bytes, suffix_of
from fctp_evo.formats.replacing import Output, refuse_replacing
from fctp_evo.model import InputError

BLUE, ORANGE, GREY, GREEN, RED = "#2a6fb0", "#d9730d", "#6b6b6b", "#2e8b57", "#c0182b"
_PICTURE_SUFFIXES = ".png", ".svg", ".pdf"
_MAKER = "fctp-evo, with Matplotlib"  # in a picture's metadata
PICTURE = Output("picture of ours", lambda data: _MAKER.encode() in data)


def axes_for(ax: Axes | None, size: tuple[float, float] = (7, 4.2)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def new_axes(size: tuple[float, float] = (7, 4.2)) -> Axes:
    """Axes that pyplot does not know of, for pictures that go to a file."""
    return axes_for(Figure(figsize=size, layout="constrained").add_subplot())


def literal(text: object, most: int = 40) -> str:
    """A user's text as a label. Between dollar signs Matplotlib would read it as TeX."""
    shown = "".join(c if c.isprintable() else " " for c in str(text))
    return (
        shown if len(shown) <= most else shown[: most // 2] + "…" + shown[1 - most // 2 :]
    ).replace("$", r"\$")


def series_style(index: int, points: int = 0) -> dict[str, Any]:
    """Lines differ in dashes and marks too, so that they can be told apart in grey.

    Of many `points`, about eight are marked.
    """
    step = max(1, points // 8)
    return {
        "color": colormaps["tab10"](index % 10),
        "linestyle": ("-", "--", "-.", ":")[index % 4],
        "marker": "os^vDPX*<"[index % 9],
        "markersize": 5,
        "fillstyle": "none",
        "markevery": (3 * index % step, step),
    }


def add_notes(figure: Any, notes: Sequence[str]) -> Any:
    """Small print below a figure, which grows by its height."""
    width, height = figure.get_size_inches()
    lines = [line for note in notes for line in textwrap.wrap(note, int(19 * width))]
    if lines:
        figure.set_size_inches(width, height + 0.11 * len(lines))
        text = "\n".join(literal(line, 1000) for line in lines)
        figure.supxlabel(text, x=0.01, ha="left", fontsize=6.5, color=GREY)
    return figure


def add_legend(ax: Axes, labels: Sequence[object]) -> None:
    legend = ax.legend(
        ax.lines, ["x"] * len(labels), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(literal(label))  # set late, since a leading underscore would hide it


def check_picture_path(path: PathLike, *, force: bool) -> None:
    if suffix_of(path) not in _PICTURE_SUFFIXES:
        raise InputError(f"{path}: a picture is written as {', '.join(_PICTURE_SUFFIXES)}")
    check_writable(path)
    if not force:
        refuse_replacing(path, PICTURE)


def render(figure: Any, kind: str) -> bytes:
    data = io.BytesIO()
    # Labels stay text that can be searched and edited, in fonts that publishers accept.
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        maker = {"Software" if kind == "png" else "Creator": _MAKER}
        figure.savefig(data, format=kind, dpi=130, metadata=maker)
    return data.getvalue()


def save_picture(figure: object, path: PathLike) -> None:
    check_picture_path(path, force=True)
    save_bytes(path, render(figure, suffix_of(path)[1:]))
