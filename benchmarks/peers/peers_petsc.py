"""Stokes peers built on PETSc. Settings in PETSC_OPTIONS take precedence over those here."""

import model
import numpy as np
import scipy.sparse as sp
from model import MAX_ITERATIONS, Array, SetUp, Solve
from petsc4py import PETSc

MUMPS = {
    "ksp_type": "preonly",
    "pc_type": "cholesky",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_6": 0,  # No weighted matching ...
    "mat_mumps_icntl_12": 1,
    "mat_mumps_icntl_15": -3,  # ... as the analysis keeps a node's three unknowns together.
    "mat_mumps_icntl_7": 4,  # PORD ordering.
    "mat_mumps_icntl_14": 50,
}
FIELDSPLIT = {
    "pc_type": "fieldsplit",
    "pc_fieldsplit_type": "schur",
    "pc_fieldsplit_schur_precondition": "self",
    "pc_fieldsplit_schur_scale": 1,
    "fieldsplit_u_ksp_type": "preonly",
    "fieldsplit_u_pc_type": "hypre",
    "fieldsplit_u_pc_hypre_type": "boomeramg",
    "fieldsplit_u_pc_hypre_boomeramg_relax_type_down": "SOR/Jacobi",
    "fieldsplit_u_pc_hypre_boomeramg_relax_type_up": "backward-SOR/Jacobi",
    "fieldsplit_p_ksp_type": "preonly",
    "fieldsplit_p_pc_type": "none",
}
FGMRES = {"ksp_type": "fgmres", "ksp_gmres_restart": 50}


def aij(k: sp.csr_matrix) -> PETSc.Mat:
    """Copy a SciPy matrix into PETSc."""
    return PETSc.Mat().createAIJ(k.shape, csr=(k.indptr, k.indices, k.data), comm=PETSc.COMM_SELF)


def configure(matrix: PETSc.Mat, settings: dict[str, object]) -> PETSc.KSP:
    """Create a solver for the matrix from option settings."""
    options = PETSc.Options()
    for name, value in settings.items():
        if not options.hasName(name):
            options[name] = value
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOperators(matrix)
    ksp.setFromOptions()
    return ksp


def run(ksp: PETSc.KSP, b: Array) -> Array:
    """Solve from a zero start."""
    x = np.zeros_like(b)
    ksp.solve(PETSc.Vec().createWithArray(b), PETSc.Vec().createWithArray(x))
    return x


def mumps(p: int) -> SetUp:
    """LDL^T of the symmetric form, with the unknowns interleaved by grid node."""
    order = np.arange(3 * p * p).reshape(3, -1).T.ravel()
    k = model.assemble(p, symmetric=True)[order][:, order].sorted_indices()
    matrix = aij(k)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)

    def set_up() -> Solve:
        ksp = configure(matrix, MUMPS)
        ksp.setUp()

        def solve(b: Array, rtol: float) -> tuple[Array, int]:
            x, solves = model.refine(k, lambda r: run(ksp, r), model.symmetric_rhs(b)[order], rtol)
            return x.reshape(-1, 3).T.ravel(), solves

        return solve

    return set_up


def fieldsplit(p: int, shape: str) -> SetUp:
    """FGMRES with an upper or lower block preconditioner, or MINRES with a diagonal one."""
    symmetric, n = shape == "diag", p * p
    matrix = aij(model.assemble(p, symmetric))
    krylov = {"ksp_type": "minres"} if symmetric else FGMRES

    def set_up() -> Solve:
        ksp = configure(matrix, {**FIELDSPLIT, **krylov, "pc_fieldsplit_schur_fact_type": shape})
        ksp.getPC().setFieldSplitIS(
            ("u", PETSc.IS().createStride(2 * n, 0, 1)), ("p", PETSc.IS().createStride(n, 2 * n, 1))
        )
        ksp.setUp()
        for inner in ksp.getPC().getFieldSplitSubKSP():
            inner.setUp()  # Otherwise the AMG set-up would be billed to the first solve.
        work = matrix.createVecLeft()

        def solve(b: Array, rtol: float) -> tuple[Array, int]:
            target = rtol * np.linalg.norm(b)
            ksp.setTolerances(rtol=rtol, max_it=MAX_ITERATIONS)
            if symmetric:
                # MINRES tracks only the preconditioned norm.
                b = model.symmetric_rhs(b)
                ksp.setConvergenceTest(lambda k, _step, _norm: bool(k.buildResidual(work).norm() <= target))
            return run(ksp, b), ksp.getIterationNumber()

        return solve

    return set_up
