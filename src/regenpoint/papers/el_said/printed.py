"""The paper's formulas as transcribed. A Slip proposes a correction."""

from sympy import Expr, Integral, exp, oo

from regenpoint import t
from regenpoint.papers.el_said.quantities import (
    A_0,
    B_0,
    C0,
    C1,
    C2,
    C3,
    V_0,
    F,
    G,
    H,
    K,
    N_0p,
    U,
    V,
    alpha,
    mu,
    p,
    passed,
)
from regenpoint.papers.slips import Slip

_working = exp(-alpha * t**2 / 2)
_failing = alpha * t * _working
_rejected = 1 - passed


def _all_time(function: Expr) -> Expr:
    return Integral(function, (t, 0, oo))


#: Section 3. The symbols of one key are printed as equal.
PROBABILITIES = {
    (p(0, 1),): _all_time(_working * G.pdf(t) * U.sf(t)),
    (p(0, 2),): _all_time(_failing * G.sf(t) * U.sf(t)),
    (p(0, 14),): _all_time(_working * U.pdf(t) * G.sf(t)),
    (p(1, 3),): _all_time(_failing * G.sf(t)),
    (p(1, 0),): _all_time(_working * G.pdf(t)),
    (p(3, 7), p(2, 5)): _all_time(_failing * F.sf(t)),
    (p(2, 4), p(3, 6)): _all_time(_working * F.pdf(t)),
    (p(4, 1), p(6, 0)): passed * _all_time(_working * H.pdf(t)),
    (p(4, 8), p(6, 10)): _all_time(_failing * H.sf(t)),
    (p(9, 1), p(11, 0)): _all_time(_working * K.pdf(t)),
    (p(9, 12), p(11, 13)): _all_time(_failing * K.sf(t)),
    (p(4, 9), p(6, 11)): _rejected * _all_time(_working * H.pdf(t)),
    (p(8, 3), p(10, 2)): passed * _all_time(H.pdf(t)),
    (p(8, 12), p(10, 13)): _rejected * _all_time(H.pdf(t)),
    (p(5, 8), p(7, 10)): _all_time(F.pdf(t)),
    (p(13, 2), p(12, 3)): _all_time(K.pdf(t)),
    (p(14, 0),): _all_time(V.pdf(t)),
}
SOJOURN_TIMES = {
    (mu(0),): _all_time(_working * G.sf(t) * U.sf(t)),
    (mu(1),): _all_time(_working * G.sf(t)),
    (mu(2), mu(3)): _all_time(_working * F.sf(t)),
    (mu(4), mu(6)): _all_time(_working * H.sf(t)),
    (mu(5), mu(7)): _all_time(F.sf(t)),
    (mu(8), mu(10)): _all_time(H.sf(t)),
    (mu(12), mu(13)): _all_time(K.sf(t)),
    (mu(9), mu(11)): _all_time(_working * K.sf(t)),
    (mu(14),): _all_time(V.sf(t)),
}

#: M_i(t) of Section 5 and W_i(t) of Section 6, under their states.
UP_WITH_NO_MOVE = {
    (0,): _working * G.sf(t) * U.sf(t),
    (1,): _working * G.sf(t),
    (2, 3): _working * F.sf(t),
    (4, 6): _working * H.sf(t),
    (9, 11): _working * K.sf(t),
    (14,): V.sf(t),
}
# The transcription calls the last of these M_14(t), which has the same value.
BUSY_WITH_NO_MOVE = {
    (2, 3): _working * F.sf(t),
    (4, 6): _working * H.sf(t),
    (9, 11): _working * K.sf(t),
    (5, 7): F.sf(t),
    (8, 10): H.sf(t),
    (12, 13): K.sf(t),
    (14,): V.sf(t),
}


#: (4.10)
N_1 = (
    mu(0)
    + p(0, 2) * (mu(2) + p(2, 4) * (mu(4) + p(4, 9) * mu(9)))
    + (mu(1) + p(1, 3) * (mu(3) + p(3, 6) * (mu(6) + p(6, 11) * mu(11))))
    * (p(0, 1) + p(0, 2) * p(2, 4) * (p(4, 1) + p(4, 9) * p(9, 1)))
    + p(0, 14) * mu(14)
)
D_1 = (
    1
    - (p(0, 1) + p(0, 2) * p(2, 4) * (p(4, 1) + p(4, 9) * p(9, 1)))
    * (p(1, 0) + p(1, 3) * p(3, 6) * (p(6, 11) * p(11, 0) + p(6, 0)))
    - p(0, 14)
)

#: (5.17)
N_2 = (
    p(2, 4)
    * (
        (1 - p(3, 6) * (p(6, 0) + p(6, 11) * p(11, 0)))
        * (p(1, 0) * (mu(0) + p(0, 14) * mu(14)) + p(0, 1) * mu(1))
        + p(0, 2) * (mu(1) - p(1, 0) * (mu(3) + p(3, 6) * (mu(6) + p(6, 11) * mu(11))))
    )
    * (p(4, 1) + p(4, 9) * p(9, 1))
    - p(3, 6)
    * (
        p(0, 1) * p(1, 3) * (mu(2) + p(2, 4) * Slip(mu(4), mu(4) + p(4, 9) * mu(9)))
        - (mu(0) + p(0, 14) * mu(14))
        - p(0, 1) * mu(1)
    )
    * (p(11, 0) * p(6, 11) + p(6, 0))
    - (
        mu(3)
        + mu(2)
        + p(2, 4) * Slip(mu(4), mu(4) + p(4, 9) * mu(9))
        + p(3, 6) * (mu(6) + p(6, 11) * mu(11))
    )
    * (p(0, 1) * p(1, 0) + p(0, 14) - 1)
)
D_2 = (
    (
        mu(2)
        + mu(3)
        + p(2, 4) * mu(4)
        + p(2, 5) * mu(5)
        + p(3, 6) * mu(6)
        + p(3, 7) * mu(7)
        + (mu(8) + p(8, 12) * mu(12)) * (1 + p(2, 4) * p(4, 8) - p(2, 4))
        + (mu(10) + mu(13) * p(10, 13)) * (1 - p(3, 6) + p(3, 6) * p(6, 10))
        + p(6, 11) * p(3, 6) * (mu(11) + mu(13) - p(11, 0) * mu(13))
        + p(4, 9) * p(2, 4) * (mu(9) + mu(12) - mu(12) * p(9, 1))
    )
    * (1 - p(0, 1) * p(1, 0) - p(0, 14))
    + p(2, 4)
    * (
        mu(1) * (1 - p(0, 14))
        + p(1, 0) * (mu(0) + p(0, 14) * mu(14))
        + Slip(p(0, 2), p(0, 2) * p(1, 0))
        * (
            -mu(3)
            - mu(10)
            - p(3, 7) * mu(7)
            - p(10, 13) * mu(13)
            + p(3, 6)
            * (
                mu(10)
                - mu(6)
                - p(6, 10) * mu(10)
                - p(6, 11) * mu(11)
                + mu(13) * (-p(6, 11) * p(11, 13) + p(10, 13) - p(10, 13) * p(6, 10))
            )
        )
    )
    * (p(4, 9) * p(9, 1) + p(4, 1))
    + p(3, 6)
    * (
        mu(0)
        + p(0, 1) * mu(1)
        + p(0, 14) * mu(14)
        - p(0, 1) * p(1, 3) * (p(2, 4) * mu(4) + p(2, 5) * mu(5) + p(8, 12) * mu(12))
        - p(0, 1)
        * p(1, 3)
        * p(2, 4)
        * mu(12)
        * (p(4, 9) * (1 - p(9, 1) - p(8, 12)) - p(8, 12) * p(4, 1))
        - p(2, 4)
        * (p(1, 0) * (mu(0) + p(0, 14) * mu(14)) + p(0, 1) * mu(1))
        * (p(4, 9) * p(9, 1) + p(4, 1))
        - p(0, 1)
        * p(1, 3)
        * (mu(2) + mu(9) * p(2, 4) * p(4, 9) + mu(8) * (1 + p(2, 4) * p(4, 8) - p(2, 4)))
    )
    * (p(6, 11) * p(11, 0) + p(6, 0))
)

#: (6.17)
N_3 = (
    p(3, 6)
    * (p(11, 0) * p(6, 11) + p(6, 0))
    * (
        p(0, 14) * (1 - p(2, 4) * p(1, 0) * (p(4, 1) + p(4, 9) * p(9, 1))) * mu(14)
        - p(0, 1)
        * p(1, 3)
        * (
            mu(2)
            + mu(8) * (1 - p(2, 4) * p(4, 1))
            + p(2, 4) * mu(4)
            + p(2, 5) * mu(5)
            + (
                p(8, 12)
                - p(2, 4)
                * (
                    p(8, 12) * p(4, 1)
                    + Slip(p(4, 9) * (p(9, 12) - p(8, 12)), p(4, 9) * (p(8, 12) - p(9, 12)))
                )
            )
            * mu(12)
            - p(2, 4) * p(4, 9) * (mu(8) - mu(9))
        )
    )
    + p(2, 4)
    * p(1, 0)
    * (p(4, 1) + p(4, 9) * p(9, 1))
    * (
        p(0, 14) * mu(14)
        - p(0, 2)
        * (
            mu(3)
            + p(3, 6) * mu(6)
            + p(3, 7) * mu(7)
            + (1 - p(3, 6) + p(3, 6) * p(6, 10)) * mu(10)
            + p(3, 6) * p(6, 11) * mu(11)
            + (p(3, 6) * (p(11, 13) * p(6, 11) - p(10, 13) + p(10, 13) * p(6, 10)) + p(10, 13))
            * mu(13)
        )
    )
    + (1 - p(0, 14) - p(0, 1) * p(1, 0))
    * (
        Slip(mu(2) + mu(3) + mu(8), mu(2) + mu(3) + mu(8) + mu(10))
        + p(2, 4) * mu(4)
        + p(2, 5) * mu(5)
        + p(3, 6) * mu(6)
        + p(3, 7) * mu(7)
        + p(8, 12) * mu(12)
        + p(10, 13) * mu(13)
        + p(2, 4) * p(4, 9) * (mu(9) - mu(8))
        + p(6, 11) * p(3, 6) * (mu(11) - mu(10))
        - p(2, 4) * p(4, 1) * mu(8)
        - p(3, 6) * p(6, 0) * mu(10)
        - p(2, 4) * (p(4, 1) * p(8, 12) + p(4, 9) * (p(8, 12) - p(9, 12))) * mu(12)
        + p(3, 6) * (p(11, 13) * p(6, 11) - p(10, 13) * p(6, 11) - p(10, 13) * p(6, 0)) * mu(13)
    )
)

#: (7.17)
N_4 = (
    p(3, 6)
    * (p(11, 0) * p(6, 11) + p(6, 0))
    * (
        (1 - p(0, 14) - p(0, 1) * p(1, 0))
        + p(2, 4) * (1 - p(0, 2) * p(1, 0) - p(0, 1) - p(0, 14)) * (p(4, 1) + p(4, 9) * p(9, 1))
    )
)

#: (8.17), where the transcription has N_s
N_5 = p(0, 14) * (
    p(3, 6)
    * (1 - p(2, 4) * p(1, 0) * (p(4, 1) + p(4, 9) * p(9, 1)))
    * (p(11, 0) * p(6, 11) + p(6, 0))
    + p(2, 4) * p(1, 0) * (p(4, 1) + p(4, 9) * p(9, 1))
)

#: (9.3), in the steady state
PROFIT = C0 * A_0 - C1 * B_0 - C2 * V_0 - C3 * N_0p
