"""Factoring over FLINT. Sympy's own method is random, and now and then takes many seconds."""

from flint import fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx
from sympy import Expr, Mul, Poly, Rational, S, together


def factored(expr: Expr) -> Expr:
    """What `sympy.factor` gives, except that a root or a sum with decimals is left alone."""
    number, parts = S.One, []
    for part in Mul.make_args(together(expr)):
        base, power = part.as_base_exp()
        if part.is_Rational:
            number *= part
        elif base.is_Add and power.is_Integer and not base.is_number:
            content, factors = _factors(base)
            number *= content**power
            parts += [factor ** (n * power) for factor, n in factors]
        else:
            parts.append(part)
    product = Mul(*parts)
    # Sympy would multiply a number into a lone sum.
    keep_apart = product.is_Add and abs(number) != 1
    return Mul(number, product, evaluate=False) if keep_apart else number * product


def irreducible(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The content, and each irreducible factor with its power."""
    # python-flint's `fmpz_mpoly.factor` overflows as it sorts factors with large coefficients.
    context = polynomial.context()
    rationals = fmpq_mpoly_ctx.get(context.names(), context.ordering())
    content, factors = rationals.from_dict(polynomial.to_dict()).factor()
    return int(content), [
        (context.from_dict({m: c.p for m, c in factor.terms()}), int(n)) for factor, n in factors
    ]


def _factors(total: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    expanded = total.expand()
    if expanded.is_number:
        return S.One, [(expanded, 1)]
    polynomial = Poly(expanded, expand=False)
    if not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        return S.One, [(total, 1)]
    denominator, whole = polynomial.clear_denoms(convert=True)
    context = fmpz_mpoly_ctx.get(("x", len(whole.gens)), "lex")
    content, factors = irreducible(context.from_dict({m: int(c) for m, c in whole.terms()}))
    terms = [({tuple(map(int, m)): int(c) for m, c in f.terms()}, n) for f, n in factors]
    return (
        Rational(content, denominator),
        [(Poly.from_dict(found, whole.gens).as_expr(), n) for found, n in terms],
    )
