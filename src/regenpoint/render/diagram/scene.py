"""A picture as plain shapes, in points, with y growing downwards. Each format paints these."""

from dataclasses import dataclass, field

from regenpoint.render.diagram.labels import Label

#: x + iy
Point = complex

INK = "222222"
UP_FILL = "E3F1E1"
DOWN_FILL = "F2C4BE"
LINE_WIDTH = 0.8


@dataclass(frozen=True)
class Box:
    """`corner` is the top left one, and `size` is width + i height."""

    corner: Point
    size: Point
    radius: float
    fill: str


@dataclass(frozen=True)
class Text:
    """`at` is on the baseline: in the middle of the label if `centred`, or else at its left end."""

    at: Point
    label: Label
    centred: bool = False


@dataclass
class Scene:
    """A curve is a first point, then three points for each cubic Bézier arc."""

    size: Point = 0j
    boxes: list[Box] = field(default_factory=list)
    curves: list[list[Point]] = field(default_factory=list)
    arrowheads: list[list[Point]] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)


def arcs(curve: list[Point]) -> list[tuple[Point, Point, Point]]:
    """The two control points and the end of each arc."""
    return list(zip(curve[1::3], curve[2::3], curve[3::3], strict=True))


def decimal(length: float) -> str:
    return f"{round(length, 1) + 0.0:g}"
