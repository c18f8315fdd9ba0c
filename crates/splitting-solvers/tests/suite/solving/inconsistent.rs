//! Singular systems whose right-hand side lies outside the range.

use kron_ops::ndarray::Array1;
use kron_ops::{Op, banded, kron_sum, sparse};
use splitting_solvers::{Options, Solver, StopReason, System};

#[test]
fn the_answer_is_never_worse_than_the_start() {
    let difference: Op = banded((15, 16), [(0, -1.0), (1, 1.0)]).unwrap();
    let neumann = kron_sum([&(difference.t() * &difference).unwrap(); 2]).unwrap();
    let (stored, matrix) =
        (sparse(neumann.shape(), neumann.to_sparse().unwrap()).unwrap(), neumann.to_dense().unwrap());
    let consistent = matrix.dot(&Array1::from_shape_fn(256, |i| f64::sin((i * i) as f64)));
    for b in [Array1::ones(256), &consistent + 1e-3] {
        let solution =
            Solver::new(&System::new(&stored).unwrap(), &Options::new()).unwrap().solve(&b).unwrap();
        let residual = &b - &matrix.dot(&solution.x);
        assert_eq!(solution.report.stop_reason, StopReason::Singular);
        assert!(residual.dot(&residual) <= b.dot(&b) * (1.0 + 1e-6));
    }
}
