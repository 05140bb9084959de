"""A model's measures as nested formulas over named quantities, with the steps that give them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property

from sympy import Add, Expr, Mul, Symbol, collect, count_ops, expand_mul, factor

from regenpoint.algebra.integrals import positive_in
from regenpoint.algebra.nested import Node, needed
from regenpoint.algebra.rational import cancel
from regenpoint.equations.kernel import Jump, Kernel
from regenpoint.errors import TooLargeError
from regenpoint.laws import Hyperexponential
from regenpoint.measures.chain import TIME, Integrals
from regenpoint.measures.derivation import Working
from regenpoint.measures.explain import Explainer, assumptions_step
from regenpoint.measures.named import Ledger, NamedChain
from regenpoint.measures.solver import Kernels, Solver
from regenpoint.model.measure import AT_A_TIME, FIRST_FAILURE, LONG_RUN, Measure
from regenpoint.model.model import Model
from regenpoint.notation.steps import Line, Step
from regenpoint.notation.symbols import t

# A result with no more operations than this is also shown with its names put in.
_SHORT_RESULT = 60


def leaves(expr: Expr) -> list[Measure]:
    """The primitive measures in `expr`, in an order that does not change from run to run."""
    return sorted(expr.atoms(Measure), key=str)


class SymbolicSolver(Solver[Node]):
    """With `field_form`, a Markov model too is solved in p_ij and mu_i, rather than in rates."""

    def __init__(self, model: Model, *, field_form: bool) -> None:
        super().__init__(Kernels(model.graph, model.declared))
        self._model, self._field_form = model, field_form
        self._ledger = Ledger(model.declared)
        self._named: dict[Integrals, NamedChain] = {}
        self._solved: dict[Measure, Working] = {}
        self._inversions: dict[Measure, tuple[Working, Step]] = {}

    def in_rates(self, kernel: Kernel) -> bool:
        return not self._field_form and all(row.rate is not None for row in kernel.rows.values())

    def working(self, expr: Expr) -> Working:
        parts = {leaf: self._leaf(leaf) for leaf in leaves(expr)}
        pinned = {name: value for part in parts.values() for name, value in part.pinned.items()}
        formula = expr.xreplace({leaf: part.formula for leaf, part in parts.items()})
        denominators = {part.formula.as_numer_denom()[1] for part in parts.values()} - {1}
        if len(parts) > 1 and len(denominators) == 1 and expr.is_Add:
            formula = collect(expand_mul(formula), 1 / denominators.pop())
        where = {name: value for part in parts.values() for name, value in part.where.items()}
        assumptions = (fact for part in parts.values() for fact in part.assumptions)
        identities = (fact for part in parts.values() for fact in part.identities)
        return Working(
            formula,
            where,
            tuple(dict.fromkeys(assumptions)),
            tuple(dict.fromkeys(identities)),
            pinned,
        )

    def steps(self, expr: Expr, symbol: Expr) -> tuple[Step, ...]:
        working = self.working(expr)
        steps = assumptions_step(self._model, [self.kernels.kernel(leaf) for leaf in leaves(expr)])
        for leaf in leaves(expr):
            chain = self._named[self.kernels.integrals(leaf)]
            explainer = Explainer(chain, leaf, self._model.declared)
            steps += [*explainer.steps(), *self._solution(chain, leaf, explainer.phase)]
            if leaf in self._inversions:
                steps.append(self._inversions[leaf][1])
        return *dict.fromkeys(steps), _result(symbol, expr, working)

    def _new_chain(self, integrals: Integrals) -> NamedChain:
        chain = NamedChain(integrals, self._ledger, scaled=self.in_rates(integrals.kernel))
        self._named[integrals] = chain
        return chain

    def _leaf(self, leaf: Measure) -> Working:
        transform = self._transform_or_mean(leaf)
        if leaf.kind not in AT_A_TIME:
            return transform
        if leaf not in self._inversions:
            from regenpoint.measures.in_time import invert

            self._inversions[leaf] = invert(transform, self._model.values(), self._ledger.names)
        inverse = self._inversions[leaf][0]
        if leaf.argument == t:
            return inverse
        # The time goes under the names too, so they are put in rather than shared.
        timed: dict[Expr, Expr] = {t: leaf.argument}
        where = {}
        for name, value in inverse.where.items():
            if value.free_symbols & timed.keys():
                timed[name] = value.subs(timed)
            else:
                where[name] = value
        formula = inverse.formula.subs(timed)
        return Working(formula, where, inverse.assumptions, inverse.identities, inverse.pinned)

    def _transform_or_mean(self, leaf: Measure) -> Working:
        if leaf not in self._solved:
            value = self.solve(leaf)
            chain = self._named[self.kernels.integrals(leaf)]
            formula = chain.written(value)
            used = needed(formula, self._ledger.where).keys() | _table(chain)
            where = {name: value for name, value in self._ledger.where.items() if name in used}
            identities = (*chain.row_sums(), *self._parameter_identities)
            self._solved[leaf] = Working(formula, where, _assumptions(chain), identities)
        return self._solved[leaf]

    @cached_property
    def _parameter_identities(self) -> tuple[Expr, ...]:
        """Probabilities that sum to 1 only for the right values of their parameters."""
        graph = self._model.graph
        totals = [Add(*c.law.args[0]) for c in graph.clocks if isinstance(c.law, Hyperexponential)]
        for state in graph.states if graph.clocks else ():
            for clock in sorted(state.running):
                totals.append(Add(*(move.weight for move in state.moves if move.clock == clock)))
        return tuple(total - 1 for total in dict.fromkeys(totals) if cancel(total) != 1)

    def _solution(self, chain: NamedChain, leaf: Measure, phase: str) -> Iterator[Step]:
        working, table = self._solved[leaf], _table(chain)
        jumps = [name for name in table if isinstance(chain.entries[name].role, Jump)]
        times = [name for name in table if name not in set(jumps)]
        rest = [name for name in working.where if name not in table]
        if chain.integrals.at != 0:
            yield from _listed(
                "transforms", f"Transforms of the kernel, {phase}", _IN_S, table, working
            )
        else:
            yield from _listed("kernel", f"Transition probabilities, {phase}", _P, jumps, working)
            yield from _listed("sojourn", f"Mean sojourn times, {phase}", _MU, times, working)
        if leaf.kind in LONG_RUN:
            roots = Add(*(name for name in rest if name.name.startswith(("D_", "pi_", "nu_"))))
            shared = needed(roots, working.where).keys() - table.keys()
            names = [name for name in rest if name in shared]
            text = _CYCLE_IN_RATES if chain.scaled else _CYCLE
            yield from _listed("solution", "The stationary cycle", text, names, working)
            rest = [name for name in rest if name not in shared]
        how = (
            _LONG_RUN
            if leaf.kind in LONG_RUN
            else _AT_ZERO
            if leaf.kind in FIRST_FAILURE
            else _IN_TURN
        )
        if leaf.kind == "ttf_variance" or (leaf.kind == "ttf_moment" and leaf.argument != 1):
            how = _MOMENTS
        yield from _listed("solution", f"Solution for {leaf}", how, rest, working)


_IN_S = "Each name stands for a function of s."
_P = "`p_ij` is the integral of `q_ij(t)` over all t."
_MU = (
    "`mu_i` is the mean time from a regeneration in state i to the next, or to a failure. "
    "Where a cycle holds both up and down time, `m_i` is its mean length."
)
_CYCLE = (
    "`nu_i` is the stationary vector of the chain `p_ij`, up to a factor. The denominator "
    "weights each mean cycle length by it."
)
_CYCLE_IN_RATES = (
    "`nu_i` is the long-run probability of state i, up to the factor in the denominator."
)
_LONG_RUN = (
    "As s tends to 0, s times the transform tends to a cycle's mean reward over its mean length."
)
_AT_ZERO = (
    "The MTTF is the transform of the reliability at s = 0. States are eliminated one at a time."
)
_IN_TURN = "States are eliminated one at a time, until only the start is left."
_MOMENTS = (
    "The moments come from the series of the transform at s = 0. `m_ij` is the integral of t "
    "`q_ij(t)`, and a subscript order k marks an integral with k factors of t."
)


def _assumptions(chain: NamedChain) -> tuple[Expr, ...]:
    """The factors of every rate and probability that the kernel holds, and the laws' arguments."""
    kernel = chain.kernel
    states = (kernel.graph.states[i] for row in kernel.rows.values() for i in row.stay)
    weights = dict.fromkeys(move.weight for state in states for move in state.moves)
    facts = []
    for weight in weights:
        factors = Mul.make_args(weight) if weight.as_coeff_Mul()[0] > 0 else [weight]
        facts += [part.base if part.is_Pow else part for part in factors]
    facts += positive_in(kernel.laws.values())
    return tuple(dict.fromkeys(fact for fact in facts if not fact.is_number))


def _table(chain: NamedChain) -> dict[Symbol, None]:
    """The names of the kernel's p_ij and cycle lengths, which every measure shares."""
    return {
        name: None
        for name, entry in chain.entries.items()
        if entry.order == 0 and (isinstance(entry.role, Jump) or entry.role == TIME)
    }


def _listed(
    kind: str, title: str, text: str, names: Iterable[Symbol], working: Working
) -> list[Step]:
    lines = tuple(Line(name, working.where[name]) for name in names if name in working.where)
    return [Step(kind, title, text, lines=lines)] if lines else []


def _result(symbol: Expr, expr: Expr, working: Working) -> Step:
    lines = [Line(symbol, working.formula)]
    if symbol != expr and not isinstance(expr, Measure):
        lines.insert(0, Line(symbol, expr))
    where = needed(working.formula, working.where)
    if (
        where
        and sum(map(count_ops, where.values())) <= _SHORT_RESULT
        and not working.formula.has(t)
    ):
        with suppress(TooLargeError):
            whole = cancel(working.formula, where)
            if count_ops(whole) <= _SHORT_RESULT:
                lines.append(Line(symbol, min(whole, factor(whole), key=count_ops)))
    text = ""
    if working.assumptions:
        text = "This holds where " + ", ".join(f"`{fact}`" for fact in working.assumptions[:20])
        text += " and the other rates" * (len(working.assumptions) > 20)
        text += " is positive." if len(working.assumptions) == 1 else " are positive."
    return Step("result", f"Result: {symbol}", text, lines=tuple(dict.fromkeys(lines)))
