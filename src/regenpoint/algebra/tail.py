"""What a function of t settles to. That part gives its transform a pole at s = 0."""

from sympy import Add, DiracDelta, Dummy, Expr, Heaviside, Integral, Mul, Poly, S, Symbol, exp, oo

from regenpoint.equations.paths import terms_of
from regenpoint.equations.terms import peel
from regenpoint.equations.transform import laplace, split_exponential
from regenpoint.errors import UnsolvableError
from regenpoint.laws.general import Pdf, Probability
from regenpoint.notation.symbols import t


def tail(function: Expr, time: Symbol = t) -> Expr:
    """The polynomial that `function` approaches as `time` grows; 0 where no rule finds one."""
    settled = _settled(function, time)
    return S.Zero if settled.has(S.NaN) else settled.expand()


def decaying_moment(function: Expr, order: int) -> Expr:
    """The integral of t**order times what is left of `function` without its tail."""
    times = frozenset({t})
    if any(tail(term) != 0 for term in terms_of(function, times)):
        function = _falling(function)
        function -= tail(function)
        if any(tail(term) != 0 for term in terms_of(function, times)):
            # Taken one by one, the terms would diverge.
            return Integral(t**order * function, (t, 0, oo))
    return laplace(function, S.Zero, order)


def decay_rates(function: Expr) -> list[Expr]:
    """The rates that must be positive for the plain exponentials in `function` to die away."""
    terms = map(split_exponential, terms_of(function, frozenset({t})))
    return [decay for _, decay, rest in terms if rest == 1 and decay != 0]


def _falling(f: Expr) -> Expr:
    """`f` with each factor that rises to a limit written as that limit less what is to come."""
    if f.is_Add or f.is_Mul or f.is_Pow:
        return f.func(*map(_falling, f.args))
    if isinstance(f, Probability) and tail(f) == 1:
        return 1 - f.complement()
    if isinstance(f, Heaviside) and tail(f) == 1:
        return 1 - Heaviside(-f.args[0], 1 - f.args[1])
    if isinstance(f, Integral) and f.limits[-1][1:] == (0, t):
        integrand, u, _, _ = peel(f)
        if t not in integrand.free_symbols and _settled(integrand, u) == 0:
            inner, variable = f.limits[:-1], f.limits[-1][0]
            whole, to_come = (Integral(f.function, *inner, (variable, low, oo)) for low in (0, t))
            return whole - to_come
    return f


def _settled(f: Expr, time: Symbol) -> Expr:
    """NaN stands for a function that no rule covers."""
    if f == time or time not in f.free_symbols:
        return f
    if f.is_Add:
        return Add(*(_settled(term, time) for term in f.args))
    if f.is_Mul:
        # exp(a t) may be only a part of a factor that decays.
        exponent = Add(*(factor.exp for factor in f.args if isinstance(factor, exp)))
        factors = [exp(exponent), *(factor for factor in f.args if not isinstance(factor, exp))]
        parts = [_settled(factor, time) for factor in factors]
        return S.Zero if 0 in parts else Mul(*parts)
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return _settled(f.base, time) ** f.exp
    if isinstance(f, Pdf | DiracDelta):
        return S.Zero
    if isinstance(f, Probability) and f.at.diff(time).is_positive:
        return S.Zero if f.survives else S.One
    if isinstance(f, Heaviside) and (slope := f.args[0].diff(time)).is_number:
        return Heaviside(slope)
    if isinstance(f, exp):
        positive = {symbol: Dummy(positive=True) for symbol in f.free_symbols}
        if f.exp.as_independent(time, as_Add=True)[1].xreplace(positive).is_positive:
            raise UnsolvableError(f"{f} grows with t, so its transform has no value near s = 0")
        return S.Zero
    if isinstance(f, Integral):
        integrand, u, low, high = peel(f)
        if (low, high) == (time, oo) and time not in integrand.free_symbols:
            return S.Zero
        if (low, high) == (0, time) and time not in integrand.free_symbols:
            steady = tail(integrand, u)
            variable = f.limits[-1][0]
            rest = (integrand - steady).xreplace({u: variable})
            rest = Integral(rest, (variable, 0, oo)) if rest != 0 else rest
            return Poly(steady, u).integrate().as_expr().xreplace({u: time}) + rest
    return S.NaN
