"""The bivariate exponential law of a life X and the repair Y after it, and its integrals."""

from dataclasses import dataclass

from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Mul,
    Rational,
    S,
    Symbol,
    besseli,
    cancel,
    exp,
    factor_terms,
    oo,
    sqrt,
    sympify,
)

import regenpoint as rp


@dataclass(frozen=True)
class BivariateExponential:
    """The law with the density `pdf`. All else is found from that by integration."""

    alpha: Expr
    beta: Expr
    r: Expr

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            exact = Rational(str(value)) if isinstance(value, float) else value
            object.__setattr__(self, name, sympify(exact, strict=True))
        positive = (self.alpha, self.beta, 1 - self.r)
        if self.r.is_negative or any(value.is_nonpositive for value in positive):
            raise rp.InputError(f"{self} is no law; give alpha > 0, beta > 0 and 0 <= r < 1")

    def pdf(self, x: Expr, y: Expr) -> Expr:
        """f(x, y) = alpha beta (1 - r) exp(-alpha x - beta y) I_0(2 sqrt(alpha beta r x y))."""
        alpha, beta, r = self.alpha, self.beta, self.r
        bessel = besseli(0, 2 * sqrt(alpha * beta * r * x * y))
        return Mul(alpha, beta, 1 - r, exp(-alpha * x - beta * y), bessel)

    @property
    def life(self) -> rp.Law:
        """The marginal law of X, with the density g(x)."""
        x, y = Dummy(), Dummy()
        return _exponential(integrated(Integral(self.pdf(x, y), (y, 0, oo))), x)

    @property
    def repair(self) -> rp.Law:
        """The marginal law of Y, with the density h(y): k(y | x), mixed over the life x."""
        x, y = Dummy(), Dummy()
        mixed = Integral(self.conditional(y, x) * self.life.pdf(x), (x, 0, oo))
        return _exponential(integrated(mixed), y)

    def conditional(self, y: Expr, x: Expr) -> Expr:
        """k(y | x), the density of the repair time after a life of length x."""
        return (self.pdf(x, y) / self.life.pdf(x)).powsimp().replace(exp, lambda e: exp(e.expand()))

    def laplace(self, u: Expr, v: Expr) -> Expr:
        """The mean of exp(-u X - v Y)."""
        x, y = Dummy(), Dummy()
        joint = Integral(exp(-u * x - v * y) * self.pdf(x, y), (y, 0, oo), (x, 0, oo))
        return integrated(joint).factor()

    def correlation(self) -> Expr:
        """The correlation of X and Y. An exponential law's mean is also its standard deviation."""
        u, v = Dummy(), Dummy()
        product = self.laplace(u, v).diff(u, v).xreplace({u: 0, v: 0})
        return cancel(product / (self.life.mean() * self.repair.mean()) - 1)


def integrated(integral: Integral) -> Expr:
    """A convergent integral up to infinity of exponentials, times at most one Bessel function.

    The series of I_0(2 sqrt(k v)) has the terms (k v)^j / j!^2. Against exp(-c v) over (0, oo)
    each gives (k/c)^j / (j! c), so they sum to exp(k/c) / c. That needs the lower limit 0, so
    those variables go first; a density may be integrated in any order.
    """
    result = integral.function
    for limits in sorted(integral.limits, key=lambda limits: limits[1:2] != (0,)):
        result = _integrated(result, *limits)
    return result


def _integrated(integrand: Expr, v: Symbol, low: Expr = S.NaN, high: Expr = S.NaN) -> Expr:
    constant, rest = integrand.as_independent(v, as_Add=False)
    factors = Mul.make_args(rest)
    if total := next((factor for factor in factors if factor.is_Add), None):
        return Add(*(_integrated(integrand / total * term, v, low, high) for term in total.args))
    exponent = Add(*(factor.args[0] for factor in factors if isinstance(factor, exp)))
    others = [factor for factor in factors if not isinstance(factor, exp)]
    c, k = -exponent.diff(v), S.Zero
    if low == 0 and others and isinstance(others[0], besseli) and others[0].order == 0:
        k = others.pop(0).argument ** 2 / (4 * v)
    if others or high != oo or c.has(v) or k.has(v) or c.is_nonpositive:
        raise rp.UnsolvableError(
            f"no rule integrates {integrand} over {v} from {low} to {high}; give exp(-c {v}) up "
            f"to oo, or exp(-c {v}) I_0(2 sqrt(k {v})) from 0 to oo"
        )
    return constant * exp(exponent.xreplace({v: low}) + k / c) / c


def _exponential(density: Expr, v: Symbol) -> rp.Law:
    """The law of a density that `integrated` left as a constant times exp(-rate v)."""
    return rp.Exponential(factor_terms((-density.diff(v) / density).expand()))
