"""Calls of a function that was made from a closed form."""

import mpmath
import numpy
import sympy

import regenpoint as rp
from benchmarks.jobs import Job
from regenpoint.algebra.nested import substituted

DIGITS = 50
CALLS = 2_000
POINTS = 1_000_000


def lambdified(name: str) -> Job:
    mttf, symbols, arguments = _closed_form(name)
    function = rp.lambdify(mttf, symbols, digits=DIGITS)
    return Job(lambda: function(*arguments), calls=CALLS)


def sympy_lambdified(name: str, cse: bool) -> Job:
    """Sympy gets the short, nested formula, which is quicker than the expanded one."""
    mttf, symbols, arguments = _closed_form(name)
    function = sympy.lambdify(symbols, substituted(mttf.formula, mttf.where), "mpmath", cse=cse)
    return Job(lambda: function(*arguments), calls=CALLS)


def sweep() -> Job:
    function = rp.lambdify(
        rp.derive(rp.load("common-cause"), "mttf"), ["lambda_a"], backend="numpy"
    )
    rates = numpy.linspace(0.1, 0.9, POINTS)
    return Job(lambda: function(rates), _sample, calls=20)


def sweep_by_hand() -> Job:
    """Equation (7.1) of Abo-Youssef and Assed, arranged so that few operations touch the array."""
    b, p, pa, pb, cc, cca, ccb = 0.4, 0.25, 0.2, 0.1, 0.25, 0.2, 0.1
    w, theta_1, theta_2 = 0.3, 0.2, 0.3

    def mttf(a: numpy.ndarray) -> numpy.ndarray:
        first = a * ((1 + pa / w) / (b + pa + cca))
        second = b * (1 + pb / w) / (a + (pb + ccb))
        return (first + second + (1 + p / w + theta_2 / theta_1)) / (a + (cc + b + p))

    rates = numpy.linspace(0.1, 0.9, POINTS)
    return Job(lambda: mttf(rates), _sample, calls=20)


def _sample(values: numpy.ndarray) -> list[float]:
    return values[:: POINTS // 100].tolist()


def _closed_form(name: str) -> tuple[object, list[sympy.Symbol], list[mpmath.mpf]]:
    """The MTTF, and its parameters' values as mpmath numbers, which cost the peer nothing."""
    mpmath.mp.dps = DIGITS
    model = rp.load(name)
    mttf, values = rp.derive(model, "mttf"), model.values()
    symbols = sorted(mttf.expr.free_symbols, key=str)
    return mttf, symbols, [mpmath.mpf(values[p].p) / values[p].q for p in symbols]
