"""The algebra in the proof of the theorem, as transcribed."""

from sympy import S, Symbol

from regenpoint.papers.mokaddis import quantities as q
from regenpoint.papers.slips import Slip

a, b, c, A, B, a_1, a_2 = q.a, q.b, q.c, q.A, q.B, q.a_1, q.a_2
b_1, b_2, c_1, c_2, d_1, d_2, e_1, e_2 = q.b_1, q.b_2, q.c_1, q.c_2, q.d_1, q.d_2, q.e_1, q.e_2
alpha_1, alpha_2, alpha, mu, ehat = q.alpha_1, q.alpha_2, q.alpha, q.mu, Symbol("ehat")

#: T_1 - T_2 is said to be their sum.
Q_1 = ((1 - b_1) * (e_1 * (1 - c_2) + e_2 * c_1) + b_2 * c_1 * (1 - e_1) + b_2 * c_1 * e_2) / (
    ((1 - b_1) * (1 - c_2) - b_2 * c_1) * ((1 - b_1) * (1 - c_2 - e_2) - b_2 * (e_1 + c_1))
)
Q_2 = (d_1 * (b * (1 - c_2 - e_2) + c * (c_1 + e_1)) + d_2 * (b * b_2 + c * (1 - b_1))) / (
    (1 - b_1) * (1 - c_2 - e_2) - b_2 * (c_1 + e_1)
)

_lower = (1 - b_1) * (1 - c_2 - e_2) - b_2 * (c_2 + e_2)
#: Each pair is a greater and a lesser quantity. The last three bound the two denominators.
FIRST_INEQUALITIES = [
    (b_2, b_1),
    (c_2, c_1),
    (e_2, e_1),
    (q.H_2, _lower),
    (q.H_2, S.Zero),
    (q.D_2, q.H_2),
]
CHANCES = {e_1: 1 - alpha - b_1 - c_1, e_2: 1 - mu - b_2 - c_2}
#: Said to be equal.
BOUND = (_lower, 1 - (b_2 + c_2 + e_2), Slip(1 - mu, mu))

_K_1 = a_1 * (d_1 * (1 - c_2) + d_2 * (alpha_2 + b_2)) + a_2 * (
    d_1 * c_1 + d_2 * (1 - Slip(alpha_2, alpha_1) - b_1)
)
#: T_3 - T_1, above (6.5).
DIFFERENCE = _K_1 / q.K_2 - q.H_1 / q.H_2

SECOND_INEQUALITIES = [(b, c), (A, B), (alpha_2, alpha_1)]

#: K_1 - H_1, which is (6.5).
NUMERATORS = (
    d_1 * (A * e_2 - B * e_1)
    + d_2 * (A * alpha_2 - B * alpha_1)
    + q.bhat * (d_1 * (1 - c_2) + d_2 * (alpha_2 + b_2))
    + Slip(ehat, q.chat) * (d_1 * Slip(e_1, c_1) + d_2 * (1 - alpha_1 - b_1))
)

#: H_2 - K_2, which is (6.7).
DENOMINATORS = (
    alpha_1 * (1 - c_2)
    + (b_2 * alpha - b_1 * mu)
    + c_2 * (1 - b_1)
    + Slip(b_2 * (1 - c_1), -b_2 * (1 - c_1))
    + (alpha_2 * c_1 + b_1 + b_2 + mu - 1)
)
