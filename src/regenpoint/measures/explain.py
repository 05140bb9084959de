"""The steps that lead from a kernel to its transformed equations."""

from collections.abc import Iterator
from itertools import islice

from sympy import Add, Expr, Function, Integral, S, Symbol, exp, oo

from regenpoint import limits
from regenpoint.equations.kernel import Jump, Kernel
from regenpoint.laws import General
from regenpoint.laws.general import Before, CdfLeft, SfLeft
from regenpoint.measures.chain import TIME, reward
from regenpoint.measures.named import NamedChain
from regenpoint.model.measure import Measure
from regenpoint.model.model import Model
from regenpoint.notation.steps import Grid, Line, Step
from regenpoint.notation.symbols import Names, indexed, s, t


def assumptions_step(model: Model, kernels: list[Kernel]) -> list[Step]:
    """The model's parameters and clocks."""
    parameters = model.parameters.values()
    described = any(p.about for p in parameters)
    rows = tuple(
        (p.symbol, "" if p.value is None else p.value, *([p.about] if described else []))
        for p in parameters
    )
    header = ("Parameter", "Value", *(["Meaning"] if described else []))
    fixed = ", ".join(f"{name} = {value}" for name, value in model.constants.items())
    text = "A parameter stays a symbol in formulas; its value is the default for numbers."
    text += f" The constants are {fixed}." if fixed else ""
    steps = [Step("assumptions", "Parameters", text, Grid(header, rows))] if rows else []
    if clocks := model.graph.clocks:
        letters = {c: Symbol(law.name) for kernel in kernels for c, law in kernel.letters.items()}
        cells = tuple(
            (c.name, letters.get(c.name, ""), "arbitrary" if isinstance(c.law, General) else c.law)
            for c in clocks
        )
        moves = [move for state in model.graph.states for move in state.moves]
        restarts = all(len(move.restart) == len(clocks) for move in moves)
        text = "The durations are independent. " + (
            "Every move restarts every clock."
            if restarts
            else "A clock keeps its age across a move, unless it fires, stops or is restarted."
        )
        if sum(not clock.law.continuous for clock in clocks) > 1:
            text += " Clocks that are due at the same instant fire in the order of this table."
        steps.append(Step("assumptions", "Clocks", text, Grid(("Clock", "Letter", "Law"), cells)))
    return steps


class Explainer:
    """Writes the steps for one measure, whose cycles earn `measure`."""

    def __init__(self, chain: NamedChain, measure: Measure, declared: frozenset[str]) -> None:
        self._chain, self._kernel = chain, chain.kernel
        self._measure = TIME if chain.kernel.until_failure else measure
        self._labels = chain.kernel.graph.labels
        self._shown = list(islice(chain.integrals.jumps, limits.DERIVATION_ROWS))
        names = Names(declared)
        self._x, self._unknown = names.fresh("x"), names.fresh(self._unknown_head()).name
        hidden = len(chain.integrals.jumps) - len(self._shown)
        self._cut = f" The other {hidden:,} regeneration points follow the same rule." * (
            hidden > 0
        )
        self.phase = "until the first failure" if self._kernel.until_failure else "with repair"

    def steps(self) -> list[Step]:
        if not self._shown:
            return [self._states()]
        return [self._states(), self._kernel_step(), self._equations(), self._transforms()]

    def _unknown_head(self) -> str:
        if self._kernel.until_failure:
            return "R"
        return "E" if self._measure.is_count else "A" if self._measure.subject == "up" else "B"

    def _states(self) -> Step:
        kernel, points = self._kernel, self._chain.integrals.jumps
        graph = kernel.graph
        passed = {i for state in points for i in kernel.rows[state].stay}
        ends = {jump.target for jumps in points.values() for jump in jumps} | {graph.start}
        inside = {i for state in points for i in kernel.rows[state].stay if i != state}

        def role(i: int) -> str:
            if i in points:
                return "on some entries" if i in inside else "yes"
            return "no" if i in passed else "failure"

        reached = sorted(passed | ends)
        tagged = any(graph.states[i].tags for i in reached)
        rows = tuple(
            (
                Symbol(indexed("S", self._labels[i])),
                graph.states[i].name,
                "down" if graph.states[i].down else "up",
                *([", ".join(sorted(graph.states[i].tags))] if tagged else []),
                role(i),
            )
            for i in reached[: 2 * limits.DERIVATION_ROWS]
        )
        text = (
            f"The system starts in `S_{self._labels[graph.start]}`. An entry to a state is a "
            "regeneration point if every clock there that is not exponential starts afresh."
        )
        if kernel.expanded:
            text += f" The clocks {', '.join(kernel.expanded)} are written out in their phases."
        if len(rows) < len(reached):
            text += f" The first {len(rows)} of {len(reached):,} states are shown."
        header = ("State", "Name", "Status", *(["Tags"] if tagged else []), "Regenerative")
        title = f"States and regeneration points, {self.phase}"
        return Step("states", title, text, Grid(header, rows))

    def _kernel_step(self) -> Step:
        lines = tuple(
            Line(self._q(i, jump, "q", t), self._kernel.timed(self._kernel.rows[i], jump.density))
            for i in self._shown
            for jump in self._chain.integrals.jumps[i]
        )
        text = "After a regeneration in i, the next is in j at time t with density `q_ij(t)`."
        if any(jump.via for i in self._shown for jump in self._chain.integrals.jumps[i]):
            text += " A superscript lists the non-regenerative states on the way."
        if any(line.right.has(SfLeft, CdfLeft, Before) for line in lines):
            text += " Limits from the left matter only where two clocks can tie."
        return Step("kernel", f"Kernel, {self.phase}", text + self._cut, lines=lines)

    def _equations(self) -> Step:
        own, renewals = [], []
        for i in self._shown:
            terms = [
                Integral(
                    self._q(i, jump, "q", self._x) * self._x_of(jump.target, "", t - self._x),
                    (self._x, 0, t),
                )
                for jump in self._onward(i)
            ]
            if (function := self._reward(i)) != 0:
                own.append(
                    Line(self._r(i, "", t), self._kernel.timed(self._kernel.rows[i], function))
                )
                counted = Integral(self._r(i, "", self._x), (self._x, 0, t))
                terms.append(counted if self._measure.is_count else self._r(i, "", t))
            renewals.append(Line(self._x_of(i, "", t), Add(*terms)))
        title = f"Renewal equations for {self._subject()}"
        return Step("equations", title, self._meaning() + self._cut, lines=(*own, *renewals))

    def _transforms(self) -> Step:
        q = Function("q_ij")
        lines = [Line(Function("qstar_ij")(s), Integral(exp(-s * t) * q(t), (t, 0, oo)))]
        for i in self._shown:
            terms = [
                self._q(i, jump, "qstar", s) * self._x_of(jump.target, "star", s)
                for jump in self._onward(i)
            ]
            if self._reward(i) != 0:
                terms.append(self._r(i, "star", s) / (s if self._measure.is_count else S.One))
            lines.append(Line(self._x_of(i, "star", s), Add(*terms)))
        text = "A star marks a Laplace transform. Each convolution becomes a product." + self._cut
        return Step(
            "transforms", f"Transformed equations for {self._subject()}", text, lines=tuple(lines)
        )

    def _subject(self) -> str:
        measure = self._measure
        if self._kernel.until_failure:
            return "the reliability"
        if measure.is_count:
            return f"the count of {measure.subject or 'failures'}"
        if measure.kind == "mean":
            return f"the mean of {measure.subject}"
        return "the availability" if measure.subject == "up" else f"the time in {measure.subject}"

    def _meaning(self) -> str:
        measure = self._measure
        if self._kernel.until_failure:
            what = "the probability of no failure by time t"
        elif measure.is_count:
            what = f"the expected count of {measure.subject or 'failures'} up to time t"
        elif measure.kind == "mean":
            what = f"the mean of {measure.subject} at time t"
        else:
            where = (
                measure.subject if measure.subject in ("up", "down") else f"in {measure.subject}"
            )
            what = f"the probability of being {where} at time t"
        return (
            f"`{self._unknown}_i(t)` is {what}, from a regeneration in state i. The first term "
            "is what comes before the next regeneration, and each convolution starts again there."
        )

    def _onward(self, state: int) -> Iterator[Jump]:
        jumps = self._chain.integrals.jumps
        return (jump for jump in jumps[state] if jump.target in jumps)

    def _reward(self, state: int) -> Expr:
        return reward(self._kernel, self._kernel.rows[state], self._measure)

    def _q(self, state: int, jump: Jump, head: str, at: Expr) -> Expr:
        return Function(self._chain.jump_name(head, state, jump))(at)

    def _r(self, state: int, star: str, at: Expr) -> Expr:
        head, suffix = self._chain.reward_name(state, self._measure, self._reward(state))
        return Function(indexed(head + star, self._labels[state]) + suffix)(at)

    def _x_of(self, state: int, star: str, at: Expr) -> Expr:
        return Function(indexed(self._unknown + star, self._labels[state]))(at)
