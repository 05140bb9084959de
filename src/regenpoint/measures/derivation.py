"""A derived result: its formula, the quantities that it names, and the steps that led to it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Expr, Function, Integral, Pow, Symbol, default_sort_key

from regenpoint.algebra.nested import needed, substituted
from regenpoint.algebra.rational import cancel
from regenpoint.errors import TooLargeError, UnsolvableError
from regenpoint.model.model import Model
from regenpoint.notation.display import Displayed
from regenpoint.notation.steps import Outline, Step
from regenpoint.notation.symbols import s, t


class Diverges(UnsolvableError):
    """One of a formula's `divisors` is negative."""

    def __init__(self) -> None:
        super().__init__(
            "the solution grows exponentially, so it has no value here; look for probabilities "
            "that sum to more than 1, or a rate with the wrong sign"
        )


@dataclass(frozen=True)
class Working:
    """A nested formula. `where` defines each of its names before that name's first use.

    The formula was derived for parameters that make each of `assumptions` positive. Each of
    `identities` is an expression that equals 0, as a row of p_ij less 1 does. `pinned` holds
    the parameters that had to take their values, as for the roots of a quintic.

    Equations by hand have no model to vet their values. Their `divisors`, such as 1 less the mass
    of a kernel, do that: where one is negative, the formula stands for an integral that diverges.
    """

    formula: Expr
    where: Mapping[Symbol, Expr] = field(default_factory=dict)
    assumptions: tuple[Expr, ...] = ()
    identities: tuple[Expr, ...] = ()
    pinned: Mapping[Symbol, Expr] = field(default_factory=dict)
    divisors: tuple[Expr, ...] = ()

    @cached_property
    def guards(self) -> tuple[Expr, ...]:
        """The divisors that the formula rests on, and that its own names and inputs decide."""
        if not self.divisors:
            return ()
        parts = (self.formula, *needed(self.formula, self.where).values())
        used = set().union(*(part.free_symbols for part in parts))
        return tuple(divisor for divisor in self.divisors if divisor.free_symbols <= used)

    def gaps(self) -> list[Expr]:
        """The differences of parameters that the formula divides by, as for two unequal rates."""
        where = needed(self.formula, self.where)
        powers = set().union(*(value.atoms(Pow) for value in where.values()))
        sums = {power.base for power in powers if power.exp.is_negative and power.base.is_Add}
        gaps = {
            -total if total.could_extract_minus_sign() else total
            for total in sums
            if total.is_polynomial()
            and not total.has(s, t, Function, Integral)
            and total.free_symbols.isdisjoint(where)
            and len({term.could_extract_minus_sign() for term in total.args}) > 1
        }
        known = {sign * fact for fact in self.assumptions for sign in (1, -1)}
        return sorted(gaps - known, key=default_sort_key)


@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Displayed):
    """One measure, derived. The formula and the steps are worked out when first asked for.

    `measure` is the measure as it was typed, and `symbol` its left-hand side. `model` is the
    model that was solved, with its arbitrary laws in place; equations by hand have none. With
    `defaults_only` the result is no measure of that model, as a derivative is not.
    `expand` gives the cancelled fraction without the nested formula, where that is quicker.
    """

    measure: str
    symbol: Expr
    work: Callable[[], Working]
    explain: Callable[[], tuple[Step, ...]]
    model: Model | None = None
    method: str = "regenerative"
    defaults_only: bool = False
    expand: Callable[[], Expr] | None = None

    @cached_property
    def working(self) -> Working:
        return self.work()

    @property
    def formula(self) -> Expr:
        """The result, in terms of the parameters and the names in `where`."""
        return self.working.formula

    @property
    def where(self) -> Mapping[Symbol, Expr]:
        """The named quantities, each defined before its use."""
        return self.working.where

    @property
    def assumptions(self) -> tuple[Expr, ...]:
        """What the formula takes to be positive."""
        return self.working.assumptions

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The worked derivation, from the states to the result."""
        return self.explain()

    @cached_property
    def expr(self) -> Expr:
        """The result with every name substituted. A Markov model's is one cancelled fraction."""
        if self.expand is None:
            return substituted(self.formula, self.where)
        try:
            return self.expand()
        except TooLargeError:
            with suppress(TooLargeError):
                return substituted(self.formula, self.where)
            raise

    def cancelled(self) -> Expr:
        """The result as one cancelled fraction. TooLargeError says if that would be too long."""
        return cancel(self.formula, self.where) if self.expand is None else self.expand()

    def __repr__(self) -> str:
        return f"<Derivation of {self.measure}>"

    def _outline(self) -> Outline:
        model = self.model
        if model is None:
            return Outline(self.measure, self.steps)
        names = {name: parameter.latex for name, parameter in model.parameters.items()}
        title = model.title or model.name
        return Outline(f"{title}: {self.measure}" if title else self.measure, self.steps, names)
