"""The MTTF of a large Markov model, as a number."""

import mpmath

import regenpoint as rp
from benchmarks.jobs import Job
from benchmarks.jobs.models import MODELS, birth_death, mttf_matrix


def evaluate(name: str, *size: int) -> Job:
    keys = MODELS[name](*size)
    rp.evaluate(rp.load("duplicate-unit"), "mttf")
    return Job(lambda: rp.evaluate(rp.Model(**keys), "mttf", digits=15))


def float_solve(name: str, *size: int) -> Job:
    """Only for a model that is not very reliable, or the floats would cancel."""
    # Imported here, so that they do not count in the peak memory of `evaluate`.
    import numpy
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import spsolve

    model = rp.Model(**MODELS[name](*size))
    entries, values = mttf_matrix(model).todok(), model.values()
    floats = {entry: float(entry.xreplace(values)) for entry in set(entries.values())}
    matrix = coo_array(([floats[e] for e in entries.values()], numpy.array(list(entries)).T))
    return Job(lambda: spsolve(matrix.tocsc(), numpy.ones(matrix.shape[0]))[0])


def recurrence(states: int) -> Job:
    """The birth-death chain: the mean time to go one state up follows from the one below."""
    mpmath.mp.dps = 30
    lam, mu = (mpmath.mpf(v.p) / v.q for v in rp.Model(**birth_death(2)).values().values())

    def work() -> mpmath.mpf:
        step = total = mpmath.mpf(0)
        for failed in range(states):
            step = (1 + mu * step) / ((states - failed) * lam)
            total += step
        return total

    return Job(work)
