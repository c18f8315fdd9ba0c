"""Planned 2D transform solvers on top of scipy.fft, pyFFTW and ducc0."""

from collections.abc import Callable

import numpy as np
import scipy.fft
from model import Array

BACKENDS = ("scipy", "fftw", "ducc")
# Leaves its argument alone. The result may be overwritten by the next call.
Transform = Callable[[Array], Array]


def poisson(p: int, backend: str, threads: int, scale: float = 1.0) -> Transform:
    """Plan x -> scale * L^-1 x by a DST-I along both axes."""
    line = (2 * (p + 1) * np.sin(np.arange(1, p + 1) * np.pi / (2 * (p + 1)))) ** 2
    weights = scale / (2 * (p + 1)) ** 2 / (line[:, None] + line)

    if backend == "scipy":

        def solve(x: Array) -> Array:
            y = scipy.fft.dstn(x, 1, workers=threads)
            y *= weights
            return scipy.fft.dstn(y, 1, workers=threads, overwrite_x=True)

    elif backend == "fftw":
        import pyfftw

        work = pyfftw.empty_aligned((p, p))
        plan = pyfftw.FFTW(work, work, (0, 1), ["FFTW_RODFT00"] * 2, ["FFTW_MEASURE"], threads)

        def solve(x: Array) -> Array:
            np.copyto(work, x)
            plan.execute()
            np.multiply(work, weights, out=work)
            plan.execute()
            return work

    else:
        import ducc0

        work = ducc0.misc.empty_noncritical((p, p), np.dtype(np.float64))

        def solve(x: Array) -> Array:
            ducc0.fft.dst(x, 1, out=work, nthreads=threads)
            np.multiply(work, weights, out=work)
            return ducc0.fft.dst(work, 1, out=work, nthreads=threads)

    return solve


def circulant(x: Array, symbol: np.ndarray, backend: str, threads: int) -> Callable[[], Array]:
    """Plan irfftn(symbol * rfftn(x)) for the given x, in any dimension."""
    axes, weights = tuple(range(x.ndim)), symbol / x.size

    if backend == "scipy":

        def run() -> Array:
            y = scipy.fft.rfftn(x, workers=threads)
            y *= weights
            return scipy.fft.irfftn(y, x.shape, norm="forward", overwrite_x=True, workers=threads)

    elif backend == "fftw":
        import pyfftw

        source, out = pyfftw.empty_aligned(x.shape), pyfftw.empty_aligned(x.shape)
        spectrum = pyfftw.empty_aligned(symbol.shape, complex)
        forward = pyfftw.FFTW(source, spectrum, axes, "FFTW_FORWARD", ["FFTW_MEASURE"], threads)
        flags = ["FFTW_MEASURE", "FFTW_DESTROY_INPUT"]
        backward = pyfftw.FFTW(spectrum, out, axes, "FFTW_BACKWARD", flags, threads)
        np.copyto(source, x)

        def run() -> Array:
            forward.execute()
            np.multiply(spectrum, weights, out=spectrum)
            backward.execute()
            return out

    else:
        import ducc0

        out, spectrum = np.empty(x.shape), np.empty(symbol.shape, complex)

        def run() -> Array:
            ducc0.fft.r2c(x, out=spectrum, nthreads=threads)
            np.multiply(spectrum, weights, out=spectrum)
            return ducc0.fft.c2r(
                spectrum, lastsize=x.shape[-1], forward=False, out=out,
                nthreads=threads, allow_overwriting_input=True,
            )  # fmt: skip

    return run
