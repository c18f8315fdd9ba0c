"""One job of `benchmarks/algebra` as a user of NumPy and SciPy writes it, on the same data.

Each job prepares its data, and returns the work to time. That returns one number, to compare with ours.
"""

import json
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from measure import pin_environment, timed
from numpy.typing import NDArray
from scipy import fft, linalg, sparse
from scipy.sparse import linalg as iterative

Array = NDArray[np.float64]
Work = Callable[[], float]

REPEATS = 5
ENOUGH_SECONDS = 3.0


def noise(length: int, seed: int) -> Array:
    z = (np.arange(length, dtype=np.uint64) + np.uint64(seed << 32)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (z ^ (z >> np.uint64(31))).astype(np.float64) / 2.0**64 - 0.5


def square(n: int, seed: int) -> Array:
    return noise(n * n, seed).reshape(n, n)


def unsymmetric(n: int, seed: int) -> Array:
    return square(n, seed) * (3 / n**0.5)


def definite(n: int, seed: int) -> Array:
    return unsymmetric(n, seed) @ unsymmetric(n, seed).T + 0.1 * np.eye(n)


def matern(distance: Array, length: float) -> Array:
    return (1 + abs(distance) / length) * np.exp(-abs(distance) / length)


def laplacian(n: int) -> sparse.csr_array:
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    return sparse.kronsum(line, line, format="csr")


def with_potential(n: int) -> sparse.csr_array:
    return (laplacian(n) + sparse.diags_array((noise(n * n, 3) + 0.5) * 0.01)).tocsr()


def equation(solver: Callable[..., Array], shift: float, seeds: list[int]) -> Work:
    factors, c = [unsymmetric(300, seed) + shift * np.eye(300) for seed in seeds], square(300, 9)
    return lambda: linalg.norm(solver(*factors, c))


def multi_task() -> Work:
    a, b, c, d = (definite(n, seed) for n, seed in [(10, 1), (500, 2), (10, 3), (500, 4)])
    y = noise(5000, 9).reshape(10, 500)

    def work() -> float:
        (short, u), (long, v) = linalg.eigh(a, c), linalg.eigh(b, d)
        values = 1 + np.outer(short, long)
        of_masses = 500 * np.linalg.slogdet(c)[1] + 10 * np.linalg.slogdet(d)[1]
        return float(((u.T @ y @ v) ** 2 / values).sum() + np.log(values).sum() + of_masses)

    return work


def block_toeplitz(is_interleaved: bool) -> Work:
    """CG with T. Chan's block circulant, to a relative residual of 1e-12."""
    n, delays = 20_000, 3.0 * np.subtract.outer(np.arange(4), np.arange(4))
    lags = np.arange(n, dtype=np.float64)[:, None, None]
    below, above = ((0.6 + 0.4 * np.eye(4)) * matern(sign * lags + delays, 20) for sign in (1, -1))
    below[0] += 0.1 * np.eye(4)
    b = noise(4 * n, 9) if is_interleaved else noise(4 * n, 9).reshape(4, n).T.ravel()

    def cyclic(symbol: Array, period: int) -> iterative.LinearOperator:
        def product(x: Array) -> Array:
            modes = np.einsum("kab,kb->ka", symbol, fft.rfft(x.reshape(n, 4), period, axis=0))
            return fft.irfft(modes, period, axis=0)[:n].ravel()

        return iterative.LinearOperator((4 * n, 4 * n), product, dtype=float)

    def work() -> float:
        wrapped = np.concatenate([np.zeros((1, 4, 4)), above[:0:-1]])
        k = cyclic(fft.rfft(np.concatenate([below, wrapped]), axis=0), 2 * n)
        m = cyclic(np.linalg.inv(fft.rfft(((n - lags) * below + lags * wrapped) / n, axis=0)), n)
        return linalg.norm(iterative.cg(k, b, M=m, rtol=1e-12)[0])

    return work


def toeplitz_log_det() -> Work:
    """Durbin's recursion."""
    column = (1.0 + np.arange(100_000)) ** -0.6

    def work() -> float:
        backwards, predictor = column[::-1].copy(), np.zeros(len(column))
        variance, total = column[0], np.log(column[0])
        for k in range(1, len(column)):
            reflection = (column[k] - predictor[: k - 1] @ backwards[-k:-1]) / variance
            predictor[: k - 1] -= reflection * predictor[: k - 1][::-1]
            predictor[k - 1] = reflection
            variance *= 1 - reflection**2
            total += np.log(variance)
        return float(total)

    return work


def gaussian_kernel() -> Work:
    """Banded Cholesky, without the diagonals that are below rounding."""
    column, b = np.exp(-0.5 * (np.arange(900) / 100) ** 2), noise(100_000, 9)
    column[0] += 1e-10
    return lambda: linalg.norm(linalg.solveh_banded(np.tile(column, (len(b), 1)).T, b, True, lower=True))


def deblur(is_separable: bool) -> Work:
    squared = np.add.outer(*[(np.arange(31) - 15.0) ** 2] * 2) / 18
    kernel, photo = np.exp(-squared) if is_separable else (1 + squared) ** -2, square(512, 9)

    def work() -> float:
        waves = np.cos(np.outer(np.arange(512) * np.pi / 512, np.arange(31) - 15))
        values = waves @ (kernel / kernel.sum()) @ waves.T
        modes = fft.dctn(photo, norm="ortho") * values / (values**2 + 1e-3)
        return linalg.norm(fft.idctn(modes, norm="ortho"))

    return work


def by_sines(function: Callable[[Array], Array]) -> Work:
    v = square(1023, 9)

    def work() -> float:
        line = 4 * np.sin(np.arange(1, 1024) * np.pi / 2048) ** 2
        modes = fft.dstn(v, 1, norm="ortho") * function(np.add.outer(line, line))
        return linalg.norm(fft.dstn(modes, 1, norm="ortho"))

    return work


def exponential_krylov() -> Work:
    a, v = -10 * with_potential(255), noise(255**2, 9)
    return lambda: linalg.norm(iterative.expm_multiply(a, v))


def least_squares() -> Work:
    d, i = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(511, 512)), sparse.eye_array(512)
    a = sparse.vstack([sparse.kron(d, i, format="csr"), sparse.kron(i, d, format="csr")], format="csr")
    b = noise(a.shape[0], 9)
    return lambda: linalg.norm(iterative.lsmr(a, b, damp=0.1, atol=1e-10, btol=1e-10)[0])


def eigenpairs(k: sparse.csr_array, **options: object) -> Work:
    return lambda: float(iterative.eigsh(k, 6, tol=4e-11, **options)[0].sum())


def missing_points(wants_diagonal: bool) -> Work:
    """The diagonal by indexing, or Lanczos quadrature with 30 vectors and 100 steps for each."""
    along = linalg.toeplitz(matern(np.arange(200.0), 3))
    seen = np.flatnonzero(noise(40_000, 5) > -0.2)

    def product(x: Array) -> Array:
        field = np.zeros((200, 200))
        field.ravel()[seen] = x
        return (along @ field @ along).ravel()[seen] + 0.1 * x

    def quadrature(seed: int) -> float:
        v, last = np.sign(noise(len(seen), seed)) / len(seen) ** 0.5, np.zeros(len(seen))
        alphas, betas = [], [0.0]
        for _ in range(100):
            w = product(v) - betas[-1] * last
            alphas.append(v @ w)
            w -= alphas[-1] * v
            betas.append(linalg.norm(w))
            v, last = w / betas[-1], v
        values, vectors = linalg.eigh_tridiagonal(alphas, betas[1:-1])
        return float(len(seen) * vectors[0] ** 2 @ np.log(values))

    if wants_diagonal:
        return lambda: float((np.kron(along.diagonal(), along.diagonal())[seen] + 0.1).sum())
    return lambda: float(np.mean([quadrature(seed) for seed in range(10, 40)]))


JOBS: dict[str, Callable[[], Work]] = {
    "sylvester": partial(equation, linalg.solve_sylvester, -1, [1, 2]),
    "lyapunov": partial(equation, linalg.solve_continuous_lyapunov, -1, [1]),
    "stein": partial(equation, linalg.solve_discrete_lyapunov, 0, [1]),
    "multi-task": multi_task,
    "block-toeplitz": partial(block_toeplitz, False),
    "block-toeplitz-interleaved": partial(block_toeplitz, True),
    "toeplitz-log-det": toeplitz_log_det,
    "gaussian-kernel": gaussian_kernel,
    "deblur-separable": partial(deblur, True),
    "deblur": partial(deblur, False),
    "exponential": partial(by_sines, lambda values: np.exp(-10 * values)),
    "square-root": partial(by_sines, np.sqrt),
    "exponential-krylov": exponential_krylov,
    "least-squares": least_squares,
    "eigenpairs-largest": lambda: eigenpairs(with_potential(127), which="LA"),
    "eigenpairs-shifted": lambda: eigenpairs(with_potential(255), sigma=0),
    "eigenpairs-generalised": lambda: eigenpairs(
        laplacian(255), M=sparse.diags_array(noise(255**2, 4) + 1).tocsr(), sigma=0
    ),
    "missing-diagonal": partial(missing_points, True),
    "missing-log-det": partial(missing_points, False),
}


def main() -> None:
    pin_environment(1)
    work = JOBS[sys.argv[1]]()
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < ENOUGH_SECONDS:
        result, _, seconds = timed(work)
        times.append(seconds)
    print(json.dumps({"cpu_seconds": min(times), "result": float(result)}))


if __name__ == "__main__":
    main()
