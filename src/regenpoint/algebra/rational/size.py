"""How many terms a polynomial can have, and the refusal to expand one that has too many."""

from collections.abc import Sequence
from math import comb, log10, prod

from flint import fmpz_mpoly

from regenpoint import limits
from regenpoint.errors import TooLargeError

#: A product that an exact division will shrink may be this many times the largest formula.
_HEADROOM = 10


class TooManyTerms(TooLargeError):
    """An expansion was refused. `terms` bounds the size of what it would have made."""

    def __init__(self, terms: int) -> None:
        super().__init__(terms)
        self.terms = terms

    def __str__(self) -> str:
        count = f"{self.terms:,}" if self.terms < 10**9 else f"10^{round(log10(self.terms))}"
        return (
            f"expanding this formula would take up to about {count} terms, and the limit is "
            f"{limits.FORMULA_SIZE:,}. Use its nested form (.formula and .where), which is exact "
            "and evaluates quickly, or give some of its symbols values first"
        )


def monomials(degrees: Sequence[int], highest: int, lowest: int = 0) -> int:
    """A bound on the monomials with these degrees in each variable, and this range in total."""
    used = sorted(int(degree) for degree in degrees if degree > 0)
    count, span = len(used), highest - lowest + 1
    if not used:
        return 1
    simplex = comb(highest + count, count) - (comb(lowest - 1 + count, count) if lowest else 0)
    return min(simplex, prod(degree + 1 for degree in used[:-1]) * min(used[-1] + 1, span))


def times(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
    """The product, unless it could take more time or memory than the limits allow."""
    work = len(left) * len(right)
    if work > limits.FORMULA_SIZE:
        degrees = [a + b for a, b in zip(left.degrees(), right.degrees(), strict=True)]
        terms = min(work, monomials(degrees, int(left.total_degree() + right.total_degree())))
        if terms > limits.FORMULA_SIZE and work > limits.EXPANSION_WORK:
            raise TooManyTerms(terms)
        if terms > _HEADROOM * limits.FORMULA_SIZE:
            return _in_slices(left, right, terms)
    return left * right


def _in_slices(left: fmpz_mpoly, right: fmpz_mpoly, terms: int) -> fmpz_mpoly:
    """A product whose bound may be far too high: stop once it really is too large."""
    short, long = sorted((left, right), key=len)
    step = max(1, _HEADROOM * limits.FORMULA_SIZE // (2 * len(long)))
    context, pairs = short.context(), list(short.terms())
    total = context.constant(0)
    for start in range(0, len(pairs), step):
        total += long * context.from_dict(dict(pairs[start : start + step]))
        if len(total) > _HEADROOM * limits.FORMULA_SIZE // 2:
            raise TooManyTerms(terms)
    return total


def checked(polynomial: fmpz_mpoly) -> fmpz_mpoly:
    """The polynomial itself, unless it is past the limit."""
    if len(polynomial) > limits.FORMULA_SIZE:
        raise TooManyTerms(len(polynomial))
    return polynomial
