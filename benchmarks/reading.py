"""Time the reading of Matrix Market files beside scipy.io.mmread on one thread.

    cargo build --release -p kron-files --example describe
    python benchmarks/reading.py target/release/examples/describe

Both sides are timed in CPU seconds, user and system, in turns, and the least of each is kept. Ours is the
whole process, with its start and exit; SciPy's is the one call.
"""

import argparse
import gzip
import math
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.io._fast_matrix_market as scipy_reader
import scipy.sparse


def write_files(folder: Path, side: int) -> Iterator[Path]:
    line = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    laplacian = scipy.sparse.kronsum(line, line).tocsr()
    generator = np.random.default_rng(0)
    varying = laplacian.copy()
    varying.data *= generator.lognormal(size=varying.nnz)
    cases = [
        ("short-values", laplacian, "general"),
        ("long-values", varying, "general"),
        ("symmetric", varying + varying.T, "symmetric"),
        ("dense", generator.normal(size=(2 * side, 2 * side)), "general"),
    ]
    for name, matrix, symmetry in cases:
        scipy.io.mmwrite(folder / f"{name}.mtx", matrix, symmetry=symmetry)
        yield folder / f"{name}.mtx"
    packed = folder / "long-values.mtx.gz"
    with (folder / "long-values.mtx").open("rb") as source, gzip.open(packed, "wb", 1) as target:
        shutil.copyfileobj(source, target)
    yield packed


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_both(program: Path, path: Path) -> tuple[float, float]:
    # SciPy returns a dense file as an array, so ours does too.
    flags = ["--dense"] if scipy.io.mminfo(path)[3] == "array" else []
    start = children_seconds()
    printed = subprocess.check_output([program, path, *flags], text=True).split()
    ours = children_seconds() - start

    start = time.process_time()
    matrix = scipy.io.mmread(path)
    theirs = time.process_time() - start

    assert [int(word) for word in printed[:3]] == [*matrix.shape, matrix.size]
    assert math.isclose(float(printed[3]), matrix.sum(), rel_tol=1e-6)
    return ours, theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path, help="the example `describe` of kron-files")
    parser.add_argument("--side", type=int, default=750, help="of the grid")
    parser.add_argument("--repeats", type=int, default=7)
    arguments = parser.parse_args()
    scipy_reader.PARALLELISM = 1

    print(f"| File | MB | kron-files, s | SciPy {scipy.__version__}, s | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for path in write_files(Path(folder), arguments.side):
            times = [time_both(arguments.program, path) for _ in range(arguments.repeats)]
            ours, theirs = np.min(times, axis=0)
            megabytes = path.stat().st_size / 1e6
            print(f"| {path.name} | {megabytes:.0f} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
