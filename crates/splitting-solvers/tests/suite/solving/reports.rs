//! What a report says in words, and errors measured modulo a null space.

use kron_ops::{Error, diagonal, sparse};
use ndarray::array;
use splitting_solvers::{Iteration, Options, Solver, System};

#[test]
fn a_report_prints_its_outcome_method_and_advice() {
    let system = System::new(&diagonal([1.0, 3.0]).unwrap()).unwrap();
    let text = |options: Options| {
        Solver::new(&system, &options).unwrap().solve(&array![1.0, 1.0]).unwrap().report.to_string()
    };
    // One step of CG gives x = (½, ½), and so r = (½, −½).
    let cg = Options::new().unpreconditioned().iteration(Iteration::Cg);
    assert_eq!(
        text(cg.clone().rtol(0.6)),
        "converged in 1 step: the tolerance was met (relative residual 5.0e-1)\nmethod none; iteration cg"
    );
    let cut_short = text(cg.max_iter(1));
    assert!(cut_short.starts_with("not converged after 1 step:") && cut_short.contains("\nadvice: "));
}

#[test]
fn the_null_space_is_removed_in_the_users_order() {
    // The multipliers come first and last, so the blocks are found by reordering.
    let entries = [(1, 1, 2.0), (0, 1, 1.0), (1, 0, 1.0), (2, 1, 1.0), (1, 2, 1.0)];
    let system = System::detect(&sparse((3, 3), entries).unwrap()).unwrap();
    let system = system.with_null_space([array![2.0, 0.0, -2.0]]).unwrap();

    let mut x = array![3.0, 5.0, 1.0];
    system.remove_null_space(&mut x).unwrap();
    assert!((x - array![2.0, 5.0, 2.0]).iter().all(|error| f64::abs(*error) < 1e-14));
    assert!(matches!(system.remove_null_space(&mut array![1.0]), Err(Error::LengthMismatch { .. })));
}
