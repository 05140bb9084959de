"""One question put to a system of written equations: an unknown, with laws and values."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from sympy import Add, Expr, Integral, Symbol, oo
from sympy.core.function import AppliedUndef, UndefinedFunction

from regenpoint.equations.image import as_sum, transform_equations
from regenpoint.equations.terms import linear_terms
from regenpoint.equations.written import Written, in_time, read
from regenpoint.errors import InputError
from regenpoint.laws import General, Law
from regenpoint.laws.adapters import as_law
from regenpoint.measures.derivation import Derivation, Working
from regenpoint.measures.explain.result import result_with_names
from regenpoint.measures.solution import Solution
from regenpoint.model.expression import Reader
from regenpoint.model.fields import member
from regenpoint.model.law_reader import read_law
from regenpoint.notation.numbers import exact
from regenpoint.notation.steps import Line, Step
from regenpoint.notation.symbols import t, x

#: An unknown function, or a linear expression in the unknowns at t. None is the first unknown.
Wanted: TypeAlias = UndefinedFunction | Expr | None
#: Each key is a General law or its letter.
Laws = Mapping[Any, object] | None
#: Each key is a parameter or its name.
Values = Mapping[Any, object] | None


class Query:
    """The system solved for `of`. Values go in before the transform, so a rate may be 0."""

    def __init__(
        self, written: Written, named: Mapping[Symbol, Expr], of: Wanted, laws: Laws, values: Values
    ) -> None:
        self.wanted = _wanted(of, written)
        exprs = [*written.sides, self.wanted]
        given = _laws(laws or {}, exprs)
        of_laws = {symbol for law in given.values() for symbol in law.free_symbols}
        if clashes := sorted(set(map(str, of_laws)) & {"s", "t", *map(str, named)}):
            raise InputError(f"a law has the parameter {clashes[0]}, a name in use; rename it")
        own = {symbol for expr in exprs for symbol in expr.free_symbols} - {t, x}
        numbers = _values(values or {}, own | of_laws)
        #: The parameters of the equations themselves that are still symbols.
        self.parameters = own - set(numbers)
        put = {symbol: value for symbol, value in numbers.items() if symbol in own}
        lines = (Line(line.left.subs(put), line.right.subs(put)) for line in written.lines)
        self._written = read(tuple(lines)) if put else written
        named = {name: function.subs(put) for name, function in named.items()}
        image = transform_equations(
            self._written, named, [self.wanted.subs(put)], map(str, of_laws)
        )
        given = {key: law.xreplace(numbers).validated().reduced() for key, law in given.items()}
        self.solution = Solution(image, given)
        self.transform = as_sum(image.targets[0])
        self.shown = self.transform.xreplace({**image.shown, **image.unnamed})

    def derivation(
        self, measure: str, symbol: Expr, working: Working, *more: Step, note: str = ""
    ) -> Derivation:
        """The steps up to the solution in s, then `more`, and the result with its `note`."""

        def explain() -> tuple[Step, ...]:
            result = result_with_names(symbol, working, note)
            return self._written.step(), *self.solution.steps(), *more, result

        return Derivation(measure, symbol, lambda: working, explain)


def _wanted(of: Wanted, written: Written) -> Expr:
    of = next(iter(written.governing), None) if of is None else of
    if isinstance(of, UndefinedFunction):
        if of not in written.transport:
            return of(t)
        line = written.transport[of]
        density = of(x, t) if (line.left - line.right).has(of(x, t)) else of(t, x)
        return Integral(density, (x, 0, oo))
    if not isinstance(of, Expr) or not of.has(AppliedUndef):
        unknowns = ", ".join(map(str, written.governing))
        raise InputError(
            f"{of!r} holds no unknown; give one of the sympy functions {unknowns}, or a sum of "
            "them at t. Laws and values are given by keyword, as laws={...}"
        )
    wanted = in_time(of)
    if x not in wanted.free_symbols:
        return wanted
    terms = (
        (weight * held, held.func in written.transport) for weight, held in linear_terms(wanted)
    )
    return Add(
        *(Integral(term, (x, 0, oo)) if aged and term.has(x) else term for term, aged in terms)
    )


class _LawReader(Reader):
    """Equations declare no parameters, so a law may bring its own."""

    def named(self, name: str) -> Expr:
        return super().named(name) if name in (*self.names, "pi", "t", "s") else Symbol(name)


def _laws(given: Mapping[Any, object], exprs: Sequence[Expr]) -> dict[General, Law]:
    letters = {letter for expr in exprs for letter in expr.atoms(General)}
    known = {letter.name: letter for letter in sorted(letters, key=str)}
    reader = _LawReader({p.name: p for expr in exprs for p in expr.free_symbols - {t}})
    return {
        known[member("law", key.name if isinstance(key, General) else key, known)]: (
            read_law(law, reader) if isinstance(law, str) else as_law(law)
        )
        for key, law in given.items()
    }


def _values(given: Mapping[Any, object], parameters: set[Symbol]) -> dict[Symbol, Expr]:
    known = {symbol.name: symbol for symbol in sorted(parameters, key=str)}
    return {known[member("parameter", key, known)]: exact(value) for key, value in given.items()}
