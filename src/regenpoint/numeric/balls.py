"""Turn sympy expressions into functions on balls, at the current precision."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import prod
from operator import itemgetter
from typing import Any

from flint import arb, arb_mat
from sympy import Add, And, Expr, Heaviside, Integral, Mul, Or, Piecewise, S, Symbol, oo
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from regenpoint.equations.passage import Passage
from regenpoint.errors import InputError, UnsolvableError
from regenpoint.laws.general import LawValue
from regenpoint.numeric.functions import FUNCTIONS, Ball, number, power
from regenpoint.numeric.quadrature import Quadrature

# The values of the variables, each in its slot.
Frame = dict[int, Ball]
Code = Callable[[Frame], Ball]
Scope = frozenset[Symbol]

_MOST_REMEMBERED = 50_000
_MOST_INTEGRAND_TERMS = 64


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

    def value(self, expr: Expr) -> Ball:
        return self._compile(expr, frozenset())

    def function(
        self, formula: Expr, variables: Sequence[Symbol], where: Mapping[Symbol, Expr] | None = None
    ) -> Callable[..., Ball]:
        """`formula` as a function of `variables`, computing each name of `where` in turn."""
        slots = [self._slot(variable) for variable in variables]
        varying = set(variables)
        lines = []
        for name, definition in (where or {}).items():
            compiled = self._compile(definition, frozenset(varying & definition.free_symbols))
            if callable(compiled):
                varying.add(name)
                lines.append((self._slot(name), compiled))
            else:
                self.known[name] = compiled
        result = _as_code(self._compile(formula, frozenset(varying & formula.free_symbols)))

        def run(*balls: Ball) -> Ball:
            if self.estimated:
                self._quadrature.restart_budget()
            frame = dict(zip(slots, balls, strict=True))
            for slot, code in lines:
                frame[slot] = code(frame)
            return result(frame)

        return run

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
        if expr.is_Add or expr.is_Mul:
            return _folded([self._compile(arg, scope) for arg in expr.args], bool(expr.is_Add))
        if expr.is_Pow and expr.exp.is_Integer:
            base, n = _as_code(self._compile(expr.base, scope)), int(expr.exp)
            return (lambda f: 1 / base(f)) if n == -1 else (lambda f: _whole_power(base(f), n))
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
        return self._remembered(lambda frame: apply(*[a(frame) for a in arguments]), scope)

    def _remembered(self, code: Code, scope: Scope) -> Code:
        """Integrals meet the very same nodes, so a law's value there is computed only once."""
        if not (self.estimated and scope):
            return code
        slots = sorted(map(self._slot, scope))
        memory: dict[tuple[int, ...], tuple[Ball, list[Ball]]] = {}

        def recall(frame: Frame) -> Ball:
            balls = [frame[slot] for slot in slots]
            key = tuple(map(id, balls))
            if key not in memory:
                if len(memory) > _MOST_REMEMBERED:
                    memory.clear()
                memory[key] = code(frame), balls
            return memory[key][0]

        return recall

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
        slot, quadrature = self._slot(variable), self._quadrature
        terms = [
            _as_code(self._compile(t, scope | {variable})) for t in _peaks(integrand, variable)
        ]
        start = _as_code(self._compile(low, scope))
        end = None if high == oo else _as_code(self._compile(high, scope))

        def between(frame: Frame, a: Ball, b: Ball | None, beside: Ball = 0) -> Ball:
            own = dict(frame)

            def at(term: Code) -> Callable[[Ball], Ball]:
                def integrand(x: Ball) -> Ball:
                    own[slot] = x
                    return term(own)

                return integrand

            return sum(quadrature.integral(at(term), a, b, beside) for term in terms)

        fixed = (integrand.free_symbols - {variable} | low.free_symbols) & scope
        if end is None or not (high.free_symbols & scope) - fixed:
            return lambda frame: between(frame, start(frame), end and end(frame))
        return _running(between, start, end, sorted(map(self._slot, fixed)))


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


def _whole_power(base: Ball, n: int) -> Ball:
    # Arb's general power is undefined on a ball that holds 0.
    if n > 0 and base.contains(0):
        return prod([base] * n)
    return base**n


def _folded(parts: list[Any], is_sum: bool) -> Code:
    """The sum or product of balls and code, with the balls combined now."""
    codes = [part for part in parts if callable(part)]
    if balls := [part for part in parts if not callable(part)]:
        codes.append(
            _as_code(sum(balls[1:], balls[0]) if is_sum else prod(balls[1:], start=balls[0]))
        )
    if len(codes) == 1:
        return codes[0]
    if len(codes) == 2:
        a, b = codes
        return (lambda f: a(f) + b(f)) if is_sum else (lambda f: a(f) * b(f))
    if len(codes) == 3:
        a, b, c = codes
        return (lambda f: a(f) + b(f) + c(f)) if is_sum else (lambda f: a(f) * b(f) * c(f))
    # Halving keeps the depth of calls logarithmic in the number of terms.
    middle = len(codes) // 2
    return _folded([_folded(codes[:middle], is_sum), _folded(codes[middle:], is_sum)], is_sum)
