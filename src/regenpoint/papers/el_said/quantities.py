"""The paper's symbols. Its P_ij is `p(i, j)` here, as it is in a derivation."""

from sympy import Symbol, symbols

from regenpoint import General

#: The times to a changeover, repair, inspection, post repair, maintenance and the end of it.
G, F, H, K, U, V = map(General, "GFHKUV")
alpha = Symbol("alpha")
#: The paper's p: the chance that a repair passes its inspection.
passed = Symbol("p")
C0, C1, C2, C3 = symbols("C0:4")
MTSF, A_0, B_0, V_0, N_0p, PROFIT = symbols("MTSF A_0 B_0 V_0 N_0p G")
N_1, N_2, N_3, N_4, N_5, D_1, D_2 = symbols("N_1:6 D_1:3")


def named(letter: str, *states: int) -> Symbol:
    """`letter` with the states as its subscript, as in q_01 or q_0_14."""
    return Symbol(f"{letter}_{('_' if max(states) > 9 else '').join(map(str, states))}")


def p(i: int, j: int) -> Symbol:
    """The chance that S_j is the next state after S_i."""
    return named("p", i, j)


def mu(i: int) -> Symbol:
    """The mean time of a stay in S_i."""
    return named("mu", i)
