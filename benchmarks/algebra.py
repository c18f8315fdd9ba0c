"""Print a Markdown table of the jobs in `benchmarks/algebra`, beside NumPy and SciPy on the same data.

Start it by `benchmarks/run algebra [JOB...]`. Each time is the best CPU time on one thread.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from programs import PEERS, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help="the release build of the jobs")
    parser.add_argument("jobs", nargs="*", help="all of them if none is named")
    arguments = parser.parse_args()
    names = arguments.jobs or subprocess.check_output([arguments.program], text=True).split()

    print("| Job | Ours, s | Peer, s | Ratio | Results differ by |\n|---|--:|--:|--:|--:|")
    for name in names:
        ours, peer = run(arguments.program, name), run(sys.executable, PEERS / "algebra_scipy.py", name)
        mine, theirs = ours["cpu_seconds"], peer["cpu_seconds"]
        difference = abs(ours["result"] / peer["result"] - 1)
        print(f"| {name} | {mine:.3f} | {theirs:.3f} | {mine / theirs:.2f} | {difference:.0e} |", flush=True)


if __name__ == "__main__":
    main()
