"""Time a sparse direct solver on a Matrix Market file, on one thread; print a JSON line.

The solution is random. The error is that of the residual, since the matrix may be singular.
"""

import argparse
from importlib import import_module

import numpy as np
from measure import emit, pin_environment, timed
from scipy.io import mmread

MODULES = {"SuperLU": "scipy.sparse.linalg", "PARDISO": "pypardiso"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrix")
    parser.add_argument("--solver", choices=MODULES, required=True)
    args = parser.parse_args()
    pin_environment(1)

    spsolve, matrix = import_module(MODULES[args.solver]).spsolve, mmread(args.matrix).tocsr()
    b = matrix @ np.random.default_rng(0).standard_normal(matrix.shape[0])
    x, wall, cpu = timed(lambda: spsolve(matrix, b))
    residual = float(abs(matrix @ x - b).max() / abs(b).max())
    emit(
        unknowns=len(b),
        seconds=wall,
        cpu_seconds=cpu,
        steps=1,
        route=args.solver,
        converged=residual < 1e-8,
        max_error=residual,
    )


if __name__ == "__main__":
    main()
