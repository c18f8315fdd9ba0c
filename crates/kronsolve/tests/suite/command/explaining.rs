//! The plan, the flags that steer it, null spaces and error estimates.

use super::{assert_close, number, run};
use crate::support::{Scratch, assert_mentions};

#[test]
fn the_plan_is_printed_on_request() {
    let text = run("solve stokes --size 8 --explain").exits(0).stdout;
    assert_mentions(&text, &["K, 192 unknowns: edge", "not kronecker: ", " steps"]);
    assert!(!run("solve stokes --size 8").exits(0).stdout.contains("not kronecker"));

    let report = run("solve stokes --size 8 --route schur --explain --json").exits(0).json();
    let complement = &report["plan"]["parts"][1];
    assert_eq!((&report["method"], &complement["part"]), (&"schur".into(), &"the Schur complement".into()));
    assert!(number(&complement["steps"]) > 5.0 && number(&complement["solve_seconds"]) > 0.0);
}

#[test]
fn a_route_that_does_not_fit_is_refused() {
    run("solve stokes --size 8 --route toeplitz").expect_refusal(&["toeplitz", "not a full Toeplitz matrix"]);
    run("solve stokes --size 8 --route lu --no-assembly").expect_refusal(&["assembled"]);
    run("solve stokes --size 8 --route edge --method lss").expect_refusal(&["--route", "--method"]);
}

/// [1 1; 1 1], whose null vector is (1, −1).
const SINGULAR: &str = "%%MatrixMarket matrix array real general\n2 2\n1\n1\n1\n1\n";

#[test]
fn a_null_space_can_be_declared() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", SINGULAR);
    scratch.file("v.txt", "1\n-1\n");
    scratch.file("b.txt", "1\n3\n");
    assert_mentions(&scratch.run("solve --matrix k.mtx").exits(0).stderr, &["singular", "declare"]);
    assert_eq!(scratch.run("solve --matrix k.mtx --null-space v.txt").exits(0).stderr, "");

    let report =
        scratch.run("solve --matrix k.mtx --null-space v.txt --rhs b.txt --out x.npy --json").exits(3).json();
    assert_eq!(report["stop_reason"], "singular");
    assert_close(&[number(&report["outside_range"])], &[0.2f64.sqrt()], 1e-14);
    assert_close(&scratch.vector("x.npy"), &[1.0, 1.0], 1e-14);
    scratch.run("solve --matrix k.mtx --null-space b.txt").expect_refusal(&["not a null vector"]);
}

#[test]
fn the_error_is_estimated_on_request() {
    assert!(run("solve stokes --size 16 --json").exits(0).json().get("forward_error").is_none());
    let report = run("solve stokes --size 16 --estimate-error --json").exits(0).json();
    let (error, bound) = (number(&report["max_error"]), number(&report["forward_error"]));
    assert!(error <= bound && bound < 1e-10 && number(&report["condition"]) > 100.0, "{report}");
}

#[test]
fn an_overflow_is_named_and_not_written() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", "%%MatrixMarket matrix array real general\n2 2\n2e-10\n1e-10\n1e-10\n3e-10\n");
    scratch.file("b.txt", "1e300\n1e300\n");
    let report = scratch.run("solve --matrix k.mtx --rhs b.txt --out x.npy --json").exits(3).json();
    assert_mentions(&report["warnings"].to_string(), &["overflows", "1e310"]);
    assert_eq!((number(&report["residual"]), scratch.vector("x.npy")), (1.0, vec![0.0; 2]));
}
