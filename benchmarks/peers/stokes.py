"""Time one peer on the Stokes model problem; print a JSON line per solve."""

import argparse
import itertools

import model
import numpy as np
import transforms
from measure import emit, pin_environment, timed

PETSC_PEERS = ("mumps", "petsc-upper", "petsc-lower", "petsc-diag")
SCHUR_PEERS = tuple(f"schur-{backend}" for backend in transforms.BACKENDS)
PEERS = ("splu", "splu-default", *PETSC_PEERS, "pyamg-gmres", "pyamg-minres", *SCHUR_PEERS)


def prepare(peer: str, p: int, threads: int) -> model.SetUp:
    """Import the peer and assemble the matrices it needs."""
    family, _, variant = peer.partition("-")
    if peer in PETSC_PEERS:
        import peers_petsc

        return peers_petsc.mumps(p) if family == "mumps" else peers_petsc.fieldsplit(p, variant)
    import peers_scipy

    if family == "splu":
        return peers_scipy.splu(p, tuned=not variant)
    if family == "pyamg":
        return peers_scipy.amg(p, symmetric=variant == "minres")
    return peers_scipy.schur(p, variant, threads)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", required=True, choices=PEERS)
    parser.add_argument("--p", type=int, default=256, help="grid points per side")
    parser.add_argument("--rtol", type=float, nargs="+", default=[1e-6])
    parser.add_argument("--solution", nargs="+", choices=("ones", "random"), default=["ones"])
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    if args.p < 2 or args.threads < 1 or min(args.rtol) <= 0:
        parser.error("need --p >= 2, --threads >= 1 and --rtol > 0")
    pin_environment(args.threads)

    set_up, prepare_wall, _ = timed(lambda: prepare(args.peer, args.p, args.threads))
    solve, setup_wall, setup_cpu = timed(set_up)
    for rtol, kind in itertools.product(args.rtol, args.solution):
        exact = model.exact_solution(args.p, kind)
        b = model.apply(args.p, exact)
        (x, iterations), solve_wall, solve_cpu = timed(lambda: solve(b, rtol))
        residual = float(np.linalg.norm(b - model.apply(args.p, x)) / np.linalg.norm(b))
        errors = np.abs(x - exact).reshape(3, -1).max(axis=1)
        emit(
            peer=args.peer,
            p=args.p,
            rtol=rtol,
            solution=kind,
            threads=args.threads,
            prepare_wall_s=prepare_wall,
            setup_wall_s=setup_wall,
            setup_cpu_s=setup_cpu,
            solve_wall_s=solve_wall,
            solve_cpu_s=solve_cpu,
            iterations=iterations,
            converged=residual <= rtol,
            true_residual=residual,
            max_error=errors.max(),
            max_velocity_error=errors[:2].max(),
        )


if __name__ == "__main__":
    main()
