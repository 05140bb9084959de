"""The command: measure the rows, print them, and rewrite the table in the manual."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor

from benchmarks.page import Result, rewrite
from benchmarks.rows import ROWS, Contender, Row
from benchmarks.runs import Run, agree, best, once

CAP = 120.0
#: Every peer gets this long. Only if none finishes do they all run again, for the whole cap.
FIRST_CAP = 6.0


def main() -> int:
    names = [row.name for row in ROWS]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(names)}")
    parser.add_argument("--skip", nargs="+", default=[], choices=names, metavar="ROW")
    parser.add_argument(
        "--cap",
        type=float,
        default=CAP,
        help="seconds after which a peer is stopped; with any but 120, the manual is left alone",
    )
    options = parser.parse_args()
    if unknown := sorted(set(options.rows) - set(names)):
        parser.error(f"there is no row {unknown[0]}; the rows are {', '.join(names)}")
    results = []
    for row in ROWS:
        if row.name in (options.rows or names) and row.name not in options.skip:
            results.append(measure(row, options.cap))
            print(results[-1].summary(), results[-1].details(), sep="\n", flush=True)
            if options.cap == CAP:
                rewrite(results[-1:])
    return int(any(result.differing for result in results))


def measure(row: Row, cap: float) -> Result:
    ours = best(Contender("regenpoint", row.ours), CAP)
    peers = _run_peers(row, cap)
    compared = {} if row.other_work else dict(peers)
    compared |= {check: once(check, CAP) for check in row.checks}
    result = Result(row, ours, peers, [], [])
    for other, run in compared.items():
        if ours.answers is not None and run.answers is not None:
            same = bool(ours.answers) and agree(ours.answers, run.answers, row.digits)
            (result.agreeing if same else result.differing).append(other.label)
    return result


def _run_peers(row: Row, cap: float) -> dict[Contender, Run]:
    runs = {} if row.alone else {peer: best(peer, min(cap, FIRST_CAP)) for peer in row.peers}
    if not row.alone and (cap <= FIRST_CAP or any(r.answers is not None for r in runs.values())):
        return runs
    # These runs are long and the clock is CPU time, so they may share the machine.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 2)) as pool:
        return dict(zip(row.peers, pool.map(lambda peer: once(peer, cap), row.peers), strict=True))


if __name__ == "__main__":
    sys.exit(main())
