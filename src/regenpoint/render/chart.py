"""Curves drawn by matplotlib. No window opens, and no text is read as mathematics."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from itertools import cycle
from textwrap import fill

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Curves that coincide, or are printed in grey, can still be told apart.
_DASHES = ("-", "--", "-.", ":")
_MOST_MARKED_POINTS = 12
# The same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


class _Chart(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows a plain Figure only after pyplot has drawn something."""
        return saved(self, "png", dpi=110)


def chart(
    panels: Mapping[str, Mapping[str, Sequence[tuple[float, float]]]],
    *,
    title: str,
    across: str,
    whole: bool,
    log_x: bool,
    log_y: bool,
) -> Figure:
    """Panels of labelled curves, over one axis, which may take only `whole` numbers."""
    figure = _Chart(figsize=(6.4, 1.6 + 2.6 * len(panels)), layout="constrained")
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (measure, curves) in zip(column, panels.items(), strict=True):
        for points, dashes in zip(curves.values(), cycle(_DASHES)):
            marker = "o" if len(points) <= _MOST_MARKED_POINTS else ""
            axes.plot(*zip(*points, strict=True), linestyle=dashes, marker=marker, markersize=4)
        axes.ticklabel_format(useOffset=False)
        if log_x:
            axes.set_xscale("log")
        if log_y:
            axes.set_yscale("log")
        axes.set_ylabel(_literal(measure, 36))
        axes.grid(alpha=0.3)
    if len(curves) > 1:
        # The blank keeps matplotlib from dropping a label that starts with an underscore.
        column[0].legend(column[0].lines, [f" {_literal(label, 60)}" for label in curves])
    if whole and not log_x:
        column[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    column[0].set_title(_literal(title, 70), fontsize="medium")
    column[-1].set_xlabel(_literal(across, 70))
    return figure


def saved(figure: Figure, format: str, dpi: int = 200) -> bytes:
    output = BytesIO()
    with rc_context({"svg.hashsalt": "regenpoint"}):
        figure.savefig(output, format=format, dpi=dpi, metadata=_METADATA[format])
    return output.getvalue()


def _literal(text: str, width: int) -> str:
    return fill(text, width).replace("$", r"\$")
