"""The rules of the Laplace transform, acting on expressions that hold unknown functions.

linearity      a f + b g                    a f* + b g*
convolution    ∫ k(x) f(t - x) dx, 0..t     k* f*, and likewise with x and t - x exchanged
derivative     f'(t)                        s f* - f(0)
age            ∫ w(x) P(x, t) dx, 0..oo     P*(0, s) times the transform of w and P's profile
"""

from collections.abc import Mapping

from sympy import Add, Derivative, Dummy, Expr, Integral, Mul, S, Symbol, oo
from sympy.core.function import AppliedUndef, UndefinedFunction

from regenpoint.equations.terms import linear_terms, no_rule, peel
from regenpoint.equations.transport import Profile
from regenpoint.errors import InputError
from regenpoint.laws.general import HazardRate
from regenpoint.notation.symbols import s, t, x

#: A linear form: the coefficient of each transformed unknown, and under the key 1 the rest.
Form = dict[Expr, Expr]


class Rules:
    """Transforms expressions to linear forms over `unknowns`.

    The transform of a known function becomes a placeholder. `known` holds the function behind it.
    """

    def __init__(
        self,
        unknowns: Mapping[UndefinedFunction, Symbol],
        initial: Mapping[UndefinedFunction, Expr],
        profiles: Mapping[UndefinedFunction, Profile],
    ) -> None:
        self._unknowns, self._initial, self._profiles = unknowns, initial, profiles
        self._placeholders: dict[Expr, Dummy] = {}
        self.known: dict[Dummy, Expr] = {}

    def apply(self, expr: Expr) -> Form:
        """The transform of `expr`, by linearity."""
        if strangers := {call.func for call in expr.atoms(AppliedUndef)} - set(self._unknowns):
            raise InputError(f"{min(map(str, strangers))} is not an unknown of these equations")
        form: Form = {}
        for weight, carrier in linear_terms(expr):
            term = weight * carrier
            if x in term.free_symbols:
                raise no_rule(term, "x is free here; it must be the variable of an integral")
            if carrier == 1:
                add_to(form, {S.One: self._known(weight)})
            elif t in weight.free_symbols:
                raise no_rule(term, f"the unknown is multiplied by {weight}, which varies with t")
            else:
                add_to(form, self._carrier(carrier), weight)
        return form

    def _carrier(self, carrier: Expr) -> Form:
        if isinstance(carrier, Derivative):
            return self._derivative(carrier)
        if isinstance(carrier, Integral):
            return self._integral(carrier)
        profile = self._profiles.get(carrier.func)
        expected = profile.call.xreplace({x: 0}) if profile else carrier.func(t)
        if carrier != expected:
            raise no_rule(carrier, f"outside an integral only {expected} can be transformed")
        return {self._unknowns[carrier.func]: S.One}

    def _derivative(self, slope: Derivative) -> Form:
        call = slope.expr
        if not isinstance(call, AppliedUndef) or call.args != (t,) or slope.variables != (t,):
            raise no_rule(slope, "only the first derivative of an unknown of t has a rule")
        if call.func not in self._initial:
            raise InputError(f"{slope} needs an initial value; add Eq({call.func}(0), ...)")
        return {self._unknowns[call.func]: s, S.One: -self._initial[call.func]}

    def _integral(self, integral: Integral) -> Form:
        integrand, u, low, high = peel(integral)
        form: Form = {}
        for weight, carrier in linear_terms(integrand):
            profile = self._profiles.get(carrier.func)
            if profile and carrier == profile.call.xreplace({x: u}):
                # No age exceeds the time, so both upper limits say the same.
                if low != 0 or high not in (oo, t) or t in weight.free_symbols:
                    raise no_rule(integral, "integrate over all ages, with a weight free of t")
                add_to(form, self._over_ages(weight.subs(u, t), profile))
            elif (low, high) != (0, t):
                raise no_rule(integral, f"a convolution runs from 0 to t, not {low} to {high}")
            elif carrier == 1:
                add_to(form, {S.One: self._known(Integral(weight, (u, 0, t)))})
            elif factors := _convolved(weight, carrier, u):
                add_to(form, self.apply(factors[1]), self._known(factors[0]))
            else:
                raise no_rule(
                    integral,
                    "it is not a convolution; the unknown must be taken at t - x and the rest at "
                    "x alone, or the other way round",
                )
        return form

    def _over_ages(self, weight: Expr, profile: Profile) -> Form:
        form: Form = {}
        for entry, share in profile.shares.items():
            entering = {self._unknowns[entry]: S.One, S.One: self._initial.get(entry, S.Zero)}
            for term in Add.make_args(weight):
                add_to(form, entering, self._known(term * share))
        return form

    def _known(self, function: Expr) -> Expr:
        function = function.replace(HazardRate, lambda law, at: law.pdf(at) / law.sf(at))
        constant, rest = function.as_independent(t, as_Add=False)
        if constant == 0:
            return S.Zero
        if isinstance(rest, Add):
            return Add(*(constant * self._known(term) for term in rest.args))
        if isinstance(rest, Integral):
            integrand, u, low, high = peel(rest)
            steady, lagged = integrand.as_independent(t, as_Add=False)
            if (low, high) == (0, t) and (factors := _convolved(steady, lagged, u)):
                return constant * Mul(*map(self._known, factors))
        placeholder = self._placeholders.setdefault(rest.as_dummy(), Dummy())
        self.known.setdefault(placeholder, rest)
        return constant * placeholder


def add_to(form: Form, other: Form, factor: Expr = S.One) -> None:
    """Add `factor` times `other` to `form`."""
    for key, coefficient in other.items():
        form[key] = form.get(key, S.Zero) + factor * coefficient
        if form[key] == 0:
            del form[key]


def _convolved(first: Expr, second: Expr, u: Dummy) -> tuple[Expr, Expr] | None:
    """The two functions of t, if one factor depends on u alone and the other on t - u alone."""
    if t not in first.free_symbols and (lagged := _of_lag(second, u)) is not None:
        return first.subs(u, t), lagged
    if t not in second.free_symbols and (lagged := _of_lag(first, u)) is not None:
        return lagged, second.subs(u, t)
    return None


def _of_lag(expr: Expr, u: Dummy) -> Expr | None:
    shifted = expr.subs(t, t + u)
    if u in shifted.free_symbols:
        shifted = shifted.expand()
    return None if u in shifted.free_symbols else shifted
