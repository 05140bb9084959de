"""Closed forms for repairable systems.

The public names are listed in api.py. They load on first use, so that a command imports only what
it needs, and already takes Ctrl-C quietly while sympy loads.
"""

import importlib.util
import typing

if typing.TYPE_CHECKING:
    from regenpoint.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from regenpoint import limits` asks here first, and must not load everything.
        if not (name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}")):
            api = importlib.import_module(f"{__name__}.api")
            if name in ("__all__", *api.__all__):
                globals()[name] = getattr(api, name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
