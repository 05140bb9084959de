"""The part of the runtime that an exported module needs, as source text."""

import ast
from collections import defaultdict
from functools import cache
from importlib.resources import files

_FILES = ("secure", "real", "functions", "quadrature", "matrix")


@cache
def _runtime() -> tuple[dict[str, str], dict[str, str]]:
    """The source of each definition, and the module of each import ("" for a plain `import`)."""
    definitions, imports = {}, {}
    for name in _FILES:
        path = files("regenpoint.render.python.runtime") / f"{name}.py"
        source = path.read_text(encoding="utf-8")
        for node in ast.parse(source).body:
            if isinstance(node, ast.Import):
                imports[node.names[0].name] = ""
            elif isinstance(node, ast.ImportFrom):
                if node.module and not node.module.startswith("regenpoint"):
                    imports.update({alias.name: node.module for alias in node.names})
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                first = min(part.lineno for part in (node, *node.decorator_list))
                definitions[node.name] = "\n".join(source.splitlines()[first - 1 : node.end_lineno])
            elif isinstance(node, ast.AnnAssign):
                definitions[ast.unparse(node.target)] = ast.unparse(node)
    return definitions, imports


def reserved() -> set[str]:
    """Every global name that the runtime may take."""
    return set().union(*_runtime())


def needed_by(code: str) -> tuple[str, str]:
    """The imports, and the definitions, that `code` needs directly or not."""
    definitions, imports = _runtime()
    used, pending = {"annotations"}, [code]
    while pending:
        names = {
            node.id for node in ast.walk(ast.parse(pending.pop())) if isinstance(node, ast.Name)
        }
        pending += [definitions[name] for name in names - used if name in definitions]
        used |= names
    modules = defaultdict(list)
    for name in sorted(used & imports.keys()):
        modules[imports[name]].append(name)
    plain = [f"import {name}" for name in modules.pop("", [])]
    lines = {m: f"from {m} import {', '.join(modules[m])}" for m in sorted(modules)}
    future, mpmath = lines.pop("__future__"), lines.pop("mpmath")
    header = "\n".join([future, "", *plain, *lines.values(), "", mpmath])
    return header, "\n\n\n".join(source for name, source in definitions.items() if name in used)
