"""The formulas from (4.14) to (7.3) as transcribed. A Slip proposes a correction.

(4.1) to (4.13) are in `equations`. The paper's bar, for a transform, is written here as a star.
A stray dx at the end of (4.25) is left out.
"""

from sympy import Expr, Function, Integral, Symbol, exp, oo, symbols

from regenpoint import s, x
from regenpoint.papers.abo_youssef import equations as e
from regenpoint.papers.slips import Slip

l_a, l_b, l_p, l_pa, l_pb = e.lambda_a, e.lambda_b, e.lambda_p, e.lambda_pa, e.lambda_pb
l_cc, l_cca, l_ccb = e.lambda_cc, e.lambda_cca, e.lambda_ccb
w, theta_1, theta_2 = e.w, e.theta_1, e.theta_2
B_1, B_2, q_3, q_5, q_6, u, MTTF = symbols("B_1 B_2 q_3 q_5 q_6 u MTTF")
FIRST, SECOND, THIRD, FOURTH = symbols("I II III IV")
G = Function("G")(s)
REPAIRS = {3: e.Q_3, 5: e.Q_5, 6: e.Q_6}


def P(state: int | str, *age: Expr | int) -> Expr:
    """The transform of a state's probability, or of its density at an age of the repair."""
    return Function(f"Pstar_{state}")(*age, s)


def repaired(state: int) -> Expr:
    return Integral(REPAIRS[state].hazard(x) * P(state, x), (x, 0, oo))


def unrepaired(state: int) -> Expr:
    return exp(-Integral(REPAIRS[state].hazard(u), (u, 0, x)))


def _transport(state: int) -> tuple[Expr, Expr]:
    return P(state, x).diff(x), -(s + REPAIRS[state].hazard(x)) * P(state, x)


#: What the symbols mean. I to IV are the four terms on the right of (4.14).
WHERE: dict[Symbol, Expr] = {
    FIRST: repaired(3),
    SECOND: repaired(5),
    THIRD: repaired(6),
    FOURTH: theta_1 * P(7),
    B_1: l_b + l_pa + l_cca,
    B_2: l_a + l_pb + l_ccb,
    q_3: e.Q_3.laplace(s),
    q_5: e.Q_5.laplace(s),
    q_6: e.Q_6.laplace(s),
}

_waiting = l_p / (s + w) + l_pa * l_a / ((s + w) * (s + B_1)) + l_pb * l_b / ((s + w) * (s + B_2))
_common = l_cc + l_cca * l_a / (s + B_1) + l_ccb * l_b / (s + B_2)

#: The left and the right side of each equation. (4.17), (4.19) and (4.20) are solved for the slope.
TRANSFORMED: dict[str, tuple[Expr, Expr]] = {
    "(4.14)": (
        (s + l_a + l_b + l_cc + l_p + theta_2) * P(0),
        Slip(0, e.P_0(0)) + repaired(3) + repaired(5) + repaired(6) + theta_1 * P(7),
    ),
    "(4.15)": ((s + l_b + l_pa + l_cca) * P(1), l_a * P(0)),
    "(4.16)": ((s + l_a + l_pb + l_ccb) * P(2), l_b * P(0)),
    "(4.17)": _transport(3),
    "(4.18)": ((s + w) * P(4), l_p * P(0) + l_pa * P(1) + l_pb * P(2)),
    "(4.19)": _transport(5),
    "(4.20)": _transport(6),
    "(4.21)": ((s + theta_1) * P(7), theta_2 * P(0)),
    "(4.22)": (P(3, 0), l_b * P(1) + l_a * P(2)),
    "(4.23)": (P(5, 0), w * P(4)),
    "(4.24)": (P(6, 0), l_cc * P(0) + l_cca * P(1) + l_ccb * P(2)),
    "(4.25)": (P(3, x), P(3, 0) * exp(-s * x) * unrepaired(3)),
    "(4.26)": (FIRST, (l_b * P(1) + l_a * P(2)) * q_3),
    "(4.27)": (P(1), l_a / (s + B_1) * P(0)),
    "(4.28)": (P(2), l_b / (s + B_2) * P(0)),
    "(4.29)": (FIRST, (l_b * l_a / (s + B_1) + l_a * l_b / (s + B_2)) * P(0) * q_3),
    "(4.30)": (P(5, x), P(5, 0) * exp(-s * x) * unrepaired(5)),
    "(4.31)": (SECOND, w * P(4) * q_5),
    "(4.32)": (P(4), _waiting * P(0)),
    "(4.33)": (SECOND, w * _waiting * P(0) * q_5),
    "(4.34)": (P(6, x), P(6, 0) * exp(-s * x) * unrepaired(6)),
    "(4.35)": (THIRD, P(6, 0) * q_6),
    "(4.36)": (P(6, 0), _common * P(0)),
    "(4.37)": (THIRD, _common * P(0) * q_6),
    "(4.38)": (FOURTH, theta_1 * theta_2 / (s + theta_1) * P(0)),
    "(4.39)": (P(0), 1 / G),
    "(4.40)": (
        G,
        (s + l_cc + l_a + theta_2 + l_b + l_p)
        - l_a * l_b * (1 / (s + B_1) + 1 / (s + B_2)) * q_3
        - w / (s + w) * (l_p + l_a * l_pa / (s + B_1) + l_b * l_pb / (s + B_2)) * q_5
        - _common * q_6
        - Slip(1, theta_1) * theta_2 / (s + theta_1),
    ),
    "(4.41)": (P(5), w * _waiting * P(0) * (1 - q_5) / s),
    "(4.42)": (P(6), _common * P(0) * (1 - q_6) / s),
    "(4.43)": (P("up"), P(0) + P(1) + P(2) + P(4) + P(7)),
    "(4.44)": (P("down"), P(3) + P(5) + P(6)),
}

_7_1 = 1 + l_a / B_1 + l_b / B_2 + l_p / w + l_a * l_pa / (w * B_1) + l_b * l_pb / (w * B_2)
_7_2 = (
    (1 + l_a / (l_b + l_pa) + l_b / (l_a + l_pb) + l_p / w)
    + l_a * l_pa / (w * Slip(l_a + l_pa, l_b + l_pa))
    + l_b * l_pb / (w * Slip(l_b + l_pb, l_a + l_pb))
)
_7_3 = 1 + l_a / (l_b + l_cca) + l_b / (l_a + l_ccb)

#: (7.1) to (7.3), under each case.
MEAN_LIVES = {
    1: (_7_1 + theta_2 / theta_1) / (l_cc + l_a + l_b + l_p),
    2: (_7_2 + theta_2 / theta_1) / (l_a + l_b + l_p),
    3: (_7_3 + theta_2 / theta_1) / (l_cc + l_a + Slip(l_p, l_b)),
}

#: A term is (c, r) for c exp(r t), or (c, r, wave, f) for c exp(r t) wave(f t). They are text, so
#: that their last digit is known.
Terms = list[tuple[str, ...]]

#: (5.1) to (5.3), under each case.
AVAILABILITIES: dict[int, Terms] = {
    1: [
        ("0.2952767384907252", "-1.6345838095948422", "cos", "0.44449509588338"),
        ("0.45217744681454647", "-1.6345838095948422", "sin", "0.44449509588338"),
        ("-0.02545788080007272", "-0.22240267261787078"),
        ("-0.05418576883183501", "-0.4596306386006044"),
        ("-0.0014644492667517106", "-0.7487990695918408"),
        ("0.7858313604079344", "0"),
    ],
    2: [
        ("0.21710376260035463", "-1.4322098647752701", "cos", "0.5724236114296911"),
        ("0.5138052434463463", "-1.4322098647752701", "sin", "0.5724236114296911"),
        ("-0.020633580125450024", "-0.21954802653121966"),
        ("-0.026379796279341505", "-0.4660322439182397"),
        ("0.8299096138044367", "0"),
    ],
    3: [
        ("0.0011052608350878845", "-0.5455464763767969"),
        ("-0.06979003200124803", "-0.24144470319751457"),
        ("0.7754164195796075", "0.01502015007704967"),
        ("0.29326835158", "-1.4890144852513691", "cos", "0.4571489812273525"),
        ("0.34734079413", "-1.4890144852513691", "sin", "0.4571489812273525"),
    ],
}

#: (6.1) to (6.3), under each case.
RELIABILITIES: dict[int, Terms] = {
    1: [
        ("-0.18080285396466123", "-1.7389866919029748"),
        ("0.29999999999999999", "-0.8"),
        ("0.2678571428571529", "-0.7"),
        ("0.27500000000000017", "-0.3"),
        ("0.33794571110751825", "-0.16101330809702502"),
    ],
    2: [
        ("-0.30315851932454924", "-1.4962860791048778"),
        ("0.4333333333333337", "-0.6"),
        ("0.40952380952380885", "-0.3"),
        ("0.4603013764674067", "-0.1537139208951224"),
    ],
    3: [
        ("-0.22745249871463738", "-1.49629"),
        ("0.9", "-0.6"),
        ("0.3274524987146374", "-0.153714"),
    ],
}

#: Where Sections 5.3 and 6.3 depart from the values of the comprehensive case.
STATED_FOR_CASE_3 = {"lambda_a": 0, "lambda_b": 0, "lambda_p": 0}

#: The long-run availability in each case, in the order of the sentence under Table 1.
LIMITS = {2: "0.78", 1: "0.83", 3: "0.97"}
