"""Stokes peers built on SciPy, PyAMG and the fast sine transform."""

import model
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
import transforms
from model import MAX_ITERATIONS, Array, SetUp, Solve
from scipy.linalg.blas import daxpy


def dissect(nodes: np.ndarray) -> list[np.ndarray]:
    """Order a rectangle of grid nodes by nested dissection."""
    if nodes.size <= 8:
        return [nodes.ravel()]
    if nodes.shape[0] < nodes.shape[1]:
        nodes = nodes.T
    middle = nodes.shape[0] // 2
    return [*dissect(nodes[:middle]), *dissect(nodes[middle + 1 :]), nodes[middle]]


def splu(p: int, tuned: bool) -> SetUp:
    """SuperLU, either as it comes or with nested dissection and diagonal pivots."""
    k = model.assemble(p)

    def set_up() -> Solve:
        if not tuned:
            default = sla.splu(k.tocsc())
            return lambda b, rtol: model.refine(k, default.solve, b, rtol)
        # Each pressure follows its node's velocities, so no diagonal pivot is zero.
        nodes = np.concatenate(dissect(np.arange(p * p).reshape(p, p)))
        order = (nodes[:, None] + p * p * np.arange(3)).ravel()
        lu = sla.splu(
            k[order][:, order].tocsc(), "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )

        def inverse(r: Array) -> Array:
            x = np.empty_like(r)
            x[order] = lu.solve(r[order])
            return x

        return lambda b, rtol: model.refine(k, inverse, b, rtol)

    return set_up


class Converged(Exception):
    """Carries the iterate out of a solver whose own stopping rule is not the true residual."""


def gmres(k: sp.csr_matrix, m: sla.LinearOperator, b: Array, rtol: float) -> tuple[Array, int]:
    """GMRES preconditioned on the right, so that it minimises the true residual."""
    history: list[float] = []
    y, _ = sla.gmres(
        sla.aslinearoperator(k) @ m, b, rtol=rtol, restart=50, maxiter=MAX_ITERATIONS // 50,
        callback=history.append, callback_type="pr_norm",
    )  # fmt: skip
    return m @ y, len(history)


def minres(k: sp.csr_matrix, m: sla.LinearOperator, b: Array, rtol: float) -> tuple[Array, int]:
    """MINRES on the symmetric form, testing the true residual at every step."""
    rhs, target, steps = model.symmetric_rhs(b), rtol * np.linalg.norm(b), 0

    def check(x: Array) -> None:
        nonlocal steps
        steps += 1
        if np.linalg.norm(rhs - k @ x) <= target:
            raise Converged(x)

    try:
        x, _ = sla.minres(k, rhs, M=m, rtol=0.0, maxiter=MAX_ITERATIONS, callback=check)
    except Converged as stop:
        x = stop.args[0]
    return x, steps


def amg(p: int, symmetric: bool) -> SetUp:
    """One classical V-cycle per velocity component and the identity for the pressure."""
    import pyamg

    k, (laplacian, bt), n = model.assemble(p, symmetric), model.blocks(p), p * p

    def set_up() -> Solve:
        hierarchy = pyamg.ruge_stuben_solver(laplacian, max_coarse=200, coarse_solver="splu")

        def cycle(depth: int, r: Array) -> Array:
            # The stock preconditioner also computes residual norms, which nothing here uses.
            level = hierarchy.levels[depth]
            if level is hierarchy.levels[-1]:
                return hierarchy.coarse_solver(level.A, r)
            x = np.zeros_like(r)
            level.presmoother(level.A, x, r)
            x += level.P @ cycle(depth + 1, level.R @ (r - level.A @ x))
            level.postsmoother(level.A, x, r)
            return x

        def precondition(r: Array) -> Array:
            f = r[: 2 * n] if symmetric else r[: 2 * n] - bt @ r[2 * n :]
            return np.concatenate([cycle(0, f[:n]), cycle(0, f[n:]), r[2 * n :]])

        m = sla.LinearOperator(k.shape, precondition, dtype=float)
        return lambda b, rtol: (minres if symmetric else gmres)(k, m, b, rtol)

    return set_up


def schur(p: int, backend: str, threads: int) -> SetUp:
    """CG on B A^-1 B^T. The velocity is updated alongside, so CG's residual is that of K."""
    __import__({"scipy": "scipy.fft", "fftw": "pyfftw", "ducc": "ducc0"}[backend])

    def set_up() -> Solve:
        # The factor 1/h^2 makes up for the h in the scaled gradient and divergence.
        inverse, h = transforms.poisson(p, backend, threads, (p + 1) ** 2), 1 / (p + 1)
        w, sd = np.zeros((2, p, p)), np.zeros((p, p))

        def solve(b: Array, rtol: float) -> tuple[Array, int]:
            rhs, x = b.reshape(3, p, p), np.zeros((3, p, p))
            for c in range(2):
                np.multiply(inverse(rhs[c]), h * h, out=x[c])
            r = (rhs[2] + model.scaled_divergence(x[:2], sd) / h).ravel()
            d, rho, target, steps = r.copy(), r @ r, rtol**2 * (b @ b), 0
            while rho > target and steps < MAX_ITERATIONS:
                model.scaled_gradient(d.reshape(p, p), w)
                for c in range(2):
                    w[c] = inverse(w[c])
                alpha = rho / (d @ model.scaled_divergence(w, sd).ravel())
                daxpy(d, x[2].ravel(), a=alpha)
                daxpy(w.ravel(), x[:2].ravel(), a=-alpha * h)
                daxpy(sd.ravel(), r, a=-alpha)
                rho, previous = r @ r, rho
                d *= rho / previous
                d += r
                steps += 1
            return x.ravel(), steps

        return solve

    return set_up
