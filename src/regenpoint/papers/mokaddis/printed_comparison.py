"""Section 6 as transcribed: inspection at a fixed age, the example, and the table."""

from sympy import Expr, Integral, Symbol, exp, oo, symbols

from regenpoint import t, x
from regenpoint.papers.mokaddis import quantities as q
from regenpoint.papers.mokaddis.equations import F, G, V
from regenpoint.papers.slips import Slip

a, b, c, gamma_1, gamma_2 = q.a, q.b, q.c, q.gamma_1, q.gamma_2
b_1, b_2, c_1, c_2, d_1, d_2, e_1, e_2 = q.b_1, q.b_2, q.c_1, q.c_2, q.d_1, q.d_2, q.e_1, q.e_2
T, lambda_, beta, gamma = q.T, q.lambda_, q.beta, q.gamma
A_1, D, D_1, D_4 = symbols("A_1 D D_1 D_4")


def _to_T(integrand: Expr) -> Expr:
    return Integral(integrand, (x, 0, T))


def _from_T(integrand: Expr) -> Expr:
    return Integral(integrand, (x, T, oo))


_GdF, _VdF = G.cdf(x) * F.pdf(x), V.cdf(x) * F.pdf(x)
_V_less_G = _to_T((V.cdf(x) - G.cdf(x)) * F.pdf(x))
_A, _B = a + _from_T(F.sf(x) * G.sf(x)), a + _from_T(F.sf(x) * V.sf(x))
_after_repair = F.sf(T) * G.cdf(T) + _from_T(F.sf(x) * G.pdf(x))
_not_after_inspection = 1 - F.sf(T) * V.cdf(T) - _from_T(F.sf(x) * V.pdf(x))

_A_2 = _A * Integral(_VdF, (x, 0, Slip(oo, T))) + _B * (1 - _to_T(_GdF))
# In (6.2) and in D_5 the brackets are misplaced, so that a factor misses some of its terms.
_PF = F.sf(T) * F.cdf(T)
_above_6_2 = 1 + _PF * G.cdf(T) - Slip(1, _PF) * V.cdf(T)
_D_5 = Slip(gamma_1, gamma_1**2) + d_2 * (gamma_2 * G.cdf(T) - gamma_1 * V.cdf(T)) * gamma_1

#: (6.1) to (6.3), under each policy.
FIXED_INTERVAL = {
    1: a + F.cdf(T) * A_1 / Slip(D_1, D) + F.sf(T) * _A_2 / Slip(q.D_2, D),
    2: a * (1 + _above_6_2 * Slip(1, 1 / D_4) + F.sf(T) * _V_less_G / D_4),
    3: (1 + 1 / gamma_1) / lambda_
    + (gamma_1 + G.cdf(T)) * (a * gamma_1 - (d_1 * gamma_1 + d_2 * gamma_2) / lambda_) / _D_5,
}

#: What their symbols mean. In (6.3), 1/lambda stands for the mean life of a unit.
FIXED_INTERVAL_WHERE: dict[Symbol, Expr] = {
    A_1: _A * _not_after_inspection + _B * _after_repair,
    D: (1 - _to_T(_GdF)) * _not_after_inspection - _to_T(_VdF) * _after_repair,
    D_4: (1 - _to_T(_GdF)) * (1 - F.sf(T) * V.cdf(T)) - F.sf(T) * G.cdf(T) * _to_T(_VdF),
    a: _to_T(F.sf(x)),
    lambda_: 1 / Integral(F.sf(x), (x, 0, oo)),
    d_1: F.cdf(T),
    d_2: F.sf(T),
    **q.FAILURE_CHANCES,
}

_l_b, _l_g = lambda_ + beta, lambda_ + gamma
_e, _e_b, _e_g = exp(-lambda_ * T), exp(-_l_b * T), exp(-_l_g * T)
_r_b, _r_g = lambda_**2 / _l_b**2, lambda_**2 / _l_g**2
_tail_b, _tail_g = 1 + lambda_ * T + lambda_ / _l_b, 1 + lambda_ * T + lambda_ / _l_g
_meant_b, _meant_g = lambda_**2 * T / _l_b, lambda_**2 * T / _l_g
_t = Slip(t, T)

#: Each as its left side, the same in the symbols of (3.4), and its right side.
WORKED_INTEGRALS: list[tuple[Expr, Expr, Expr]] = [
    (a, a, 2 / lambda_ - _e * (T + 2 / lambda_)),
    (_from_T(F.sf(x) * G.sf(x)), b, _e_b / _l_b * _tail_b),
    (_from_T(F.sf(x) * V.sf(x)), c, _e_g / _l_g * _tail_g),
    (d_1, d_1, 1 - (1 + lambda_ * T) * _e),
    (d_2, d_2, (1 + lambda_ * _t) * exp(-lambda_ * _t)),
    (F.sf(T) * V.cdf(T), c_2, (1 + lambda_ * T) * _e * (1 - exp(-gamma * T))),
    (_from_T(F.sf(x) * V.pdf(x)), e_2, gamma / _l_g * _e_g * _tail_g),
    (_from_T(F.sf(x) * G.pdf(x)), e_1, beta / _l_b * _e_b * _tail_b),
    (F.sf(T) * G.cdf(T), c_1, (1 + lambda_ * T) * _e * (1 - exp(-beta * T))),
    (
        _to_T(_GdF),
        b_1,
        (1 - _e - Slip(T, lambda_ * T) * _e) - (_r_b - _r_b * _e_b) + Slip(0, _meant_b * _e_b),
    ),
    (
        _to_T(_VdF),
        b_2,
        (1 - _e - lambda_ * T * _e) - (_r_g - _r_g * _e_g - Slip(_r_g * T, _meant_g) * _e_g),
    ),
    (
        _V_less_G,
        b_2 - b_1,
        (_r_b - _r_b * _e_b - Slip(_r_b, _meant_b) * _e_b)
        - (_r_g - _r_g * _e_g - Slip(_r_g, _meant_g) * _e_g),
    ),
    (Integral(F.sf(x), (x, 0, oo)), F.mean(), Slip(1 / lambda_, 2 / lambda_)),
    (G.cdf(T), c_1 / d_2, 1 - exp(-beta * T)),
    (gamma_1, gamma_1, _r_b),
    (gamma_2, gamma_2, _r_g),
]

#: The left side of the third worked integral, as it is printed.
THIRD_INTEGRAL = Slip(Integral(F.sf(x) * V.sf(x), (x, 0, oo)), _from_T(F.sf(x) * V.sf(x)))

#: T_1, T_2 and T_3 at each T, for lambda = 1/125, beta = 1/5 and gamma = 1.
TABLE = {
    10: ("148822", "19548", "169162"),
    20: ("251884", "69994", "264557"),
    25: ("283031", "122887", "344034"),
    50: ("326486", "320964", "343693"),
    100: ("278309", "278309", "303860"),
    125: ("256775", "256775", "263501"),
    240: ("204406", "204406", "212411"),
    500: ("175333", "175333", "175643"),
    1000: ("169457", "169457", "169468"),
}
#: The table's last row, for an infinite T.
LAST_ROW = ("169260", "169260", "169250")
