"""Run kronsolve and its peers as separate processes, and collect what they print."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

Record = dict[str, Any]

PEERS = Path(__file__).parent / "peers"
MPIRUN = (
    "mpirun --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
)


def run(*command: object) -> Record:
    """Return a command's last line of JSON, with the peak memory of its largest process."""
    words = [str(word) for word in command]
    print(" ".join(words), file=sys.stderr)
    environment = {**os.environ, "RAYON_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(words)}")
    return {**json.loads(output.splitlines()[-1]), "peak_mib": usage.ru_maxrss / 1024}


@dataclass(frozen=True)
class Solve:
    """One solve from nothing: set-up and solve together."""

    seconds: float
    error: float
    peak_mib: float


@dataclass(frozen=True)
class Programs:
    """Where the peers' environment and the release build are."""

    peers: Path
    build: Path

    def solve(self, arguments: str, threads: int = 1, repeats: int = 5, ranks: int = 0) -> Solve:
        """The median of several runs of `kronsolve solve`, under mpirun if ranks are given."""
        root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
        launcher = [*MPIRUN.split(), *root, "-n", ranks] if ranks else []
        command = [*launcher, self.build / "kronsolve", "solve", *arguments.split()]
        runs = [run(*command, "--threads", threads, "--json") for _ in range(repeats)]
        seconds = median(each["setup_seconds"] + each["solve_seconds"] for each in runs)
        return Solve(seconds, runs[0]["max_error"], max(each["peak_mib"] for each in runs))

    def peer_solve(self, peer: str, p: int, rtol: float) -> Solve:
        """One run of a peer on the Stokes problem."""
        uses_petsc = peer.startswith(("petsc", "mumps"))
        python = self.peers / ("petsc/bin/python" if uses_petsc else "bin/python")
        record = run(python, PEERS / "stokes.py", "--peer", peer, "--p", p, "--rtol", rtol)
        return Solve(record["setup_wall_s"] + record["solve_wall_s"], record["max_error"], record["peak_mib"])

    def kernel(self, name: str) -> float:
        """The median seconds of one of our workloads."""
        return float(run(self.build / "kronsolve-benchmarks", name)["median_wall_ms"]) / 1e3

    def peer_kernel(self, name: str) -> float:
        """The median seconds of a peer's kernel."""
        return (
            float(run(self.peers / "bin/python", PEERS / "kernels.py", "--kernel", name)["median_wall_ms"])
            / 1e3
        )
