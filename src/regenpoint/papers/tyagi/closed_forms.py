"""The paper's results, derived twice: by Cramer's rule from its equations, and from the model.

A result has the name of its system in `equations`.
"""

from functools import cache

from sympy import Add, Expr, Matrix, Mul, Symbol, factor_list, linear_eq_to_matrix, symbols

import regenpoint as rp
from regenpoint.papers.tyagi import equations, kernel

#: The model's measure for each result in the long run, or until the first failure.
MEASURES = {
    "R": "mttf",
    "A1": "fraction(full)",
    "A2": "fraction(reduced)",
    "B1": "fraction(busy_1)",
    "B2": "fraction(busy_2)",
    "B3": "fraction(busy_3)",
    "n": "frequency(replacement)",
    "P": "profit",
}

#: The letter of each numerator. The paper has N_1 to N_6; N_7 is that of the replacements.
NUMERATORS = {name: f"N_{number}" for number, name in enumerate(equations.FIRST_TERMS, 1)}

#: The mean time from a regeneration in each of the six states to the next.
_CYCLES = symbols("Psi_0 m_1 m_2 Psi_5 m_1 m_3")


@cache
def model() -> rp.Model:
    """The states and clocks, with the marginal laws and the values of the paper's figures."""
    return rp.load("duplicate-unit")


@cache
def from_model() -> dict[str, rp.Derivation]:
    """Each result as derived from the model, which owes nothing to the paper's equations."""
    return dict(zip(MEASURES, rp.derive_all(model(), MEASURES.values()), strict=True))


def numerator(name: str) -> Expr:
    """N_1(s) to N_7(s): the first terms, each times its cofactor."""
    return _weighted(name, _matrix_form(name)[1])


@cache
def denominator(name: str) -> Expr:
    """The determinant: D_1(s) for the reliability, and D_2(s) for every other system."""
    return _weighted(name, _matrix_form(name)[0].col(0))


def slope() -> Expr:
    """D_2'(0). At s = 0 the cofactors are proportional to the visits to the states."""
    return _weighted("A1", _CYCLES).xreplace(kernel.at_zero())


def result(name: str) -> Expr:
    """The MTSF N_1(0)/D_1(0), or a long-run value N(0)/D_2'(0), in `kernel.constants`."""
    below = denominator(name) if name == "R" else slope()
    return (numerator(name) / below).xreplace(kernel.at_zero())


def _weighted(name: str, column: Matrix | tuple[Symbol, ...]) -> Expr:
    """The determinant with `column` in the place of the first."""
    cofactors = _cofactors(_matrix_form(name)[0])
    return Add(*(c * entry for c, entry in zip(cofactors, column, strict=True)))


@cache
def _cofactors(matrix: Matrix) -> list[Expr]:
    return [_tidy(matrix.cofactor(row, 0, method="laplace")) for row in range(matrix.rows)]


def _tidy(polynomial: Expr) -> Expr:
    """In factors, with 1 - q where sympy has q - 1."""
    constant, factors = factor_list(polynomial)
    parts = [constant]
    for factor, power in factors:
        sign = -1 if factor.as_coeff_Add()[0] < 0 else 1
        parts += [sign**power, (sign * factor) ** power]
    return Mul(*parts)


@cache
def _matrix_form(name: str) -> tuple[Matrix, Matrix]:
    sides = equations.transformed(name)
    matrix, column = linear_eq_to_matrix([left - right for left, right in sides.items()], [*sides])
    return matrix.as_immutable(), column
