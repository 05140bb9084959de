"""Functions to import, whose formula is derived at the first call."""

from collections.abc import Callable
from functools import cache
from typing import Any

import regenpoint as rp


def ready(derive: Callable[[], rp.Derivation], *args: str, doc: str) -> Callable[..., Any]:
    """An mpmath function of `args`, in their order, and of any parameter by keyword.

    What is not given keeps the paper's value. `digits=50` asks for more secure digits.
    """
    derivation = cache(derive)

    @cache
    def compiled(names: tuple[str, ...], digits: int) -> Callable[..., Any]:
        return rp.lambdify(derivation(), names, digits=digits)

    def function(*values: object, digits: int = 15, **named: object) -> Any:
        if len(values) > len(args):
            raise TypeError(f"give at most ({', '.join(args)}) by position, and the rest by name")
        names = (*args[: len(values)], *(name.removesuffix("_") for name in named))
        return compiled(names, digits)(*values, *named.values())

    function.__doc__ = (
        f"{doc}\n\nIt takes ({', '.join(args)}), any other parameter by name, and digits=15. "
        "What is not given keeps the paper's value."
    )
    return function
