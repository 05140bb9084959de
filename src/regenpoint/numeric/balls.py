"""Turn sympy expressions into functions on balls, at the current precision."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import prod
from operator import itemgetter
from typing import Any

from flint import arb, arb_mat
from sympy import (
    Abs,
    Add,
    And,
    Expr,
    Heaviside,
    Integral,
    Max,
    Min,
    Mul,
    Or,
    Piecewise,
    S,
    Symbol,
    oo,
)
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from regenpoint.algebra.rational.atoms import is_arithmetic
from regenpoint.equations.passage import Passage
from regenpoint.errors import InputError, UnsolvableError
from regenpoint.laws.general import LawValue
from regenpoint.numeric.functions import FUNCTIONS, Ball, number, power
from regenpoint.numeric.quadrature import Integrand, Quadrature
from regenpoint.numeric.tape import Tape
from regenpoint.numeric.trapezoid import Samples, Trapezoid

# The values of the variables, each in its slot.
Frame = dict[int, Ball]
Code = Callable[[Frame], Ball]
Scope = frozenset[Symbol]

_MOST_REMEMBERED = 50_000
_MOST_INTEGRAND_TERMS = 64
_ROUGH = (Abs, Heaviside, Integral, Max, Min, Piecewise)


class Compiler:
    """Whatever depends on no variable is worked out once.

    `values` gives symbols their exact values, which also settle a tie in a Piecewise. `known`
    may be given balls for any other leaves. `estimated` turns True once quadrature is used.
    """

    def __init__(self, values: Mapping[Symbol, Expr] | None = None) -> None:
        self.known: dict[Expr, Ball] = {}
        self.estimated = False
        self._values = values or {}
        self._code: dict[tuple[Expr, Scope], Code] = {}
        self._slots: dict[Symbol, int] = {}
        self._quadrature = Quadrature()
        self._trapezoids: dict[Expr, Trapezoid] = {}
        self._samples: dict[tuple[object, ...], Callable[[Frame], Samples]] = {}

    def value(self, expr: Expr) -> Ball:
        return self._compile(expr, frozenset())

    def function(self, formula: Expr | Tape, variables: Sequence[Symbol]) -> Callable[..., Ball]:
        """`formula` as a function of `variables`."""
        slots = [self._slot(variable) for variable in variables]
        tape = formula if isinstance(formula, Tape) else Tape(formula, {})
        result = _as_code(self._bound(tape, frozenset(variables)))

        def run(*balls: Ball) -> Ball:
            if self.estimated:
                self._quadrature.restart_budget()
            return result(dict(zip(slots, balls, strict=True)))

        return run

    def _bound(self, tape: Tape, scope: Scope) -> Any:
        varying = set(scope)

        def define(name: Symbol, ball: Ball | None) -> int | None:
            if ball is not None:
                self.known[name] = ball
                return None
            varying.add(name)
            return self._slot(name)

        return tape.bound(lambda e: self._compile(e, frozenset(e.free_symbols & varying)), define)

    def _slot(self, variable: Symbol) -> int:
        return self._slots.setdefault(variable, len(self._slots))

    def _compile(self, expr: Expr, scope: Scope) -> Any:
        """A ball, or code if `expr` depends on a variable in `scope`."""
        if scope:
            scope = scope & expr.free_symbols
        if not scope:
            if expr not in self.known:
                self.known[expr] = self._constant(expr)
            return self.known[expr]
        if (expr, scope) not in self._code:
            self._code[expr, scope] = self._build(expr, scope)
        return self._code[expr, scope]

    def _constant(self, expr: Expr) -> Ball:
        if expr.is_Symbol:
            if expr not in self._values:
                raise InputError(f"{expr} has no value; give it one, as with --set {expr}=1")
            return self.value(self._values[expr])
        if not expr.args and (ball := number(expr)) is not None:
            return ball
        return self._build(expr, frozenset())({})

    def _build(self, expr: Expr, scope: Scope) -> Code:
        if expr.is_Symbol:
            return itemgetter(self._slot(expr))
        if is_arithmetic(expr):
            return _as_code(self._bound(Tape(expr, {}), scope))
        if isinstance(expr, Heaviside):
            expr = expr.rewrite(Piecewise)
        if isinstance(expr, Piecewise):
            return self._piecewise(expr, scope)
        if isinstance(expr, Integral) and all(len(limit) == 3 for limit in expr.limits):
            return self._remembered(self._integral(expr, scope), scope)
        if isinstance(expr, Passage):
            generator, i, j, x = expr.args
            matrix, place = self._matrix_exponential(generator, x, scope), (int(i), int(j))
            return lambda frame: matrix(frame)[place]
        if isinstance(expr, LawValue):
            raise InputError(
                f"the law {expr.law.name} is arbitrary, so there is no number; "
                "give it a concrete law, as with --law CLOCK=LAW"
            )
        apply = power if expr.is_Pow else FUNCTIONS.get(type(expr).__name__)
        if apply is None:
            raise UnsolvableError(f"no secure method evaluates {expr}; rewrite it without that")
        arguments = [_as_code(self._compile(arg, scope)) for arg in expr.args]
        if len(arguments) == 1:
            (only,) = arguments
            return self._remembered(lambda frame: apply(only(frame)), scope)
        return self._remembered(lambda frame: apply(*[a(frame) for a in arguments]), scope)

    def _remembered(self, code: Code, scope: Scope) -> Code:
        """Integrals meet the very same nodes, so a law's value there is computed only once."""
        if not (self.estimated and scope):
            return code
        return _remembering(code, sorted(map(self._slot, scope)), _MOST_REMEMBERED)

    def _matrix_exponential(self, generator: Any, x: Expr, scope: Scope) -> Code:
        scope &= generator.free_symbols | x.free_symbols
        key = S((generator, x)), scope
        if key not in self._code:
            entries = [_as_code(self._compile(entry, scope)) for entry in generator]
            time, size = _as_code(self._compile(x, scope)), generator.rows

            def code(frame: Frame) -> Any:
                return (arb_mat(size, size, [e(frame) for e in entries]) * time(frame)).exp()

            self._code[key] = self._remembered(code, scope) if scope else _as_code(code({}))
        return self._code[key]

    def _piecewise(self, expr: Piecewise, scope: Scope) -> Code:
        # A branch that does not apply may have no value at all, so it is compiled when taken.
        branches = [(self._test(test, scope), value) for value, test in expr.args]

        def code(frame: Frame) -> Ball:
            for test, value in branches:
                if (holds := test(frame)) is None:
                    break
                if holds:
                    return _as_code(self._compile(value, scope))(frame)
            return arb.nan()

        return code

    def _test(self, test: Boolean, scope: Scope) -> Callable[[Frame], bool | None]:
        """Code that says whether `test` holds, or None if the balls cannot tell."""
        if not test.free_symbols & scope:
            test = test.xreplace(self._values)
        if test in (True, False):
            return lambda _: bool(test)
        if isinstance(test, And | Or):
            parts, decisive = [self._test(part, scope) for part in test.args], isinstance(test, Or)

            def combined(frame: Frame) -> bool | None:
                answers = {part(frame) for part in parts}
                return (
                    decisive if decisive in answers else None if None in answers else not decisive
                )

            return combined
        if not isinstance(test, Relational):
            raise UnsolvableError(f"no secure method decides {test}; write it with < and >")
        difference = _as_code(self._compile(test.lhs - test.rhs, scope))
        outcomes = {sign: bool(test.func(sign, 0)) for sign in (-1, 0, 1)}

        def compare(frame: Frame) -> bool | None:
            gap = difference(frame)
            return (
                outcomes[1]
                if gap > 0
                else outcomes[-1]
                if gap < 0
                else outcomes[0]
                if gap == 0
                else None
            )

        return compare

    def _integral(self, expr: Integral, scope: Scope) -> Code:
        self.estimated = True
        *inner, (variable, low, high) = expr.limits
        if low.has(oo, -oo):
            raise UnsolvableError(f"no secure method evaluates {expr}; start it at a finite time")
        integrand = Integral(expr.function, *inner) if inner else expr.function
        terms = [
            self._term(term, variable, low, high, scope) for term in _peaks(integrand, variable)
        ]
        start = _as_code(self._compile(low, scope))
        end = None if high == oo else _as_code(self._compile(high, scope))

        def between(frame: Frame, a: Ball, b: Ball | None, beside: Ball = 0) -> Ball:
            return sum(term(frame, a, b, beside) for term in terms)

        fixed = (integrand.free_symbols - {variable} | low.free_symbols) & scope
        if end is None or not (high.free_symbols & scope) - fixed:
            return lambda frame: between(frame, start(frame), end and end(frame))
        return _running(between, start, end, sorted(map(self._slot, fixed)))

    def _term(
        self, term: Expr, variable: Symbol, low: Expr, high: Expr, scope: Scope
    ) -> Callable[[Frame, Ball, Ball | None, Ball], Ball]:
        """The integral of a single peak, by the quicker rule if that suits it."""
        smooth = high == oo and not low.free_symbols & scope and not term.has(*_ROUGH)
        factors = [self._sampled(f, variable, low, scope) for f in Mul.make_args(term) if smooth]

        def between(frame: Frame, a: Ball, b: Ball | None, beside: Ball) -> Ball:
            if smooth:
                value = self._trapezoids[low].integral([factor(frame) for factor in factors])
                if value is not None:
                    return value
            return self._quadrature.integral(along(frame), a, b, beside)

        along = self._along(term, variable, scope)
        return between

    def _along(self, expr: Expr, variable: Symbol, scope: Scope) -> Callable[[Frame], Integrand]:
        """For a frame, `expr` as a function of `variable` alone."""
        slot, code = self._slot(variable), _as_code(self._compile(expr, scope | {variable}))

        def within(frame: Frame) -> Integrand:
            own = dict(frame)

            def function(x: Ball) -> Ball:
                own[slot] = x
                return code(own)

            return function

        return within

    def _sampled(
        self, factor: Expr, variable: Symbol, low: Expr, scope: Scope
    ) -> Callable[[Frame], Samples]:
        """A factor's values at the nodes, kept for as long as its other variables stand still."""
        scope = scope & factor.free_symbols - {variable}
        key = factor, variable, low, scope
        if key not in self._samples:
            if low not in self._trapezoids:
                self._trapezoids[low] = Trapezoid(self.value(low), self._quadrature.charge)
            trapezoid, along = self._trapezoids[low], self._along(factor, variable, scope)
            slots = sorted(map(self._slot, scope))
            self._samples[key] = _remembering(lambda f: trapezoid.sampled(along(f)), slots, 1)
        return self._samples[key]


def _remembering(code: Code, slots: list[int], most: int) -> Code:
    """`code`, run only once for the very same balls in `slots`. It keeps `most` results."""
    memory: dict[object, tuple[Any, list[Ball]]] = {}

    def recall(frame: Frame) -> Any:
        key = id(frame[slots[0]]) if len(slots) == 1 else tuple([id(frame[n]) for n in slots])
        if key not in memory:
            if len(memory) >= most:
                memory.clear()
            # Holding the balls keeps their ids from being used again.
            memory[key] = code(frame), list(map(frame.__getitem__, slots))
        return memory[key][0]

    return recall


def _running(between: Callable[..., Ball], start: Code, end: Code, fixed: list[int]) -> Code:
    """An integral whose upper limit alone varies goes on from the nearest limit done before."""
    givens: list[Ball] = []
    limits: list[Ball] = []
    done: list[tuple[Ball, Ball]] = []

    def code(frame: Frame) -> Ball:
        now = [frame[slot] for slot in fixed]
        if len(now) != len(givens) or any(a is not b for a, b in zip(now, givens, strict=True)):
            givens[:], limits[:], done[:] = now, [], []
        upper = end(frame)
        place = bisect_right(limits, upper.mid())
        lower, so_far = done[place - 1] if place else (start(frame), arb(0))
        value = so_far + between(frame, lower, upper, so_far)
        if value.is_finite():
            limits.insert(place, upper.mid())
            done.insert(place, (upper, value))
        return value

    return code


def _peaks(integrand: Expr, variable: Symbol) -> list[Expr]:
    """Split sums of positive terms, so that no narrow peak can hide under a broad one."""
    choices = []
    for factor in Mul.make_args(integrand):
        terms = Add.make_args(factor)
        splits = len(terms) > 1 and not factor.is_polynomial(variable)
        if splits and len({term.could_extract_minus_sign() for term in terms}) == 1:
            choices.append([part for term in terms for part in _peaks(term, variable)])
        else:
            choices.append([factor])
    if prod(map(len, choices)) > _MOST_INTEGRAND_TERMS:
        return [integrand]
    return [Mul(*factors) for factors in product(*choices)]


def _as_code(compiled: Any) -> Code:
    code: Code = compiled if callable(compiled) else lambda _: compiled
    return code
