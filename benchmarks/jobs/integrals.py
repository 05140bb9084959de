"""Work that mpmath's own routines can do: quadrature, and the inversion of a transform."""

from collections.abc import Callable, Iterable
from functools import partial

import mpmath
import sympy
from mpmath import mpf

import regenpoint as rp
from benchmarks.jobs import Job, decimals, load_modules

#: 200 times at which the reliability falls from near 1 to below a half.
TIMES = {
    "common-cause": [sympy.Rational(n, 10) for n in range(1, 201)],
    "standby-policy-1": [sympy.Integer(2_000 * n) for n in range(1, 201)],
}


def quadrature(due: str, service: str) -> Job:
    """`due` and `service` are the shapes of the two gamma laws."""
    laws = {
        "life": "Weibull(shape=2.5, scale=100)",
        "repair": "Lognormal(1, 0.5)",
        "due": f"Gamma(shape={due}, rate=0.1)",
        "service": f"Gamma(shape={service}, rate=2)",
    }
    load_modules(lambda: rp.evaluate("age-replacement", "mttf"))
    return Job(
        lambda: rp.evaluate(rp.load("standby-policy-1").changed(laws=laws), "mttf", digits=30),
        decimals,
    )


def _gamma_survival(shape: str) -> Callable[[mpf], mpf]:
    """At rate 1, in elementary functions if the shape allows: mpmath's gammainc is slow."""
    if shape == "4":
        return lambda x: mpmath.exp(-x) * (1 + x * (1 + x * (0.5 + x / 6)))
    if shape == "1.5":
        factor = 2 / mpmath.sqrt(mpmath.pi)
        return lambda x: mpmath.erfc(root := mpmath.sqrt(x)) + factor * root * mpmath.exp(-x)
    a = mpf(shape)
    whole = mpmath.gamma(a)
    return lambda x: mpmath.gammainc(a, x) / whole


def quadrature_by_hand(due: str, service: str) -> Job:
    """Policy I from its three regeneration points: the start, a repair and a service.

    It integrates the small chances of failure, so nothing cancels and few guard digits are needed.
    """
    mpmath.mp.dps = 32
    shape, root_2 = mpf(5) / 2, mpmath.sqrt(2)
    due_survival, service_survival = map(_gamma_survival, (due, service))

    def alive(t: mpf) -> mpf:
        return mpmath.exp(-((t / 100) ** shape))

    def dying(t: mpf) -> mpf:
        power = (t / 100) ** shape
        return shape * power / t * mpmath.exp(-power)

    def not_due(t: mpf) -> mpf:
        return due_survival(t / 10)

    def repairing(t: mpf) -> mpf:
        return mpmath.erfc((mpmath.log(t) - 1) * root_2) / 2

    def servicing(t: mpf) -> mpf:
        return service_survival(2 * t)

    def integral(function: Callable[[mpf], mpf]) -> mpf:
        # The life's survival is below 1e-38 at 600.
        return mpmath.quad(function, [0, 20, 600])

    def cycle(busy: Callable[[mpf], mpf]) -> tuple[mpf, mpf, mpf]:
        """The chances of failure and of a repair next, and the mean length."""
        return (
            integral(lambda t: busy(t) * dying(t)),
            integral(lambda t: (1 - busy(t)) * not_due(t) * dying(t)),
            integral(lambda t: alive(t) * (1 - (1 - busy(t)) * (1 - not_due(t)))),
        )

    def work() -> mpf:
        p01, mu0 = (integral(lambda t, f=f: not_due(t) * f(t)) for f in (dying, alive))
        (f1, p11, mu1), (f2, p21, mu2) = cycle(repairing), cycle(servicing)
        p12 = 1 - f1 - p11
        determinant = f1 * f2 + f1 * p21 + f2 * p12
        from_1 = (mu1 * (f2 + p21) + p12 * mu2) / determinant
        from_2 = (mu2 * (f1 + p12) + p21 * mu1) / determinant
        return mu0 + p01 * from_1 + (1 - p01) * from_2

    return Job(work)


def curve(name: str) -> Job:
    load_modules(lambda: rp.table(rp.load("cold-standby"), "reliability(t)", {"t": [1, 2]}))
    times = {"t": TIMES[name]}
    return Job(lambda: rp.table(rp.load(name), "reliability(t)", times)["reliability(t)"], _each)


def curve_by_invertlaplace(name: str) -> Job:
    """The transform is handed over ready, with its numbers in and its common parts shared."""
    model = rp.load(name)
    transform = rp.derive(model, "laplace(reliability)").expr.xreplace(model.values())
    function = sympy.lambdify(rp.s, transform, "mpmath", cse=True)
    times = [mpf(t.p) / t.q for t in TIMES[name]]
    return Job(lambda: [mpmath.invertlaplace(function, t, method="talbot") for t in times], _each)


def curve_by_delays(count: int) -> Job:
    """The first values of policy I's curve, with the ripple that a plain inversion smooths away.

    The transform is a series in z = exp(-s T). Term k is rational, and is inverted at t - k T.
    """
    mpmath.mp.dps = 40
    model, z = rp.load("standby-policy-1"), sympy.Symbol("z")
    values = model.values()
    period = int(values[sympy.Symbol("T")])
    transform = rp.derive(model, "laplace(reliability)").expr.xreplace(values)
    delays = {
        e: sympy.exp(e.exp.subs(rp.s, 0)) * z ** (-e.exp.diff(rp.s) / period)
        for e in transform.atoms(sympy.exp)
    }
    polynomials = sympy.fraction(sympy.together(transform.xreplace(delays)))
    parts = sympy.lambdify((rp.s, z), polynomials, "mpmath", cse=True)
    size = 1 + max(sympy.degree(p, z) for p in polynomials)
    roots = mpmath.unitroots(size)

    def coefficient(k: int, s: mpmath.mpc) -> mpmath.mpc:
        top, bottom = (
            [mpmath.fdot(column, (r**-n for r in roots)) for n in range(size)]
            for column in zip(*(parts(s, r) for r in roots), strict=True)
        )
        series = []
        for n in range(k + 1):
            known = mpmath.fdot(bottom[1:], series[:-size:-1])
            series.append(((top[n] if n < size else 0) - known) / bottom[0])
        return series[k]

    def reliability(t: int) -> mpf:
        terms = enumerate(range(t, 0, -period))
        return sum(mpmath.invertlaplace(partial(coefficient, k), rest) for k, rest in terms)

    return Job(lambda: [reliability(int(t)) for t in TIMES[model.name][:count]], _each)


def _each(values: Iterable[mpf]) -> list[str]:
    return decimals(*values)
