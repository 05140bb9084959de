"""A scene as PNG, painted by matplotlib whatever the user's own settings for it."""

from io import BytesIO
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from regenpoint.render.diagram.labels import FONT_SIZE, SUBSCRIPT_DROP, SUBSCRIPT_SCALE, runs
from regenpoint.render.diagram.scene import INK, LINE_WIDTH, Point, Scene, Text

_DOTS_PER_INCH = 200
_LONGEST_SIDE = 6_000


class Png(bytes):
    """The bytes of a PNG picture, which Jupyter shows as the picture."""

    def _repr_png_(self) -> bytes:
        return bytes(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Or a notebook would keep the bytes a second time, as text."""
        printer.text(f"<PNG picture of {len(self)} bytes>")


def png(scene: Scene) -> Png:
    inches = (scene.size.real / 72, scene.size.imag / 72)
    with style.context("default"):
        figure = Figure(figsize=inches, dpi=min(_DOTS_PER_INCH, _LONGEST_SIDE / max(inches)))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.size.real), ylim=(scene.size.imag, 0))
        axes.set_axis_off()
        _paint(scene, axes)
        output = BytesIO()
        figure.savefig(output, format="png", metadata={"Software": None})
    return Png(output.getvalue())


def _paint(scene: Scene, axes: Axes) -> None:
    ink = f"#{INK}"
    for box in scene.boxes:
        shape = f"round, pad=0, rounding_size={box.radius}"
        patch = FancyBboxPatch(_xy(box.corner), *_xy(box.size), boxstyle=shape)
        patch.set(facecolor=f"#{box.fill}", edgecolor=ink, linewidth=LINE_WIDTH)
        axes.add_patch(patch)
    for curve in scene.curves:
        path = Path([*map(_xy, curve)], [Path.MOVETO, *[Path.CURVE4] * (len(curve) - 1)])
        axes.add_patch(PathPatch(path, fill=False, edgecolor=ink, linewidth=LINE_WIDTH))
    for corners in scene.arrowheads:
        axes.add_patch(Polygon([*map(_xy, corners)], facecolor=ink, linewidth=0))
    for text in scene.texts:
        _write(text, axes)


def _xy(point: Point) -> tuple[float, float]:
    return point.real, point.imag


def _write(text: Text, axes: Axes) -> None:
    x, y = _xy(text.at)
    for run in runs(text.label):
        font = FontProperties(size=FONT_SIZE * (SUBSCRIPT_SCALE if run.subscript else 1))
        axes.text(
            x,
            y + SUBSCRIPT_DROP * run.subscript,
            run.text,
            color=f"#{INK}",
            fontproperties=font,
            horizontalalignment="center" if text.centred else "left",
            parse_math=False,
        )
        x += text_to_path.get_text_width_height_descent(run.text, font, ismath=False)[0]
