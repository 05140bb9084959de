"""The paper's results, derived. A policy is 1, 2 or 3."""

from functools import cache

from sympy import Expr, Symbol

import regenpoint as rp
from regenpoint.papers.mokaddis.equations import R_1, R_2, F, G, R, U, V, transformed
from regenpoint.papers.mokaddis.quantities import (
    Rstar,
    Rstar_1,
    Rstar_2,
    T,
    beta,
    gamma,
    gamma_1,
    gamma_2,
    lambda_,
    written_out,
)

POLICIES = (1, 2, 3)

#: The laws of the numerical comparison in Section 6.
EXAMPLE = {
    F: rp.Erlang(2, lambda_),
    G: rp.Exponential(beta),
    U: rp.Deterministic(T),
    V: rp.Exponential(gamma),
}


@cache
def model(policy: int) -> rp.Model:
    """The policy as states and clocks, with the laws and the values of the paper's example."""
    if policy not in POLICIES:
        raise rp.InputError(f"there is no policy {policy!r}; give 1, 2 or 3")
    return rp.load(f"standby-policy-{policy}")


@cache
def general(policy: int) -> rp.Derivation:
    """(3.7), (4.4) or (5.9): the mean life for arbitrary laws, from the integral equations."""
    return _system(policy).mttf()


@cache
def without_maintenance(policy: int) -> rp.Derivation:
    """(5.10): the mean life if no inspection ever falls due."""
    return _system(policy).mttf(laws={U: rp.Never()})


@cache
def fixed_interval(policy: int) -> rp.Derivation:
    """(6.1), (6.2) or (6.3): the mean life with inspection at the age T, from the model."""
    return rp.derive(model(policy).changed(laws={"due": EXAMPLE[U]}), "mttf", general=True)


@cache
def example(policy: int) -> rp.Derivation:
    """The mean life in the paper's example, in T, lambda, beta and gamma, from the model."""
    return rp.derive(model(policy), "mttf")


@cache
def solutions(policy: int) -> dict[Symbol, Expr]:
    """R*(s), R_1*(s), R_2*(s) and the mean life, in the symbols of (3.4) and (5.4)."""
    system = _system(policy)
    found = {
        Rstar: system.solve(R),
        Rstar_1: system.solve(R_1),
        Rstar_2: system.solve(R_2),
        Symbol(f"T_{policy}"): general(policy),
    }
    named = system.transforms
    return {
        name: written_out(
            result.formula, {k: v for k, v in [*result.where.items()][::-1] if k not in named}
        )
        for name, result in found.items()
    }


@cache
def worked_integrals() -> dict[Symbol, Expr]:
    """The integrals of (3.4) and (5.4) at s = 0, and gamma_1 and gamma_2, in the example."""
    found = {gamma_1: EXAMPLE[F].laplace(beta), gamma_2: EXAMPLE[F].laplace(gamma)}
    for system in map(_system, (1, 3)):
        where = system.mttf(laws=EXAMPLE).where
        found |= {name: where[name] for name in system.transforms}
    return found


@cache
def _system(policy: int) -> rp.TransformedSystem:
    model(policy)
    return transformed(policy)
