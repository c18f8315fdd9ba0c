"""Time hand-written Schur CG on Stokes flow in a staggered box, on one thread; print a JSON line.

The solution is random. Velocity component i lies on the inner faces across axis i, and the walls do not slip.
"""

import argparse

import numpy as np
from ducc0.fft import dst
from measure import emit, pin_environment, timed
from model import Array


def divergence(u: list[Array], n: int) -> Array:
    """The transpose of the gradient, which is minus the divergence."""
    first, *rest = (np.diff(part, axis=i, prepend=0, append=0) for i, part in enumerate(u))
    return -n * sum(rest, first)


def laplacian(u: Array, field: int, n: int) -> Array:
    """Minus the Laplacian of one component. Beyond a wall along which it flows lies its mirror image."""
    total = np.zeros_like(u)
    for axis in range(u.ndim):
        before, after = (0, 0) if axis == field else (-u.take([0], axis), -u.take([-1], axis))
        total -= np.diff(u, 2, axis, prepend=before, append=after)
    return n**2 * total


def schur_cg(f: list[Array], g: Array, rtol: float) -> tuple[list[Array], Array, int]:
    """CG on the Schur complement, with sine transforms for the Laplacians and slices for the differences."""
    n, dims = len(g), g.ndim
    waves = (2 * n * np.sin(np.pi * np.arange(1, n + 1) / (2 * n))) ** 2
    scales = [1 / ((2 * n) ** dims * sum(np.ix_(*[waves[:m] for m in part.shape]))) for part in f]

    def inverse(part: Array, field: int) -> Array:
        others = tuple(axis for axis in range(dims) if axis != field)
        part = dst(part, 1, (field,))
        dst(part, 2, others, out=part)
        part *= scales[field]
        return dst(dst(part, 3, others, out=part), 1, (field,), out=part)

    u = [inverse(part, i) for i, part in enumerate(f)]
    r = divergence(u, n) - g
    p, d, size, steps = np.zeros_like(r), r.copy(), np.vdot(r, r), 0
    target = rtol**2 * size
    while size > target:
        w = [inverse(n * np.diff(d, axis=i), i) for i in range(dims)]
        s = divergence(w, n)
        alpha = size / np.vdot(d, s)
        p += alpha * d
        r -= alpha * s
        for part, step in zip(u, w):
            part -= alpha * step
        size, before, steps = np.vdot(r, r), size, steps + 1
        d = r + size / before * d
    return u, p, steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=1024, help="cells along each axis")
    parser.add_argument("--dims", type=int, default=2)
    parser.add_argument("--rtol", type=float, default=1e-10)
    args = parser.parse_args()
    pin_environment(1)

    n, dims, normal = args.n, args.dims, np.random.default_rng(0).standard_normal
    u = [normal([n - (axis == field) for axis in range(dims)]) for field in range(dims)]
    p = normal([n] * dims)
    f = [laplacian(part, i, n) + n * np.diff(p, axis=i) for i, part in enumerate(u)]
    g = divergence(u, n)
    (found_u, found_p, steps), wall, cpu = timed(lambda: schur_cg(f, g, args.rtol))
    errors = [found - exact for found, exact in zip([*found_u, found_p], [*u, p - p.mean()])]
    emit(
        unknowns=sum(error.size for error in errors),
        seconds=wall,
        cpu_seconds=cpu,
        steps=steps,
        route="Schur CG with ducc0",
        converged=True,
        max_error=float(max(abs(error).max() for error in errors)),
    )


if __name__ == "__main__":
    main()
