"""A derived result: its formula, the quantities that it names, and the steps that led to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Expr, Symbol

from regenpoint.model.model import Model
from regenpoint.notation.steps import Step


@dataclass(frozen=True)
class Working:
    """A nested formula. `where` defines each of its names before that name's first use.

    The formula was derived for parameters that make each of `assumptions` positive. Each of
    `identities` is an expression in the names that equals 0, as a row of p_ij sums to 1.
    `pinned` holds the parameters that had to take their values, as for the roots of a quintic.
    """

    formula: Expr
    where: Mapping[Symbol, Expr] = field(default_factory=dict)
    assumptions: tuple[Expr, ...] = ()
    identities: tuple[Expr, ...] = ()
    pinned: Mapping[Symbol, Expr] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """One measure, derived. The formula and the steps are worked out when first asked for.

    `measure` is the measure as it was typed, and `symbol` its left-hand side. `model` is the
    model that was solved, with its arbitrary laws in place; equations by hand have none.
    """

    measure: str
    symbol: Expr
    work: Callable[[], Working]
    explain: Callable[[], tuple[Step, ...]]
    model: Model | None = None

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
        """The result with every name substituted."""
        values: dict[Symbol, Expr] = {}
        for name, definition in self.where.items():
            values[name] = definition.xreplace(values)
        return self.formula.xreplace(values)
