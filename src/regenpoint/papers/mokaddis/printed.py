"""Sections III to V as transcribed, for arbitrary laws. A Slip proposes a correction."""

from sympy import Expr, Integral, S, exp, oo

from regenpoint import s, t, x
from regenpoint.papers.mokaddis import quantities as q
from regenpoint.papers.mokaddis.equations import R_1, R_2, F, G, R, U, V, y
from regenpoint.papers.slips import Slip

#: Under each item, the left and the right side of each of its equations.
Printed = dict[str, list[tuple[Expr, Expr]]]

a, b, c, A, B, a_1, a_2 = q.a, q.b, q.c, q.A, q.B, q.a_1, q.a_2
b_1, b_2, c_1, c_2, d_1, d_2, e_1, e_2 = q.b_1, q.b_2, q.c_1, q.c_2, q.d_1, q.d_2, q.e_1, q.e_2
bhat, chat, alpha_1, alpha_2, D_2, D_3 = q.bhat, q.chat, q.alpha_1, q.alpha_2, q.D_2, q.D_3
Rstar, Rstar_1, Rstar_2 = q.Rstar, q.Rstar_1, q.Rstar_2


def _to_t(integrand: Expr) -> Expr:
    return Integral(integrand, (x, 0, t))


def _transform(function: Expr) -> Expr:
    return Integral(exp(-s * t) * function, (t, 0, oo))


_both_new = (
    F.sf(t) * U.sf(t)
    + _to_t(F.sf(x) * R_2(t - x) * U.pdf(x))
    + _to_t(R_1(t - x) * U.sf(x) * F.pdf(x))
)

#: The chances of the five events that lead to (3.2).
_events = (
    F.sf(t) * U.sf(t)
    + F.sf(t) * Slip(U.sf(t), U.cdf(t)) * G.sf(t)
    + _to_t(U.sf(x) * G.cdf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(F.sf(x) * G.cdf(x) * R_2(t - x) * U.pdf(x))
    + _to_t(F.sf(x) * U.cdf(x) * R_2(t - x) * G.pdf(x))
)
_3_2 = (
    F.sf(t) * U.sf(t)
    + F.sf(t) * U.cdf(t) * G.sf(t)
    + _to_t(F.sf(x) * Slip(G.sf(x), G.cdf(x)) * R_2(t - x) * U.pdf(x))
    + _to_t(U.sf(x) * G.cdf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(F.sf(x) * U.cdf(x) * R_2(t - x) * G.pdf(x))
)
_3_3 = (
    F.sf(t) * U.sf(t)
    + F.sf(t) * U.cdf(t) * V.sf(t)
    + _to_t(U.sf(x) * V.cdf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(F.sf(x) * V.cdf(x) * R_2(t - x) * U.pdf(x))
    + _to_t(F.sf(x) * U.cdf(x) * R_2(t - x) * V.pdf(x))
)
_4_1_repair = (
    F.sf(t) * U.sf(t)
    + _to_t(G.cdf(x) * U.sf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(G.cdf(x) * F.sf(x) * R_2(t - x) * U.pdf(x))
)
_4_1_inspection = (
    F.sf(t) * U.sf(t)
    + _to_t(V.cdf(x) * U.sf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(V.cdf(x) * F.sf(x) * R_2(t - x) * U.pdf(x))
)
_5_2 = (
    F.sf(t) * U.sf(t)
    + F.sf(t) * G.sf(t) * U.cdf(t)
    + F.sf(t) * Integral(U.cdf(y) * G.pdf(y), (y, 0, t))
    + _to_t(U.sf(x) * G.cdf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(F.sf(x) * G.cdf(x) * R_2(t - x) * U.pdf(x))
    + _to_t(R_1(t - x) * Integral(U.cdf(y) * G.pdf(y), (y, 0, x)) * F.pdf(x))
)
_5_3 = (
    F.sf(t) * U.sf(t)
    + F.sf(t) * V.sf(t) * U.cdf(t)
    + F.sf(t) * Integral(U.cdf(y) * V.pdf(y), (y, 0, t))
    + _to_t(U.sf(x) * V.cdf(x) * R_1(t - x) * F.pdf(x))
    + _to_t(F.sf(x) * V.cdf(x) * R_2(t - x) * U.pdf(x))
    + _to_t(R_1(t - x) * Integral(U.cdf(y) * V.pdf(y), (y, 0, x)) * F.pdf(x))
)

#: Under each policy.
INTEGRAL_EQUATIONS: dict[int, Printed] = {
    1: {
        "(3.1)": [(R(t), _both_new)],
        "Events above (3.2)": [(R_1(t), _events)],
        "(3.2)": [(R_1(t), _3_2)],
        "(3.3)": [(R_2(t), _3_3)],
    },
    2: {"(4.1)": [(R(t), _both_new), (R_1(t), _4_1_repair), (R_2(t), _4_1_inspection)]},
    3: {"(5.1)": [(R(t), _both_new)], "(5.2)": [(R_1(t), _5_2)], "(5.3)": [(R_2(t), _5_3)]},
}

_bhat = F.sf(t) * _to_t(U.cdf(x) * G.pdf(x))

TRANSFORMS: dict[int, Printed] = {
    1: {
        "(3.4)": [
            (a, _transform(F.sf(t) * U.sf(t))),
            (b, _transform(F.sf(t) * U.cdf(t) * G.sf(t))),
            (c, _transform(F.sf(t) * V.sf(t) * U.cdf(t))),
            (b_1, _transform(G.cdf(t) * U.sf(t) * F.pdf(t))),
            (b_2, _transform(V.cdf(t) * U.sf(t) * F.pdf(t))),
            (c_1, _transform(G.cdf(t) * F.sf(t) * U.pdf(t))),
            (c_2, _transform(V.cdf(t) * F.sf(t) * U.pdf(t))),
            (d_1, _transform(U.sf(t) * F.pdf(t))),
            (d_2, _transform(F.sf(t) * U.pdf(t))),
            (e_1, _transform(F.sf(t) * U.cdf(t) * G.pdf(t))),
            (e_2, _transform(F.sf(t) * U.cdf(t) * V.pdf(t))),
        ]
    },
    2: {},
    3: {
        "(5.4)": [
            (bhat, Integral(exp(-s * Slip(y, t)) * _bhat, (t, 0, oo))),
            (chat, _transform(F.sf(t) * _to_t(U.cdf(x) * V.pdf(x)))),
            (alpha_1, _transform(Integral(U.cdf(y) * G.pdf(y), (y, 0, t)) * F.pdf(t))),
            (alpha_2, _transform(Integral(U.cdf(y) * V.pdf(y), (y, 0, t)) * F.pdf(t))),
        ]
    },
}

_below = (1 - b_1) * (1 - c_2 - e_2) - b_2 * (c_1 + e_1)
_above_1 = A * (1 - c_2 - e_2) + B * (c_1 + e_1)
_above_2 = A * b_2 + B * (1 - b_1)
_above_3_7 = d_1 * (A * (1 - c_2 - Slip(a_2, e_2)) + B * (c_1 + e_1)) + d_2 * _above_2
_above_4_3 = Slip(D_2, 0) + d_1 * (1 - Slip(e_2, c_2) + c_1) + d_2 * (1 - b_1 + b_2)
_above_5_8 = a_1 * (d_1 * (1 - c_2) + d_2 * (alpha_2 + b_2)) + a_2 * (
    d_1 * c_1 + d_2 * (1 - alpha_1 - b_1)
)

#: The transformed equations and their solutions.
ALGEBRA: dict[int, Printed] = {
    1: {
        "(3.5)": [
            (Rstar, a + d_2 * Rstar_2 + d_1 * Rstar_1),
            (Rstar_1, a + b + Slip(c_2, c_1) * Rstar_2 + b_1 * Rstar_1 + e_1 * Rstar_2),
            (Rstar_1, Slip(a, A) + b_1 * Rstar_1 + (c_1 + Slip(c_2, e_1)) * Rstar_2),
            (Rstar_2, a + c + b_2 * Rstar_1 + c_2 * Rstar_2 + e_2 * Rstar_2),
            (Rstar_2, Slip(b, B) + b_2 * Rstar_1 + (c_2 + e_2) * Rstar_2),
        ],
        "(3.6)": [(Rstar_1, _above_1 / _below), (Rstar_2, _above_2 / _below)],
        # The plus sign after a(s) is lost, which turns a term into a factor.
        "R*(s) below (3.6)": [
            (Rstar, Slip(0, a) + Slip(a, 1) * (d_1 * _above_1 + d_2 * _above_2) / _below)
        ],
        "(3.7)": [(q.T_1, a + _above_3_7 / _below)],
    },
    2: {
        "(4.2)": [
            (Rstar, a + d_1 * Rstar_1 + d_2 * Rstar_2),
            (Rstar_1, a + b_1 * Rstar_1 + Slip(e_1, c_1) * Rstar_2),
            (Rstar_2, a + b_2 * Rstar_1 + Slip(e_2, c_2) * Rstar_2),
        ],
        "(4.3)": [
            (Rstar_1, a * (1 - c_2 + c_1) / D_2),
            (Rstar_2, a * (1 - b_1 + b_2) / D_2),
            (Rstar, a * (1 + _above_4_3 / D_2)),
        ],
        "(4.4)": [(q.T_2, a * (1 + (d_1 * (1 - c_2 + c_1) + d_2 * (1 - b_1 + b_2)) / D_2))],
    },
    3: {
        "(5.5)": [(Rstar, a + d_1 * Rstar_1 + d_2 * Rstar_2)],
        "(5.6)": [
            (Rstar_1, a + b + bhat + b_1 * Rstar_1 + c_1 * Rstar_2 + alpha_1 * Rstar_1),
            (Rstar_1, a_1 + (b_1 + alpha_1) * Rstar_1 + c_1 * Rstar_2),
        ],
        "(5.7)": [
            (Rstar_2, a + c + chat + b_2 * Rstar_1 + c_2 * Rstar_2 + alpha_2 * Rstar_1),
            (Rstar_2, a_2 + (b_2 + alpha_2) * Rstar_1 + c_2 * Rstar_2),
        ],
        "(5.8)": [
            (Rstar_1, (a_1 * (1 - c_2) + a_2 * c_1) / D_3),
            (Rstar_2, (a_1 * (alpha_2 + b_2) + a_2 * (1 - alpha_1 - b_1)) / D_3),
            (Rstar, a + _above_5_8 / D_3),
        ],
        "(5.9)": [(q.T_3, a + _above_5_8 / D_3)],
    },
}

#: (5.10), and what its symbols mean there.
REPAIR_ONLY = a + a / (1 - b_1)
REPAIR_ONLY_WHERE = {
    a: Integral(F.sf(t), (t, 0, oo)),
    b_1: Integral(G.cdf(t) * F.pdf(t), (t, 0, oo)),
}
REPAIR_ONLY_VALUES: Printed = {
    "Values above (5.10)": [
        *REPAIR_ONLY_WHERE.items(),
        (d_1, S.One),
        *((name, S.Zero) for name in (b, c, b_2, c_1, e_2, d_2, bhat, chat, alpha_1, alpha_2)),
    ]
}
