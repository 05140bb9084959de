"""The supplementary variable equations (4.1) to (4.13) of Abo-Youssef and Assed.

The paper's repair rate mu_i(x) is the hazard rate of the law Q_i, and its q_i(s) is that law's
transform.
"""

from sympy import Eq, Expr, Function, Integral, oo, symbols

from regenpoint import General, SupplementarySystem, TransformedSystem, t, x

lambda_a, lambda_b, w, theta_1, theta_2 = symbols("lambda_a lambda_b w theta_1 theta_2")
lambda_p, lambda_pa, lambda_pb = symbols("lambda_p lambda_pa lambda_pb")
lambda_cc, lambda_cca, lambda_ccb = symbols("lambda_cc lambda_cca lambda_ccb")
Q_3, Q_5, Q_6 = map(General, ("Q_3", "Q_5", "Q_6"))
P_0, P_1, P_2, P_3, P_4, P_5, P_6, P_7 = symbols("P_:8", cls=Function)
P_up, P_down = symbols("P_up P_down", cls=Function)

_REPAIRS = {P_3: Q_3, P_5: Q_5, P_6: Q_6}


def _balance(P: Function, leaving: Expr, entering: Expr) -> Eq:
    return Eq(P(t).diff(t) + leaving * P(t), entering)


def _transport(P: Function) -> Eq:
    return Eq(P(x, t).diff(t) + P(x, t).diff(x) + _REPAIRS[P].hazard(x) * P(x, t), 0)


_repaired = sum(Integral(Q.hazard(x) * P(x, t), (x, 0, oo)) for P, Q in _REPAIRS.items())

#: The equations under their numbers. (4.43) and (4.44) are given here before the transform.
EQUATIONS = {
    "(4.1)": [
        _balance(
            P_0, lambda_a + lambda_b + lambda_cc + lambda_p + theta_2, _repaired + theta_1 * P_7(t)
        )
    ],
    "(4.2)": [_balance(P_1, lambda_b + lambda_pa + lambda_cca, lambda_a * P_0(t))],
    "(4.3)": [_balance(P_2, lambda_a + lambda_pb + lambda_ccb, lambda_b * P_0(t))],
    "(4.4)": [_transport(P_3)],
    "(4.5)": [_balance(P_4, w, lambda_p * P_0(t) + lambda_pa * P_1(t) + lambda_pb * P_2(t))],
    "(4.6)": [_transport(P_5)],
    "(4.7)": [_transport(P_6)],
    "(4.8)": [_balance(P_7, theta_1, theta_2 * P_0(t))],
    "(4.9)": [Eq(P_0(0), 1)],
    "(4.10)": [
        Eq(P(x, 0) if P in _REPAIRS else P(0), 0) for P in (P_1, P_2, P_3, P_4, P_5, P_6, P_7)
    ],
    "(4.11)": [Eq(P_3(0, t), lambda_b * P_1(t) + lambda_a * P_2(t))],
    "(4.12)": [Eq(P_5(0, t), w * P_4(t))],
    "(4.13)": [Eq(P_6(0, t), lambda_cc * P_0(t) + lambda_cca * P_1(t) + lambda_ccb * P_2(t))],
    "(4.43)": [Eq(P_up(t), P_0(t) + P_1(t) + P_2(t) + P_4(t) + P_7(t))],
    "(4.44)": [Eq(P_down(t), sum(Integral(P(x, t), (x, 0, oo)) for P in _REPAIRS))],
}

SYSTEM = SupplementarySystem(equation for group in EQUATIONS.values() for equation in group)


def transformed() -> TransformedSystem:
    """(4.14) to (4.24). Its `solve(P_up)` is (4.43), and `solve(P_0)` is 1/G(s), as in (4.39)."""
    return SYSTEM.transform({"q_3": Q_3.pdf(t), "q_5": Q_5.pdf(t), "q_6": Q_6.pdf(t)})


def G() -> Expr:
    """G(s) of (4.40), for arbitrary repair laws."""
    return 1 / transformed().solve(P_0).expr
