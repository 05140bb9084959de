"""What the paper reads from its figures: how the MTSF and the profit move with alpha_1 and r_1."""

from collections.abc import Iterator

import regenpoint as rp
from regenpoint.papers.claims import Claim, Inequality
from regenpoint.papers.tyagi.closed_forms import from_model
from regenpoint.papers.wording import number

#: The paper's three values of r_1.
CORRELATIONS = ("0.25", "0.5", "0.75")
#: The copy has no figures, so the range of alpha_1 is a wide one around that of alpha_2.
OVER = {"alpha_1": ("0.001", "1"), "r_1": (CORRELATIONS[0], CORRELATIONS[-1])}

_SLOWER = (
    "But `r_1` acts only through the marginal rates `alpha_1*(1 - r_1)` and `beta_1*(1 - r_1)`: it "
    "lengthens lives and repairs alike, and the dependence between them plays no part."
)


def trends() -> Iterator[Claim]:
    """Each claim is one on the sign of an exact derivative."""
    yield _trend("MTSF", "R", "falls", "alpha_1")
    yield _trend("MTSF", "R", "rises", "r_1", _SLOWER)
    yield _trend("Profit", "P", "falls", "alpha_1")
    yield _trend("Profit", "P", "rises", "r_1", _profits())


def _trend(word: str, name: str, verb: str, parameter: str, note: str = "") -> Inequality:
    return Inequality(
        f"{word} against {parameter}",
        f"the {word if word.isupper() else word.lower()} {verb} as `{parameter}` grows",
        rp.derivative(from_model()[name], parameter),
        {"rises": ">", "falls": "<"}[verb],
        0,
        OVER,
        names=("the slope", "0"),
        note=note,
    )


def _profits() -> str:
    """The profit at the paper's three correlations, also without the term that it leaves open."""
    profit = from_model()["P"]
    paid, free = (
        ", ".join(number(rp.evaluate(profit, {"r_1": r, **held})) for r in CORRELATIONS)
        for held in ({"alpha_1": "0.05"}, {"alpha_1": "0.05", "K5": 0})
    )
    return (
        f"At `alpha_1 = 0.05` and `r_1` = {', '.join(CORRELATIONS)} the profit is {paid}. Without "
        f"the term in the undefined `N_0` it is {free}."
    )
