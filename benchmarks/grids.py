"""Print a Markdown table of what solves cost on staggered, stretched and 3-D grids, and in media that vary.

Start it by `benchmarks/run grids`. A cost is the best time for set-up and solve on one thread, for each
unknown. Its unit is the time that FFTW takes for each point of a 1024² round trip.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from programs import PEERS, Record, run

UNIT_POINTS = 1024**2
# One run may fall in a slow spell of the machine, and would flatter every row.
UNIT_RUNS = range(6)
# The rows that the hand-written solver can do too.
WITH_PEER = ("box", "box3d")
# Those that PFMG does, with its name for each medium, and the tolerance at which both sides then stop.
WITH_PFMG = {"diffusion-disc": "disc", "diffusion-twelve": "twelve", "diffusion3d-twelve": "twelve"}
PFMG_RTOL = 1e-10
# Those whose matrices are given to sparse direct solvers.
WITH_FACTORISATIONS = ("assembled-poisson", "assembled-taylor-hood3d")
# A peer takes several times as long as we should, and is given that much more time.
PEER_ALLOWANCE = 5
HEADER = ("Problem", "Size", "Units", "Target", "Steps", "Route", "Largest error", "Peak memory")


@dataclass(frozen=True)
class Runs:
    """What a program printed before it ended or was stopped."""

    records: list[Record]
    peak_mib: float
    timed_out: bool


def run_capped(seconds: int, *command: object) -> Runs:
    """Run a command on one thread. An alarm, which outlives exec, ends it when its time is up."""
    words = [str(word) for word in command]
    print(" ".join(words), file=sys.stderr)
    environment = {**os.environ, "RAYON_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, text=True, env=environment, preexec_fn=lambda: signal.alarm(seconds)
    ) as process:
        records = [json.loads(line) for line in process.stdout or ()]
        _, status, usage = os.wait4(process.pid, 0)
    return Runs(records, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status) == -signal.SIGALRM)


def cells(runs: Runs, target: object, clock: str, unit: float) -> tuple[str, ...]:
    """The columns from Units on."""
    memory = f"{runs.peak_mib:.0f} MiB"
    if not runs.records:
        return "out of time" if runs.timed_out else "failed", str(target), "", "", "", memory
    best = min(runs.records, key=lambda record: record[clock])
    units = f"{best[clock] / best['unknowns'] / unit:.1f}" if best["converged"] else "not converged"
    return units, str(target), str(best["steps"]), best["route"], f"{best['max_error']:.0e}", memory


def print_row(*row: str) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help="the grid-benchmarks binary")
    parser.add_argument("--cap", type=int, default=30, help="the most seconds for each row")
    parser.add_argument("--size", type=int, help="cells along each axis, in place of each row's own")
    parser.add_argument("--cpu", action="store_true", help="use processor time, on a busy machine")
    parser.add_argument("--no-peer", action="store_true", help="leave out the peers")
    parser.add_argument("rows", nargs="*", default=["*"], help="names, or patterns such as 'poisson*'")
    args = parser.parse_args()

    known = run_capped(args.cap, args.program).records
    for pattern in args.rows:
        if not any(fnmatch(row["name"], pattern) for row in known):
            parser.error(f"no row is called {pattern}; the rows are {', '.join(r['name'] for r in known)}")
    fftw = [
        run(sys.executable, PEERS / "kernels.py", "--kernel", "bccb-fftw", "--n", 1024) for _ in UNIT_RUNS
    ]
    unit = min(one["median_cpu_ms" if args.cpu else "min_wall_ms"] for one in fftw) / 1e3 / UNIT_POINTS
    clock = "cpu_seconds" if args.cpu else "seconds"

    print(f"A unit is {1e9 * unit:.1f} ns.\n")
    print_row(*HEADER)
    print_row(*["---"] * len(HEADER))
    for row in known:
        if not any(fnmatch(row["name"], pattern) for pattern in args.rows):
            continue
        name, n, axes = row["name"], args.size or row["size"], row["axes"]
        size = f"{n}{'²' if axes == 2 else '³'}"
        ours = run_capped(args.cap, args.program, name, n)
        print_row(f"`{name}`", size, *cells(ours, row["target"] or "", clock, unit))
        if name in WITH_PEER and not args.no_peer:
            peer = [sys.executable, PEERS / "staggered.py", "--n", n, "--dims", axes]
            theirs = run_capped(PEER_ALLOWANCE * args.cap, *peer)
            print_row(f"`{name}`, by hand", size, *cells(theirs, "", clock, unit))
        if name in WITH_PFMG and not args.no_peer:
            ours = run_capped(args.cap, args.program, name, n, PFMG_RTOL)
            print_row(f"`{name}` to {PFMG_RTOL}", size, *cells(ours, "", clock, unit))
            peer = [sys.executable, PEERS / "pfmg.py", "--medium", WITH_PFMG[name], "--n", n, "--dims", axes]
            theirs = run_capped(PEER_ALLOWANCE * args.cap, *peer, "--rtol", PFMG_RTOL)
            print_row(f"`{name}` to {PFMG_RTOL}, by hypre", size, *cells(theirs, "", clock, unit))
        if name in WITH_FACTORISATIONS and not args.no_peer:
            with tempfile.NamedTemporaryFile(suffix=".mtx") as matrix:
                subprocess.run([args.program, name, str(n), "--matrix"], stdout=matrix, check=True)
                for solver in ("SuperLU", "PARDISO"):
                    peer = [sys.executable, PEERS / "factorisations.py", matrix.name, "--solver", solver]
                    theirs = run_capped(PEER_ALLOWANCE * args.cap, *peer)
                    print_row(f"`{name}`, by {solver}", size, *cells(theirs, "", clock, unit))


if __name__ == "__main__":
    main()
