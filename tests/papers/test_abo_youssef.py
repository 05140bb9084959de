"""Abo-Youssef and Assed: the paper's algebra, its tables, and the audit's verdicts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from sympy import Rational, Symbol

import regenpoint as rp
from regenpoint import s, t
from regenpoint.papers import abo_youssef
from regenpoint.papers.abo_youssef import closed_forms, comparisons, printed, statements, tables
from regenpoint.papers.abo_youssef.exponentials import total
from regenpoint.papers.abo_youssef.printed import P, q_3, q_5, q_6
from regenpoint.papers.claims import written_out
from regenpoint.papers.slips import corrected

quick = settings(max_examples=10, deadline=None, derandomize=True, database=None)
rates = st.builds(
    lambda k, e: Rational(k) * Rational(10) ** e, st.integers(1, 99), st.integers(-4, 1)
)
VALUES = closed_forms.model().values()
points = st.fixed_dictionaries(dict.fromkeys(VALUES, rates))
UP = [0, 1, 2, 4, 7]


def generator(**changes):
    """The Markov chain of the paper's state description, built without regenpoint."""
    v = {symbol.name: float(value) for symbol, value in VALUES.items()} | changes
    moves = {
        0: {1: "lambda_a", 2: "lambda_b", 4: "lambda_p", 6: "lambda_cc", 7: "theta_2"},
        1: {3: "lambda_b", 4: "lambda_pa", 6: "lambda_cca"},
        2: {3: "lambda_a", 4: "lambda_pb", 6: "lambda_ccb"},
        4: {5: "w"},
        7: {0: "theta_1"},
        **{i: {0: f"mu_{i}"} for i in (3, 5, 6)},
    }
    matrix = np.array([[v.get(moves[i].get(j), 0.0) for j in range(8)] for i in range(8)])
    return matrix - np.diag(matrix.sum(axis=1))


def printed_up(transforms):
    """(4.43), through the paper's own (4.27) to (4.40), for these transforms of the repairs."""
    up = printed.TRANSFORMED["(4.43)"][1]
    steps = dict(printed.TRANSFORMED[f"(4.{n})"] for n in (27, 28, 32))
    steps[P(7)] = printed.TRANSFORMED["(4.38)"][1] / printed.theta_1
    steps |= dict(printed.TRANSFORMED[f"(4.{n})"] for n in (39, 40))
    return written_out(corrected(written_out(up, steps)).xreplace(transforms), printed.WHERE)


@quick
@given(point=points)
def test_the_mean_lives_follow_from_the_papers_other_algebra(point):
    no_repair = printed_up({q_3: 0, q_5: 0, q_6: 0}).xreplace({s: 0})
    for case, absent in closed_forms.CASES.items():
        at = {**point, **dict.fromkeys(map(Symbol, absent), 0)}
        formula = written_out(corrected(printed.MEAN_LIVES[case]), printed.WHERE)
        assert formula.xreplace(at) == no_repair.xreplace(at)
        assert formula.xreplace(at) == closed_forms.mttf(case).expr.xreplace(at)


@quick
@given(point=points, argument=rates)
def test_the_corrected_transform_is_the_resolvent_of_the_chain(point, argument):
    repairs = {q: Symbol(f"mu_{q.name[-1]}") for q in (q_3, q_5, q_6)}
    up = printed_up({q: mu / (s + mu) for q, mu in repairs.items()})
    matrix = generator(**{symbol.name: float(value) for symbol, value in point.items()})
    right = np.linalg.inv(float(argument) * np.eye(8) - matrix)[0, UP].sum()
    assert float(up.xreplace({**point, s: argument})) == pytest.approx(right, rel=1e-7)


@pytest.mark.parametrize("changes", [{}, {"lambda_a": 0.07, "w": 2}, {"theta_2": 0}], ids=str)
def test_the_ready_functions_agree_with_the_matrix_exponential(changes):
    matrix = generator(**changes)
    up = matrix[np.ix_(UP, UP)]
    assert abo_youssef.availability(3, **changes) == pytest.approx(expm(3 * matrix)[0, UP].sum())
    assert abo_youssef.reliability(3, **changes) == pytest.approx(expm(3 * up)[0].sum())
    assert abo_youssef.mttf(**changes) == pytest.approx(-np.linalg.inv(up)[0].sum())


def test_the_models_mttf_is_7_1_by_exact_algebra():
    difference = rp.derive("common-cause").expr - written_out(printed.MEAN_LIVES[1], printed.WHERE)
    assert difference.as_numer_denom()[0].expand() == 0


def test_the_verdicts():
    audit = abo_youssef.audit()
    misprints = ["(4.14)", "(4.40)", "Section 5.3", "Section 6.3", "(7.2)", "(7.3)"]
    refuted = ["(5.3)", "Table 1", "Limits under Table 1", "Table under (7.2)"]
    assert {finding.item: finding.verdict for finding in audit.errata} == {
        **dict.fromkeys(misprints, "misprint"),
        **dict.fromkeys(refuted, "refuted"),
        "Table 2": "approximate",
    }
    items = [f"(4.{n})" for n in range(1, 45)] + [f"({k}.{n})" for k in "567" for n in "123"]
    assert {finding.item for finding in audit} >= {*items, "Conclusion"}


def test_the_tables_of_the_mean_life():
    counts = [
        (sum(len(c.wrong) for c in columns), sum(len(c.cells) for c in columns))
        for columns in (tables.mean_lives(case).checked.values() for case in (1, 2, 3))
    ]
    assert counts == [(0, 99), (53, 72), (0, 63)]
    assert "54 of the 54 cells" in abo_youssef.audit()["Table under (7.2)"].detail


def test_table_1_is_wrong_where_it_follows_5_3():
    *sound, grown, last = tables.in_time("availability").checked.values()
    assert all(sound)
    assert [cell.at["t"] for cell in grown.wrong] == list(range(1, 16))
    assert (grown.worst.printed, f"{float(grown.worst.value):.6f}") == ("0.969499", "0.775042")
    column = {cell.at["t"]: cell.printed for cell in grown.cells}
    assert rp.check_table(total(printed.AVAILABILITIES[3]), t, column)
    (cell,) = last.wrong
    assert abs(float(cell.printed) - cell.value) == pytest.approx(2e-8, abs=5e-9)


def test_table_2_holds_to_2e_6():
    cells = [cell for c in tables.in_time("reliability").checked.values() for cell in c.cells]
    assert 1e-6 < max(abs(float(cell.printed) - cell.value) for cell in cells) < 2e-6


@pytest.mark.parametrize("claims", [comparisons.availabilities, comparisons.reliabilities])
def test_a_changed_constant_in_a_sum_of_exponentials_is_flagged(claims):
    claim = next(claims())
    assert claim.judge().verdict == "reproduced"
    for i, term in enumerate(claim.printed):
        changed = [
            (str(-float(term[0])), *term[1:]),
            (term[0], str(float(term[1]) - 1e-4), *term[2:]),
        ]
        changed += [(*term[:2], {"cos": "sin", "sin": "cos"}[term[2]], term[3])] if term[2:] else []
        for others in ([], *([new] for new in changed)):
            terms = [*claim.printed[:i], *others, *claim.printed[i + 1 :]]
            assert replace(claim, printed=terms).judge().verdict == "refuted"


def test_stated_values_are_a_misprint_only_if_others_mend_them():
    claim = tables.stated_values("reliability")
    assert replace(claim, stated=claim.meant).judge().verdict == "reproduced"
    assert replace(claim, meant=claim.stated).judge().verdict == "refuted"


def test_the_limits_hold_once_they_are_corrected(monkeypatch):
    right = {}
    for case, absent in closed_forms.CASES.items():
        limit = expm(500 * generator(**dict.fromkeys(absent, 0)))[0, UP].sum()
        right[case] = f"{limit:.2f}"
    monkeypatch.setattr(printed, "LIMITS", right)
    assert statements.limits().judge().verdict == "reproduced"


def test_an_unknown_case_is_refused():
    with pytest.raises(rp.InputError, match="1, 2 or 3"):
        closed_forms.mttf(4)
