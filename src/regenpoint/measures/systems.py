"""Equations written by hand: transform them, solve them, and take measures from the solution."""

import warnings
from collections.abc import Iterable, Mapping

from sympy import Eq, Expr, InverseLaplaceTransform, Limit, Symbol, oo

from regenpoint.equations.image import transform_equations
from regenpoint.equations.written import Written, as_lines, in_time, names_in, read
from regenpoint.errors import InputError, RegenpointWarning, UnsolvableError
from regenpoint.measures.derivation import Derivation
from regenpoint.measures.in_time import invert
from regenpoint.measures.query import Laws, Query, Values, Wanted
from regenpoint.measures.solution import note_at_zero
from regenpoint.notation.display import Displayed
from regenpoint.notation.steps import Line, Outline
from regenpoint.notation.symbols import Names, s, t


class _System(Displayed):
    _title: str

    def __init__(self, equations: Iterable[Eq]) -> None:
        self._written = read(as_lines(equations))

    @property
    def equations(self) -> tuple[Eq, ...]:
        return _as_equations(self._written.lines)

    def transform(self, names: Mapping[str, Expr] | None = None) -> "TransformedSystem":
        """The Laplace transform of every equation.

        `names` gives names to transforms, as a paper does. {"d_1": U.sf(t) * F.pdf(t)} says that
        d_1(s) is the transform of that function. Any other without a closed form is k_1, k_2, ...
        """
        return TransformedSystem(self._title, self._written, names or {})

    def _outline(self) -> Outline:
        return Outline(self._title, (self._written.step(),))


class RenewalSystem(_System):
    """Linear equations in functions of t, with convolutions and first derivatives.

    Each has its own unknown on the left. In an integral, `F.pdf(x)` stands for dF(x).
    """

    _title = "Renewal equations"

    def __init__(self, equations: Iterable[Eq]) -> None:
        super().__init__(equations)
        for unknown in self._written.transport:
            raise InputError(f"{unknown} depends on an age; use SupplementarySystem")


class SupplementarySystem(_System):
    """The equations of the supplementary variable technique, in any order.

    They are balance equations for functions P(t), transport equations and boundary conditions for
    densities P(x, t) in the age x, and initial conditions. A density starts at 0 unless it is told.
    """

    _title = "Supplementary variable equations"


class TransformedSystem(Displayed):
    """A system after the Laplace transform. Each of its results is a `Derivation`.

    `laws` puts concrete laws in the place of General ones. Fixed laws that tie fire in the order
    in which they are given. `values` puts in numbers for parameters before anything is solved.
    """

    def __init__(self, title: str, written: Written, names: Mapping[str, Expr]) -> None:
        self._title, self._written = title, written
        self._named = {_name(key): in_time(function) for key, function in names.items()}
        taken = names_in([*written.sides, *self._named.values(), s, t])
        if clashes := [name for name in self._named if name.name in taken]:
            raise InputError(*(f"the name {name} is in use; choose another" for name in clashes))
        self._image = transform_equations(written, self._named)
        if self._image.unmatched:
            terms = ", ".join(map(str, self._image.known.values()))
            raise InputError(
                *(
                    f"{name} names the transform of {self._named[name]}, which matches no term "
                    f"that is not yet named; the terms are {terms}"
                    for name in self._image.unmatched
                )
            )

    @property
    def equations(self) -> tuple[Eq, ...]:
        """The transformed equations, in functions of s such as Rstar_1(s) and a(s)."""
        return _as_equations(self._image.lines)

    @property
    def transforms(self) -> dict[Symbol, Expr]:
        """The integral that defines each named transform."""
        return self._image.definitions()

    def solve(self, of: Wanted = None, *, laws: Laws = None, values: Values = None) -> Derivation:
        """The transform of `of`, as a function of s."""
        query = Query(self._written, self._named, of, laws, values)
        working = query.solution.in_s(query.transform)
        return query.derivation(f"laplace({query.wanted})", query.shown, working)

    def mttf(self, of: Wanted = None, *, laws: Laws = None, values: Values = None) -> Derivation:
        """The integral of the reliability `of` over all time, which is its transform at s = 0."""
        query = Query(self._written, self._named, of, laws, values)
        working = query.solution.at_zero(lambda series: series.integral(query.transform))
        note = note_at_zero(working, query.solution)
        return query.derivation("mttf", Symbol("MTTF"), working, note=note)

    def long_run(
        self, of: Wanted = None, *, laws: Laws = None, values: Values = None
    ) -> Derivation:
        """The limit of `of` for large t, or its average if it is periodic: s X*(s) at s = 0."""
        query = Query(self._written, self._named, of, laws, values)
        working = query.solution.at_zero(lambda series: series.limit(query.transform))
        if working.formula == 0 and query.parameters:
            warnings.warn(
                f"{query.wanted} tends to 0 for independent values of the parameters; if some "
                "of them must sum to 1, write one in terms of the others, as 1 - p",
                RegenpointWarning,
                stacklevel=2,
            )
        note = note_at_zero(working, query.solution)
        return query.derivation("long run", Limit(query.wanted, t, oo), working, note=note)

    def invert(self, of: Wanted = None, *, laws: Laws = None, values: Values = None) -> Derivation:
        """`of` as a function of t, where its transform is rational in s."""
        query = Query(self._written, self._named, of, laws, values)
        transform = query.solution.in_s(query.transform)
        working, step = invert(transform, {}, Names(query.solution.taken))
        if working.formula.has(InverseLaplaceTransform):
            raise UnsolvableError(
                f"{step.text.partition('. ')[0]}; invert() needs phase-type laws= such as "
                "Exponential or Erlang, and often values=. For numbers under other laws, write the "
                "system as a model and evaluate reliability(t) or availability(t)"
            )
        return query.derivation(str(query.wanted), query.wanted, working, step)

    def _outline(self) -> Outline:
        return Outline(f"{self._title}, transformed", self._image.steps())


def _name(key: object) -> Symbol:
    if not str(key).isidentifier():
        raise InputError(f"{key!r} cannot name a transform; write a name such as 'b_1'")
    return Symbol(str(key))


def _as_equations(lines: Iterable[Line]) -> tuple[Eq, ...]:
    return tuple(Eq(line.left, line.right, evaluate=False) for line in lines)
