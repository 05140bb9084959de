"""Laws that are given as scipy.stats or sympy.stats objects. Neither package is imported."""

from collections.abc import Callable
from typing import Any

from sympy import Expr, Symbol, log

from regenpoint.errors import InputError
from regenpoint.laws.base import Law
from regenpoint.laws.bounded import Uniform
from regenpoint.laws.phase_type import Erlang, Exponential
from regenpoint.laws.smooth import Gamma, Lognormal, Rayleigh, Weibull
from regenpoint.notation.numbers import exact

_ANY_OTHER = "give any other law as Survival(expression in t) or Hazard(expression in t)"

# The keywords are scipy's own.
_SCIPY: dict[str, Callable[..., Law]] = {
    "erlang": lambda a, scale: Erlang(a, 1 / scale),
    "expon": lambda scale: Exponential(1 / scale),
    "gamma": lambda a, scale: Gamma(shape=a, scale=scale),
    "lognorm": lambda s, scale: Lognormal(log(scale), s),
    "rayleigh": lambda scale: Rayleigh(sigma=scale),
    "uniform": lambda loc, scale: Uniform(loc, loc + scale),
    "weibull_min": lambda c, scale: Weibull(shape=c, scale=scale),
}

# The order is that of sympy's own arguments. Its Erlang is a Gamma.
_SYMPY: dict[str, Callable[..., Law]] = {
    "Exponential": Exponential,
    "Gamma": lambda shape, scale: Gamma(shape=shape, scale=scale),
    "LogNormal": Lognormal,
    "Rayleigh": lambda sigma: Rayleigh(sigma=sigma),
    "Uniform": Uniform,
    "Weibull": lambda scale, shape: Weibull(shape=shape, scale=scale),
}


def as_law(value: object) -> Law:
    """The law that a Law, a frozen scipy.stats distribution or a sympy.stats variable gives."""
    if isinstance(value, Law):
        return value
    if _comes_from(value, "scipy.stats"):
        return _from_scipy(value)
    if _comes_from(value, "sympy.stats"):
        return _from_sympy(value)
    if isinstance(value, Expr) and any(_comes_from(a, "sympy.stats") for a in value.free_symbols):
        raise InputError(f"{value} is a shifted or transformed random variable; {_ANY_OTHER}")
    raise InputError(
        f"{value!r} is not a law; give one such as Exponential(rate), "
        "a frozen scipy.stats distribution or a sympy.stats variable"
    )


def _comes_from(value: object, package: str) -> bool:
    return type(value).__module__.startswith(package)


def _from_scipy(frozen: Any) -> Law:
    if not hasattr(frozen, "dist"):
        raise InputError(
            f"scipy.stats.{getattr(frozen, 'name', type(frozen).__name__)} is not a frozen "
            "distribution; write it like scipy.stats.expon(scale=100)"
        )
    family = frozen.dist.name
    place = f"scipy.stats.{family}"
    if family not in _SCIPY:
        raise InputError(f"{place} is not one of {', '.join(_SCIPY)}; {_ANY_OTHER}")
    keywords = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(keywords, frozen.args, strict=False)), **frozen.kwds}
    values = {keyword: exact(value) for keyword, value in given.items()}
    if not (values["scale"].is_positive and values["scale"].is_finite):
        raise InputError(f"{place}: the scale is {given['scale']}, but must be finite and above 0")
    if family != "uniform" and values.pop("loc") != 0:
        raise InputError(
            f"{place} is shifted by loc={given['loc']}; if you meant the scale, write scale=, "
            "and put a true delay in a state of its own with a Deterministic clock"
        )
    return _SCIPY[family](**values)


def _from_sympy(variable: Any) -> Law:
    distribution = getattr(getattr(variable, "pspace", None), "distribution", variable)
    family = type(distribution).__name__.removesuffix("Distribution")
    if family not in _SYMPY:
        raise InputError(f"sympy.stats.{family} is not one of {', '.join(_SYMPY)}; {_ANY_OTHER}")
    arguments = [exact(argument) for argument in distribution.args]
    symbols = set().union(*(argument.free_symbols for argument in arguments))
    if any(not isinstance(symbol, Symbol) for symbol in symbols):
        raise InputError(f"sympy.stats.{family} has a random argument; {_ANY_OTHER}")
    # sympy.stats asks for positive symbols, and a model's parameters are plain ones.
    plain = {symbol: Symbol(symbol.name) for symbol in symbols}
    return _SYMPY[family](*(argument.xreplace(plain) for argument in arguments))
