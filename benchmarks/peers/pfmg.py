"""Time CG with hypre's PFMG on diffusion between insulated walls, on one thread; print a JSON line.

The medium is 1e6 inside some balls and 1 outside, and the solution is random. hypre is called through ctypes.
"""

import argparse
import ctypes
from ctypes import byref, c_double, c_int, c_void_p
from ctypes.util import find_library
from functools import partial

import numpy as np
from measure import emit, pin_environment, timed
from model import Array

CONTRAST = 1e6
SCATTERED = 0.1 + 0.8 * (np.outer(np.arange(1, 13), np.sqrt([2, 3, 7])) % 1)
# The centres of the balls, and their radius.
MEDIA = {"disc": (np.array([[0.45, 0.5, 0.5]]), 0.15), "twelve": (SCATTERED, 0.05)}


def conductivity(medium: str, n: int, dims: int) -> Array:
    centres, radius = MEDIA[medium]
    axes = np.ix_(*[(np.arange(n) + 0.5) / n] * dims)
    k = np.ones([n] * dims)
    for centre in centres:
        k[sum((x - middle) ** 2 for x, middle in zip(axes, centre)) < radius**2] = CONTRAST
    return k


def stencil(k: Array) -> list[Array]:
    """The diagonal, and then the entries before and after it along each axis, from the fastest on."""
    entries = []
    for axis in reversed(range(k.ndim)):
        faces = -2 / (1 / np.delete(k, 0, axis) + 1 / np.delete(k, -1, axis))
        entries += [np.insert(faces, end, 0, axis) for end in (0, len(k) - 1)]
    return [-np.sum(entries, axis=0), *entries]


def product(entries: list[Array], x: Array) -> Array:
    neighbours = [np.roll(x, step, axis) for axis in reversed(range(x.ndim)) for step in (1, -1)]
    y: Array = np.sum([entry * values for entry, values in zip(entries, [x, *neighbours])], axis=0)
    return y


class Hypre:
    """The structured-grid interface, on one box and one rank."""

    def __init__(self, n: int, dims: int) -> None:
        mpi = ctypes.CDLL(find_library("mpi"), ctypes.RTLD_GLOBAL)
        mpi.MPI_Init(None, None)
        self.world = c_void_p(ctypes.addressof(c_int.in_dll(mpi, "ompi_mpi_comm_world")))
        self.library = ctypes.CDLL(find_library("HYPRE"))
        self.library.HYPRE_Init()
        self.box = integers([0] * dims), integers([n - 1] * dims)
        self.grid = self.create("Grid", self.world, dims)
        self.call("GridSetExtents", self.grid, *self.box)
        self.call("GridAssemble", self.grid)

    def call(self, name: str, *arguments: object) -> None:
        if status := getattr(self.library, f"HYPRE_Struct{name}")(*arguments):
            raise RuntimeError(f"HYPRE_Struct{name} failed with status {status}")

    def create(self, kind: str, *arguments: object) -> c_void_p:
        handle = c_void_p()
        self.call(f"{kind}Create", *arguments, byref(handle))
        return handle

    def matrix(self, entries: list[Array]) -> c_void_p:
        dims = entries[0].ndim
        shape = self.create("Stencil", dims, len(entries))
        steps = [[step * (i == axis) for i in range(dims)] for axis in range(dims) for step in (-1, 1)]
        for index, offset in enumerate([[0] * dims, *steps]):
            self.call("StencilSetElement", shape, index, integers(offset))
        matrix = self.create("Matrix", self.world, self.grid, shape)
        self.call("MatrixInitialize", matrix)
        for index, values in enumerate(entries):
            self.call("MatrixSetBoxValues", matrix, *self.box, 1, integers([index]), address(values))
        self.call("MatrixAssemble", matrix)
        return matrix

    def vector(self, values: Array) -> c_void_p:
        vector = self.create("Vector", self.world, self.grid)
        self.call("VectorInitialize", vector)
        self.call("VectorSetBoxValues", vector, *self.box, address(values))
        self.call("VectorAssemble", vector)
        return vector

    def solve(self, system: list[c_void_p], rtol: float) -> int:
        """Set up and solve, with one V-cycle in each step; return the steps."""
        cycle, cg, steps = self.create("PFMG", self.world), self.create("PCG", self.world), c_int()
        self.call("PFMGSetMaxIter", cycle, 1)
        self.call("PFMGSetTol", cycle, c_double(0))
        self.call("PFMGSetZeroGuess", cycle)
        self.call("PCGSetTol", cg, c_double(rtol))
        self.call("PCGSetTwoNorm", cg, 1)
        library = self.library
        self.call("PCGSetPrecond", cg, library.HYPRE_StructPFMGSolve, library.HYPRE_StructPFMGSetup, cycle)
        self.call("PCGSetup", cg, *system)
        self.call("PCGSolve", cg, *system)
        self.call("PCGGetNumIterations", cg, byref(steps))
        self.call("PCGDestroy", cg)
        self.call("PFMGDestroy", cycle)
        return steps.value


def integers(values: list[int]) -> ctypes.Array[c_int]:
    return (c_int * len(values))(*values)


def address(values: Array) -> c_void_p:
    return c_void_p(values.ctypes.data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--medium", choices=MEDIA, default="disc")
    parser.add_argument("--n", type=int, default=1024, help="cells along each axis")
    parser.add_argument("--dims", type=int, default=2)
    parser.add_argument("--rtol", type=float, default=1e-10)
    args = parser.parse_args()
    pin_environment(1)

    entries = stencil(conductivity(args.medium, args.n, args.dims))
    exact = np.random.default_rng(0).standard_normal(entries[0].shape)
    # PFMG needs a regular matrix, so the first cell is held at zero.
    exact -= exact.flat[0]
    entries[0].flat[0] *= 2
    hypre, found = Hypre(args.n, args.dims), np.zeros_like(exact)
    matrix, b = hypre.matrix(entries), hypre.vector(product(entries, exact))
    for _ in range(3):
        x = hypre.vector(np.zeros_like(exact))
        steps, wall, cpu = timed(partial(hypre.solve, [matrix, b, x], args.rtol))
        hypre.call("VectorGetBoxValues", x, *hypre.box, address(found))
        errors = found - exact
        emit(
            unknowns=exact.size,
            seconds=wall,
            cpu_seconds=cpu,
            steps=steps,
            route="CG with PFMG",
            converged=True,
            max_error=float(abs(errors - errors.mean()).max()),
        )


if __name__ == "__main__":
    main()
