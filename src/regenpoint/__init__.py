"""Closed forms for repairable systems."""

from regenpoint.errors import (
    InputError,
    RegenpointError,
    RegenpointWarning,
    TooLargeError,
    UnsolvableError,
)
from regenpoint.laws import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    General,
    Hazard,
    Hyperexponential,
    Hypoexponential,
    Law,
    Lognormal,
    Never,
    Rayleigh,
    Survival,
    Uniform,
    Weibull,
)
from regenpoint.model.model import Model
from regenpoint.model.reader import load
from regenpoint.notation.symbols import s, t, x

__all__ = [
    "Deterministic",
    "Erlang",
    "Exponential",
    "Gamma",
    "General",
    "Hazard",
    "Hyperexponential",
    "Hypoexponential",
    "InputError",
    "Law",
    "Lognormal",
    "Model",
    "Never",
    "Rayleigh",
    "RegenpointError",
    "RegenpointWarning",
    "Survival",
    "TooLargeError",
    "Uniform",
    "UnsolvableError",
    "Weibull",
    "load",
    "s",
    "t",
    "x",
]
