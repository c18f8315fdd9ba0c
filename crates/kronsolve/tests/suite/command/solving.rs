use kronsolve::files::{read_matrix, write_vector};
use ndarray::Array1;

use super::{SADDLE, assert_close, number, run};
use crate::support::{Scratch, assert_mentions, doubles, gzip, npy};

#[test]
fn every_problem_is_solved_with_no_flags() {
    let problems =
        ["poisson", "stokes", "poisson3d", "stokes3d", "double-stokes", "three-by-three", "cavity"];
    let sized = problems
        .map(|name| format!("{name} --size 6"))
        .into_iter()
        .chain(["double-banded --size 600".into()]);
    for problem in sized {
        for solution in ["ones", "random"] {
            let report = run(&format!("solve {problem} --solution {solution} --json")).exits(0).json();
            assert!(number(&report["max_error"]) < 1e-7, "{problem}: {report}");
        }
    }
}

#[test]
fn the_report_agrees_with_the_files() {
    let scratch = Scratch::new();
    scratch.run("export stokes --size 5 --nu 0.5 --out k.mtx").exits(0);
    let arguments = "solve stokes --size 5 --nu 0.5 --method none --max-iter 7 --out x.npy --json";
    let report = scratch.run(arguments).exits(3).json();

    let k = read_matrix(scratch.path("k.mtx")).unwrap().into_op().unwrap().to_dense().unwrap();
    let error = 1.0 - Array1::from(scratch.vector("x.npy"));
    let (b, residual) = (k.dot(&Array1::ones(75)), k.dot(&error).to_vec());
    let relative = |part: &[f64]| (part.iter().map(|r| r * r).sum::<f64>() / b.dot(&b)).sqrt();
    let max_error = error.fold(0.0, |largest, e| e.abs().max(largest));
    let blocks = &report["block_residuals"];
    assert_close(
        &[&report["residual"], &blocks[0], &blocks[1], &report["max_error"]].map(number),
        &[relative(&residual), relative(&residual[..50]), relative(&residual[50..]), max_error],
        1e-12,
    );
}

#[test]
fn every_input_and_output_format_gives_the_same_solution() {
    let scratch = Scratch::new();
    scratch.file("k.mtx.gz", gzip(SADDLE));
    scratch.file("b.npy", npy("<f8", "True", "(2, 2)", &doubles(&[6.0, 16.0, 10.0, 6.0])));
    scratch.file("b.mtx", "%%MatrixMarket matrix array integer general\n4 1\n6\n10\n16\n6\n");
    scratch.file("b.csv", "\u{feff}a;b;c;d\r\n6,0;10,0;1,6D1;6\r\n");
    for format in ["npy", "mtx", "csv"] {
        let finished =
            scratch.run(&format!("solve --matrix k.mtx.gz --rhs b.{format} --out x.{format} --json"));
        assert!(finished.exits(0).json()["max_error"].is_null());
        assert_close(&scratch.vector(&format!("x.{format}")), &[1.0, 2.0, 3.0, 4.0], 1e-13);
    }
}

#[test]
fn interleaved_unknowns_come_back_in_the_users_order() {
    let scratch = Scratch::new();
    // The saddle point matrix with its constraint second.
    let entries = "4 4 6\n1 1 2\n3 3 3\n4 4 4\n2 1 1\n3 2 1\n4 2 1\n";
    scratch.file("k.mtx", format!("%%MatrixMarket matrix coordinate real symmetric\n{entries}"));
    scratch.file("b.txt", "6 6 10 16");
    for method in ["auto", "lss", "block-triangular"] {
        let finished =
            scratch.run(&format!("solve --matrix k.mtx --rhs b.txt --method {method} --out x.csv --json"));
        assert_eq!(finished.exits(0).json()["block_sizes"], serde_json::json!([3, 1]));
        assert_close(&scratch.vector("x.csv"), &[1.0, 4.0, 2.0, 3.0], 1e-12);
    }
}

#[test]
fn an_exported_problem_takes_the_steps_of_the_original() {
    let scratch = Scratch::new();
    scratch.run("export stokes --size 8 --out k.mtx.gz").exits(0);
    for system in ["stokes --size 8", "--matrix k.mtx.gz", "--matrix k.mtx.gz --split 128,64"] {
        let method = "--method uzawa --param delta=0.55 --solver stationary --rtol 1e-6";
        assert_eq!(scratch.run(&format!("solve {system} {method} --json")).exits(0).json()["iterations"], 31);
    }
}

#[test]
fn toeplitz_systems_are_solved() {
    let scratch = Scratch::new();
    let cases: [(&str, &str, &str, &[f64]); 3] = [
        ("2,-1,0,0", "", "1 0 0 1", &[1.0; 4]),
        ("0,1", "", "3 4", &[4.0, 3.0]),
        ("4,1,0", "4,2,0", "8 15 14", &[1.0, 2.0, 3.0]),
    ];
    for (column, row, b, x) in cases {
        scratch.file("c.csv", column);
        scratch.file("r.csv", row);
        scratch.file("b.txt", b);
        let row = if row.is_empty() { "" } else { "--row r.csv" };
        scratch.run(&format!("solve --toeplitz c.csv {row} --rhs b.txt --out x.csv")).exits(0);
        assert_close(&scratch.vector("x.csv"), x, 1e-13);
    }
}

#[test]
fn a_system_without_a_solution_is_no_success() {
    let scratch = Scratch::new();
    scratch.file("c.csv", "1,1,1");
    scratch.file("k.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n1\n1\n1\n1\n1\n1\n");
    scratch.file("b.csv", "1,2,4");
    for system in ["--toeplitz c.csv", "--matrix k.mtx"] {
        let finished = scratch.run(&format!("solve {system} --rhs b.csv"));
        assert!(matches!(finished.code, Some(2 | 3)), "{finished:?}");
        assert_mentions(&finished.stderr, &["singular"]);
    }
}

#[test]
fn an_exact_start_takes_no_steps() {
    let scratch = Scratch::new();
    write_vector(scratch.path("ones.npy"), &[1.0; 48]).unwrap();
    let report = scratch.run("solve stokes --size 4 --x0 ones.npy --json").exits(0).json();
    assert_eq!((number(&report["iterations"]), number(&report["max_error"])), (0.0, 0.0));
}

#[test]
fn a_tolerance_that_hides_a_block_gets_a_warning() {
    let scratch = Scratch::new();
    // The start solves the first block, whose rows are so large that the second goes unnoticed.
    scratch.file("k.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1e9\n2 2 1\n");
    scratch.file("b.csv", "1e9\n1\n");
    scratch.file("x0.csv", "1\n0\n");
    let finished =
        scratch.run("solve --matrix k.mtx --split 1,1 --rhs b.csv --x0 x0.csv --rtol 1e-6").exits(0);
    assert_mentions(&finished.stderr, &["warning:", "block 2 is not solved", "--rtol"]);
}

#[test]
fn a_tolerance_met_with_no_pressure_gets_a_warning() {
    let scratch = Scratch::new();
    let no_pressure: Vec<f64> = (0..3 * 64 * 64).map(|i| if i < 2 * 64 * 64 { 1.0 } else { 0.0 }).collect();
    write_vector(scratch.path("x0.npy"), &no_pressure).unwrap();
    let finished = scratch.run("solve stokes --size 64 --nu 100 --x0 x0.npy --rtol 1e-3 --json").exits(0);
    assert_eq!(finished.json()["max_error"], 1.0);
    assert_mentions(&finished.stderr, &["warning:", "block 2 is not solved"]);
}

#[test]
fn the_summary_says_what_was_chosen_and_how_it_went() {
    let summary = run("solve stokes --size 8 --method gss").exits(0).stdout;
    assert_mentions(
        &summary,
        &["192 unknowns in blocks of 128 + 64", "gss (alpha = ", "why", "by block", "max error"],
    );
}

#[test]
fn the_thread_count_changes_nothing_but_rounding() {
    let scratch = Scratch::new();
    for threads in [1, 3] {
        scratch
            .run(&format!(
                "solve stokes --size 300 --solution random --threads {threads} --out {threads}.npy"
            ))
            .exits(0);
    }
    assert_close(&scratch.vector("1.npy"), &scratch.vector("3.npy"), 1e-6);
}
