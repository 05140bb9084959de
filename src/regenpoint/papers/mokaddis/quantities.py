"""The paper's symbols, and the abbreviations that it defines in them.

A transform such as a(s) and its value a(0) share one symbol, as they do in the paper's proof.
"""

from sympy import Expr, Integral, Symbol, oo, symbols

from regenpoint import x
from regenpoint.papers.mokaddis.equations import F, G, V

a, b, c, bhat, chat, alpha_1, alpha_2 = symbols("a b c bhat chat alpha_1 alpha_2")
b_1, b_2, c_1, c_2, d_1, d_2, e_1, e_2 = symbols("b_1 b_2 c_1 c_2 d_1 d_2 e_1 e_2")
A, B, a_1, a_2, D_2, D_3 = symbols("A B a_1 a_2 D_2 D_3")
K_1, K_2, H_1, H_2, gamma_1, gamma_2 = symbols("K_1 K_2 H_1 H_2 gamma_1 gamma_2")
alpha, mu = symbols("alpha mu")
Rstar, Rstar_1, Rstar_2 = symbols("Rstar Rstar_1 Rstar_2")
T, T_1, T_2, T_3 = symbols("T T_1 T_2 T_3")
MEAN_LIVES = {1: T_1, 2: T_2, 3: T_3}
lambda_, beta, gamma = symbols("lambda beta gamma")

#: Each may use those that follow it.
ABBREVIATIONS: dict[Symbol, Expr] = {
    K_1: a_1 * (d_1 * (1 - c_2) + d_2 * (alpha_2 + b_2))
    + a_2 * (d_1 * c_1 + d_2 * (1 - alpha_1 - b_1)),
    K_2: (1 - alpha_1 - b_1) * (1 - c_2) - (alpha_2 + b_2) * c_1,
    H_1: d_1 * (A * (1 - c_2 - e_2) + B * (c_1 + e_1)) + d_2 * (A * b_2 + B * (1 - b_1)),
    H_2: (1 - b_1) * (1 - c_2 - e_2) - b_2 * (c_1 + e_1),
    D_2: (1 - b_1) * (1 - c_2) - b_2 * c_1,
    D_3: (1 - alpha_1 - b_1) * (1 - c_2) - (alpha_2 + b_2) * c_1,
    A: a + b,
    B: a + c,
    a_1: a + b + bhat,
    a_2: a + c + chat,
}

#: The chances that a unit fails before the other's repair, or inspection, is over.
FAILURE_CHANCES: dict[Symbol, Expr] = {
    gamma_1: Integral(G.sf(x) * F.pdf(x), (x, 0, oo)),
    gamma_2: Integral(V.sf(x) * F.pdf(x), (x, 0, oo)),
}

#: The proof has other names for them.
PROOF_NAMES: dict[Symbol, Expr] = {alpha: gamma_1, mu: gamma_2}
