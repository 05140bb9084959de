"""A sketch in Graphviz's language, which leaves the layout to Graphviz."""

from regenpoint.notation.escapes import one_line
from regenpoint.render.diagram.labels import runs
from regenpoint.render.diagram.scene import DOWN_FILL, UP_FILL
from regenpoint.render.diagram.sketch import Sketch


def dot(sketch: Sketch, title: str) -> str:
    legend = "rounded: up; square: down; ● regenerative"
    lines = [f'label="{legend}";', "node [shape=box];", "start [shape=point, style=invis];"]
    for number, node in enumerate(sketch.nodes):
        label = _quoted("● " * node.regenerative + node.name)
        style, fill = ("filled", DOWN_FILL) if node.down else ("filled,rounded", UP_FILL)
        lines.append(f'{number} [label={label}, style="{style}", fillcolor="#{fill}"];')
    lines.append(f"start -> {sketch.start};")
    for edge in sketch.edges:
        words = "".join("_" * run.subscript + run.text for run in runs(edge.label))
        # Graphviz leaves no room between a label and the edges beside it.
        label = _quoted(f" {words}  ")
        lines.append(f"{edge.source} -> {edge.target} [label={label}];")
    return "\n  ".join([f"digraph {_quoted(title)} {{", *lines]) + "\n}\n"


def _quoted(text: str) -> str:
    # Graphviz reads &lt; as an entity and \N as the node's name, even between quotes.
    escaped = one_line(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'
