"""What an audit found: a verdict for each numbered item of a paper."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from sympy import Eq

from regenpoint import InputError
from regenpoint.notation.display import Displayed
from regenpoint.notation.steps import Grid, Line, Outline, Step

_CAVEAT = (
    "Every verdict is computed. It concerns the paper as transcribed, so a slip may be the copy's."
)


class Verdict(StrEnum):
    """From best to worst."""

    REPRODUCED = "reproduced"
    APPROXIMATE = "approximate"
    MISPRINT = "misprint"
    REFUTED = "refuted"


@dataclass(frozen=True, repr=False)
class Finding(Displayed):
    """The verdict on one item, such as "(3.7)". `right` holds what should stand in its place."""

    item: str
    verdict: Verdict
    detail: str
    right: tuple[Eq, ...] = ()

    def __repr__(self) -> str:
        return f"<{self.item}: {self.verdict}>"

    def _step(self) -> Step:
        lines = tuple(Line(*equation.args) for equation in self.right)
        return Step("result", f"{self.item}: {self.verdict}", self.detail, lines=lines)

    def _outline(self) -> Outline:
        return Outline("", (self._step(),))


@dataclass(frozen=True, repr=False)
class Audit(Displayed):
    """The findings on one paper, in its order. `audit["(3.7)"]` is one of them."""

    citation: str
    findings: tuple[Finding, ...]

    @property
    def errata(self) -> tuple[Finding, ...]:
        """The findings on the items that were not reproduced."""
        return tuple(finding for finding in self if finding.verdict != Verdict.REPRODUCED)

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __getitem__(self, item: str) -> Finding:
        for finding in self:
            if finding.item == item:
                return finding
        items = ", ".join(finding.item for finding in self)
        raise InputError(f"the audit has no item {item!r}; its items are {items}")

    def __repr__(self) -> str:
        return f"<Audit of {self.citation}>"

    def _outline(self) -> Outline:
        rows = tuple(
            (str(verdict), "; ".join(items))
            for verdict in Verdict
            if (items := [finding.item for finding in self if finding.verdict == verdict])
        )
        text = f"{self.citation}.\n\n{_CAVEAT}"
        summary = Step("result", "Verdicts", text, grid=Grid(("Verdict", "Items"), rows))
        return Outline("Audit and errata", (summary, *(f._step() for f in self.errata)))


def merged(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """One finding for each item. An item is as good as the worst of its parts."""
    parts: dict[str, list[Finding]] = {}
    for finding in findings:
        parts.setdefault(finding.item, []).append(finding)
    return tuple(map(_worst, parts.values()))


def _worst(parts: list[Finding]) -> Finding:
    verdict = max((part.verdict for part in parts), key=list(Verdict).index)
    faults = [part for part in parts if part.verdict != Verdict.REPRODUCED]
    details = list(dict.fromkeys(part.detail for part in faults or parts))
    if not faults and len(parts) > 3:
        details = [f"All {len(parts)} parts are reproduced. For example: {details[0]}"]
    elif sound := len(parts) - len(faults or parts):
        details.append(f"Reproduced: {sound} of its {len(parts)} parts.")
    right = dict.fromkeys(equation for part in faults for equation in part.right)
    return Finding(parts[0].item, verdict, " ".join(details), tuple(right))
