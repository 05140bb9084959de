"""From a Markov model to a formula for its MTTF. Formulas are compared at the model's values."""

from collections.abc import Callable

import sympy
from flint import fmpq, fmpq_mat
from sympy.polys.matrices import DomainMatrix

import regenpoint as rp
from benchmarks.jobs import Job, decimals, load_modules
from benchmarks.jobs.models import MODELS, Keys, mttf_matrix


def cancelled(name: str, *size: int) -> Job:
    keys = MODELS[name](*size)
    load_modules(lambda: rp.derive("common-cause", "mttf").cancelled())
    return Job(lambda: rp.derive(rp.Model(**keys), "mttf").cancelled(), _at_values(keys))


def nested(name: str, *size: int) -> Job:
    """The nested formula, a function from it, and one call of that."""
    keys = MODELS[name](*size)
    load_modules(lambda: rp.lambdify(rp.derive("common-cause", "mttf"))())

    def work() -> object:
        model = rp.Model(**keys)
        values = model.values()
        return rp.lambdify(rp.derive(model, "mttf"), list(values))(*values.values())

    return Job(work, decimals)


def linsolve(name: str, *size: int) -> Job:
    keys = MODELS[name](*size)
    matrix = mttf_matrix(rp.Model(**keys))
    unknowns = sympy.symbols(f"x:{matrix.rows}")
    equations = [row - 1 for row in matrix * sympy.Matrix(unknowns)]
    sympy.linsolve([unknowns[0] * unknowns[1] - 1], unknowns[:1])
    return Job(lambda: sympy.linsolve(equations, unknowns).args[0][0], _at_values(keys))


def solve_den(method: str, name: str, *size: int) -> Job:
    """It is let off cancelling, which in 20 symbols takes sympy longer than the solve."""
    keys = MODELS[name](*size)
    matrix = mttf_matrix(rp.Model(**keys))
    ring = sympy.ZZ[tuple(sorted(matrix.free_symbols, key=str))]
    left = DomainMatrix.from_Matrix(matrix).convert_to(ring)
    right = DomainMatrix.ones((matrix.rows, 1), ring).to_sparse()

    def work() -> sympy.Expr:
        numerators, denominator = left.solve_den(right, method=method)
        return numerators[0, 0].to_sympy() / ring.to_sympy(denominator)

    return Job(work, _at_values(keys))


def rational_solve(name: str, *size: int) -> Job:
    model = rp.Model(**MODELS[name](*size))
    rows = mttf_matrix(model).xreplace(model.values()).tolist()
    matrix = fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in rows])
    return Job(lambda: matrix.solve(fmpq_mat([[1]] * len(rows)))[0, 0])


def _at_values(keys: Keys) -> Callable[[sympy.Expr], list[object]]:
    return lambda formula: [formula.xreplace(rp.Model(**keys).values())]
