"""Time one kernel of a peer library and print a JSON line."""

import argparse
from collections.abc import Callable
from functools import partial
from statistics import median

import model
import numpy as np
import scipy.fft
import scipy.linalg
import transforms
from measure import emit, pin_environment, timed
from model import Array

# The action to time, and a function giving the relative error of its result.
Case = tuple[Callable[[], Array], Callable[[Array], float]]


def normal(*shape: int, seed: int = 0) -> Array:
    return np.random.default_rng(seed).standard_normal(shape)


def distance(actual: Array, expected: Array) -> float:
    return float(np.linalg.norm(actual.ravel() - expected.ravel()) / np.linalg.norm(expected))


def bccb(backend: str, n: int, threads: int) -> Case:
    """Solve with the identity plus the periodic five-point Laplacian."""
    b, line = normal(n, n), 2 - 2 * np.cos(2 * np.pi * np.arange(n) / n)
    symbol = 1 / (1 + line[:, None] + line[: n // 2 + 1]) + 0j

    def error(x: Array) -> float:
        return distance(5 * x - sum(np.roll(x, s, axis) for s in (-1, 1) for axis in (0, 1)), b)

    return transforms.circulant(b, symbol, backend, threads), error


def poisson(backend: str, n: int, threads: int) -> Case:
    """Solve with the Dirichlet Laplacian L."""
    b, solve = normal(n, n), transforms.poisson(n, backend, threads)
    return lambda: solve(b), lambda x: distance(model.blocks(n)[0] @ x.ravel(), b)


def matvec(backend: str, n: int, threads: int) -> Case:
    """Multiply by the assembled Stokes matrix K."""
    k, x = model.assemble(n), normal(3 * n * n)

    def error(y: Array) -> float:
        return distance(y, model.apply(n, x))

    if backend == "scipy":
        return lambda: k @ x, error
    from peers_petsc import PETSc, aij

    matrix, out = aij(k), np.empty_like(x)
    source, target = PETSc.Vec().createWithArray(x), PETSc.Vec().createWithArray(out)
    return lambda: matrix.mult(source, target) or out, error


def kron(backend: str, n: int, threads: int) -> Case:
    """Multiply by the Kronecker product of two dense n x n factors."""
    a, b, x = (normal(n, n, seed=seed) for seed in range(3))

    def error(y: Array) -> float:
        rows = [(0, 1), (n // 2, n // 3), (n - 1, 0)]
        expected = np.array([np.kron(a[i], b[j]) @ x.ravel() for i, j in rows])
        return distance(np.array([y.flat[i * n + j] for i, j in rows]), expected)

    if backend == "numpy":
        work, out = np.empty((n, n)), np.empty((n, n))
        return lambda: np.matmul(np.matmul(a, x, out=work), b.T, out=out), error
    import pylops

    if backend == "pylops":
        operator = pylops.Kronecker(pylops.MatrixMult(a), pylops.MatrixMult(b))
    else:  # Kronecker applies a factor column by column; this takes all columns at once.
        flip = pylops.Transpose((n, n), (1, 0))
        operator = pylops.MatrixMult(a, otherdims=n) @ flip @ pylops.MatrixMult(b, otherdims=n) @ flip
    return lambda: operator.matvec(x.ravel()), error


def toeplitz(backend: str, n: int, threads: int) -> Case:
    """Multiply by a dense Toeplitz matrix."""
    column, row, x = (normal(n, seed=seed) for seed in range(3))

    def error(y: Array) -> float:
        rows = [0, n // 2, n - 1]
        expected = [column[i::-1] @ x[: i + 1] + row[1 : n - i] @ x[i + 1 :] for i in rows]
        return distance(y[rows], np.array(expected))

    if backend == "matmul":
        return lambda: scipy.linalg.matmul_toeplitz((column, row), x, workers=threads), error
    symbol = scipy.fft.rfft(np.concatenate([column, [0.0], row[:0:-1]]))
    product = transforms.circulant(np.concatenate([x, np.zeros(n)]), symbol, backend, threads)
    return lambda: product()[:n], error


def levinson(n: int, threads: int) -> Case:
    """Solve with the SPD Toeplitz matrix whose first column is (1 + k)^-1.1."""
    column, b = (1.0 + np.arange(n)) ** -1.1, normal(n)
    return (
        lambda: scipy.linalg.solve_toeplitz(column, b, check_finite=False),
        lambda x: distance(scipy.linalg.matmul_toeplitz(column, x), b),
    )


def copy(n: int, threads: int) -> Case:
    """Copy 3 n^2 doubles into an existing vector."""
    x, out = normal(3 * n * n), np.empty(3 * n * n)

    def action() -> Array:
        np.copyto(out, x)
        return out

    return action, lambda y: distance(y, x)


# Name -> (constructor, default size).
KERNELS: dict[str, tuple[Callable[[int, int], Case], int]] = {
    **{f"bccb-{b}": (partial(bccb, b), 1024) for b in transforms.BACKENDS},
    **{f"poisson-{b}": (partial(poisson, b), 1024) for b in transforms.BACKENDS},
    **{f"matvec-{b}": (partial(matvec, b), 1024) for b in ("scipy", "petsc")},
    **{f"kron-{b}": (partial(kron, b), 1024) for b in ("numpy", "pylops", "pylops-gemm")},
    **{f"toeplitz-{b}": (partial(toeplitz, b), 2**20) for b in ("matmul", *transforms.BACKENDS)},
    "toeplitz-solve": (levinson, 2**16),
    "copy": (copy, 1024),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", required=True, choices=KERNELS)
    parser.add_argument("--n", type=int, help="grid side, or order of the Toeplitz matrix")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=1.0, help="least time spent repeating")
    args = parser.parse_args()
    build, default = KERNELS[args.kernel]
    n = default if args.n is None else args.n
    if n < 2 or args.threads < 1:
        parser.error("need --n >= 2 and --threads >= 1")
    pin_environment(args.threads)

    (action, error), setup_wall, setup_cpu = timed(lambda: build(n, args.threads))
    action()  # Warm-up.
    walls: list[float] = []
    cpus: list[float] = []
    while len(walls) < 3 or sum(walls) < args.seconds:
        result, wall, cpu = timed(action)
        walls.append(wall)
        cpus.append(cpu)
    emit(
        kernel=args.kernel,
        n=n,
        threads=args.threads,
        setup_wall_s=setup_wall,
        setup_cpu_s=setup_cpu,
        repeats=len(walls),
        min_wall_ms=1e3 * min(walls),
        median_wall_ms=1e3 * median(walls),
        median_cpu_ms=1e3 * median(cpus),
        error=error(result),
    )


if __name__ == "__main__":
    main()
