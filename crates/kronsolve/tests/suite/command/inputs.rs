//! Systems and vectors in the shapes and formats that users have them in.

use std::io::Write;
use std::process::Stdio;

use kron_ops::Complex64;
use kronsolve::files::{read_array, read_complex_array, read_complex_vector, write_array, write_vector};
use ndarray::{Array, Array1, Array2, Array3, array};
use serde_json::json;

use super::{Finished, SADDLE, assert_close, number};
use crate::support::{Scratch, assert_mentions};

const I: Complex64 = Complex64::I;

fn saddle() -> Array2<f64> {
    array![[2.0, 0.0, 0.0, 1.0], [0.0, 3.0, 0.0, 1.0], [0.0, 0.0, 4.0, 1.0], [1.0, 1.0, 1.0, 0.0]]
}

#[track_caller]
fn assert_complex_close<'a>(
    found: impl IntoIterator<Item = &'a Complex64>,
    expected: impl IntoIterator<Item = &'a Complex64>,
) {
    let parts = |values: Vec<&Complex64>| values.iter().flat_map(|z| [z.re, z.im]).collect::<Vec<_>>();
    assert_close(&parts(found.into_iter().collect()), &parts(expected.into_iter().collect()), 1e-11);
}

#[test]
fn an_array_follows_the_grid_or_has_its_fields_last() {
    // At size 6, the fields-last shapes could also be had by splitting and merging.
    for p in [16, 6] {
        let scratch = Scratch::new();
        let force =
            Array3::from_shape_fn((3, p, p), |(field, y, x)| ((7 * field + 3 * y + x * x) % 11) as f64);
        let solve = |shape: &[usize], values: &Array3<f64>| {
            let array = Array::from_shape_vec(shape, values.iter().copied().collect()).unwrap();
            write_array(scratch.path("b.npy"), &array).unwrap();
            scratch.run(&format!("solve stokes --size {p} --rhs b.npy --out x.npy"))
        };
        solve(&[3 * p * p], &force).exits(0);
        let expected = scratch.vector("x.npy");
        for shape in [&[3, p, p][..], &[3 * p, p], &[3, p * p], &[3, 2, p / 2, p], &[1, 3, p, p]] {
            assert!(!solve(shape, &force).exits(0).stdout.contains("last axis"), "{shape:?}");
            assert_eq!(scratch.vector("x.npy"), expected, "{shape:?}");
        }
        for shape in [&[p, p, 3][..], &[p * p, 3]] {
            let summary = solve(shape, &force.clone().permuted_axes([1, 2, 0])).exits(0).stdout;
            assert_mentions(&summary, &["b.npy: its last axis was read as the 3 fields"]);
            assert_eq!(scratch.vector("x.npy"), expected, "{shape:?}");
        }
        solve(&[p, 3, p], &force).expect_refusal(&[&format!("{p} x 3 x {p}"), &format!("3 x {p} x {p}")]);
    }
}

#[test]
fn a_table_is_no_toeplitz_column_or_row() {
    let scratch = Scratch::new();
    write_array(scratch.path("table.npy"), &Array2::<f64>::eye(4)).unwrap();
    write_array(scratch.path("column.npy"), &Array2::from_shape_fn((16, 1), |(i, _)| f64::from(i == 0)))
        .unwrap();
    scratch.run("solve --toeplitz table.npy").expect_refusal(&["table.npy", "4 x 4"]);
    scratch
        .run("solve --toeplitz column.npy --row table.npy")
        .expect_refusal(&["table.npy", "one row or one column"]);
    scratch.run("solve --toeplitz column.npy").exits(0);
}

#[test]
fn a_lone_zero_is_a_header_where_a_length_tells_and_else_a_doubt() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", SADDLE);
    scratch.file("b.csv", "0\n6.0\n10.0\n16.0\n6.0\n");
    assert_eq!(scratch.run("solve --matrix k.mtx --rhs b.csv --out x.csv").exits(0).stderr, "");
    assert_close(&scratch.vector("x.csv"), &[1.0, 2.0, 3.0, 4.0], 1e-13);

    scratch.file("c.csv", "0\n2.0\n-1.0\n0.0\n");
    scratch.file("three.csv", "1\n0\n1\n");
    assert_eq!(scratch.run("solve --toeplitz c.csv --rhs three.csv --out x.csv").exits(0).stderr, "");
    assert_close(&scratch.vector("x.csv"), &[1.0; 3], 1e-13);
    let doubted = scratch.run("solve --toeplitz c.csv --json").exits(0);
    assert_eq!(doubted.json()["unknowns"], 4);
    assert_mentions(&doubted.stderr, &["warning: c.csv", "pandas"]);
    assert_mentions(doubted.json()["warnings"][0].as_str().unwrap(), &["pandas"]);
}

#[test]
fn any_file_may_come_from_standard_input() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", SADDLE);
    write_vector(scratch.path("b.npy"), &[6.0, 10.0, 16.0, 6.0]).unwrap();
    let npy = std::fs::read(scratch.path("b.npy")).unwrap();
    let cases =
        [("k.mtx --rhs -", &b"6 10 16 6"[..]), ("k.mtx --rhs -", &npy), ("- --rhs b.npy", SADDLE.as_bytes())];
    for (files, input) in cases {
        let mut command = scratch.command(&format!("solve --matrix {files} --out x.csv"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Finished::new(files, child.wait_with_output().unwrap()).exits(0);
        assert_close(&scratch.vector("x.csv"), &[1.0, 2.0, 3.0, 4.0], 1e-13);
        std::fs::remove_file(scratch.path("x.csv")).unwrap();
    }
}

#[test]
fn a_matrix_may_be_dense_triplets_a_variable_or_blocks() {
    let scratch = Scratch::new();
    write_array(scratch.path("k.npy"), &saddle()).unwrap();
    scratch.file("k.csv", "0,2,0,0,1\n1,0,3,0,1\n2,0,0,4,1\n3,1,1,1,0\n");
    scratch.file("k.txt", "1 1 2\n2 2 3\n3 3 4\n4 1 1\n4 2 1\n4 3 1\n1 4 1\n2 4 1\n3 4 1\n");
    scratch.file("a.txt", "i j v\n1 1 2\n2 2 3\n3 3 4\n");
    let minus_b = "# name: minus\n# type: matrix\n# rows: 1\n# columns: 3\n -1 -1 -1\n";
    scratch
        .file("s.mat", format!("{minus_b}# name: b\n# type: matrix\n# rows: 1\n# columns: 4\n 6 10 16 6\n"));
    let blocks = "--blocks a.txt,-s.mat:minus^T;-s.mat:minus,0";
    for system in ["--matrix k.npy", "--matrix k.csv", "--matrix k.txt", blocks] {
        let report = scratch.run(&format!("solve {system} --rhs s.mat --out x.csv --json")).exits(0).json();
        assert_eq!(report["block_sizes"], json!([3, 1]));
        assert_close(&scratch.vector("x.csv"), &[1.0, 2.0, 3.0, 4.0], 1e-13);
    }
    let refusals: [(&str, &[&str]); 3] = [
        ("a.txt,s.mat:minus;s.mat:minus,0", &["has 3 columns", "s.mat:minus has 1 rows", "^T"]),
        ("a.txt,0;0", &["row 2", "2 block(s)"]),
        ("a.txt,0;0,0", &["singular"]),
    ];
    for (layout, parts) in refusals {
        scratch.run(&format!("solve --blocks {layout}")).expect_refusal(parts);
    }
}

#[test]
fn many_right_hand_sides_come_back_as_they_lay() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", SADDLE);
    let x = array![[1.0, 0.5, 0.0], [2.0, -1.0, 0.0], [3.0, 0.25, 0.0], [4.0, 8.0, 0.0]];
    let b = saddle().dot(&x);
    for format in ["npy", "mtx", "csv"] {
        for (b, x) in [(b.view(), x.view()), (b.t(), x.t())] {
            write_array(scratch.path(&format!("b.{format}")), &b).unwrap();
            let solve = format!("solve --matrix k.mtx --rhs b.{format} --out x.{format} --json");
            let report = scratch.run(&solve).exits(0).json();
            assert_eq!(report["right_hand_sides"].as_array().unwrap().len(), 3);
            let found = read_array(scratch.path(&format!("x.{format}"))).unwrap();
            assert_eq!(found.shape(), x.shape());
            assert!((found - x).iter().all(|error| error.abs() < 1e-13));
            assert_eq!(scratch.run(&format!("{solve} --x0 x.{format}")).exits(0).json()["iterations"], 0);
        }
    }
    write_array(scratch.path("two.npy"), &Array2::<f64>::ones((4, 2))).unwrap();
    scratch
        .run("solve --matrix k.mtx --rhs b.npy --x0 two.npy")
        .expect_refusal(&["2 starting vectors", "3 right"]);
}

#[test]
fn one_right_hand_side_without_a_solution_fails_the_run() {
    let scratch = Scratch::new();
    scratch.file("k.csv", "1.0,-1.0\n-1.0,1.0\n");
    scratch.file("b.csv", "1.0,1.0\n-1.0,1.0\n");
    let report = scratch.run("solve --matrix k.csv --rhs b.csv --json").exits(3).json();
    assert_eq!([0, 1].map(|i| report["right_hand_sides"][i]["converged"].clone()), [true, false]);
    assert_eq!(report["converged"], false);
}

#[test]
fn complex_systems_are_solved() {
    let scratch = Scratch::new();
    let real = saddle().mapv(Complex64::from);
    let complex =
        &real + Array2::from_shape_fn((4, 4), |(i, j)| I * (i as f64 - 0.5 * j as f64) * real[(i, j)]);
    let x = array![[1.0 + I, I], [2.0 - 3.0 * I, 0.0 * I], [0.5 * I, 1.0 + 0.0 * I], [-4.0 + I, 2.0 * I]];
    for (k, format) in [(&complex, "mtx"), (&complex, "csv"), (&real, "npy")] {
        write_array(scratch.path(&format!("k.{format}")), k).unwrap();
        write_array(scratch.path("b.npy"), &k.dot(&x)).unwrap();
        let solve = format!("solve --matrix k.{format} --split 3,1 --json");
        let report =
            scratch.run(&format!("{solve} --rhs b.npy --out x.{format} --plot x.svg")).exits(0).json();
        assert_eq!((&report["unknowns"], &report["block_sizes"]), (&json!(4), &json!([3, 1])));
        assert_complex_close(&read_complex_array(scratch.path(&format!("x.{format}"))).unwrap(), &x);
        assert_mentions(&scratch.text("x.svg"), &["imaginary part"]);

        assert!(number(&scratch.run(&format!("{solve} --out x.npy")).exits(0).json()["max_error"]) < 1e-12);
        assert_complex_close(&read_complex_vector(scratch.path("x.npy")).unwrap(), &Array1::ones(4));
    }
    scratch.run("spectrum --matrix k.mtx").expect_refusal(&["real matrices", "eigvals"]);
}

#[test]
fn the_residual_of_a_complex_vector_is_that_of_both_its_parts() {
    let scratch = Scratch::new();
    scratch.file("k.mtx", SADDLE);
    let b = array![6.0 + I, 10.0 - 30.0 * I, 16.0 + 0.0 * I, 6.0 + 2.0 * I];
    write_array(scratch.path("b.npy"), &b).unwrap();
    let solve = "solve --matrix k.mtx --rhs b.npy --method none --max-iter 2 --out x.npy --json";
    let report = scratch.run(solve).exits(3).json();
    let residual =
        saddle().mapv(Complex64::from).dot(&read_complex_vector(scratch.path("x.npy")).unwrap()) - &b;
    let norm = |vector: &Array1<Complex64>| vector.map(Complex64::norm_sqr).sum().sqrt();
    assert_close(&[number(&report["residual"])], &[norm(&residual) / norm(&b)], 1e-12);
}

#[test]
fn a_complex_toeplitz_matrix_is_hermitian_without_its_row() {
    let scratch = Scratch::new();
    let (column, x) = (array![4.0 + 0.0 * I, 1.0 + I, 0.5 * I], array![1.0 + I, -2.0 * I, 3.0 + 0.0 * I]);
    write_array(scratch.path("c.npy"), &column).unwrap();
    for (row, flag) in [(column.mapv(|z| z.conj()), ""), (array![column[0], 2.0 * I, 1.0 - I], "--row r.npy")]
    {
        let k = Array2::from_shape_fn((3, 3), |(i, j)| if i >= j { column[i - j] } else { row[j - i] });
        write_array(scratch.path("r.npy"), &row).unwrap();
        write_array(scratch.path("b.npy"), &k.dot(&x)).unwrap();
        scratch.run(&format!("solve --toeplitz c.npy {flag} --rhs b.npy --out x.npy")).exits(0);
        assert_complex_close(&read_complex_vector(scratch.path("x.npy")).unwrap(), &x);
    }
}

#[test]
fn a_large_complex_toeplitz_system_takes_few_steps() {
    const ORDER: usize = 2500;
    let scratch = Scratch::new();
    let column = Array1::from_shape_fn(ORDER, |k| (I * (2.0 * k as f64 + 1.5)).exp() / (1.0 + k as f64));
    write_array(scratch.path("c.npy"), &column).unwrap();
    let b = Array1::from_shape_fn(ORDER, |i| (0..ORDER).map(|j| column[i.abs_diff(j)]).sum::<Complex64>());
    write_array(scratch.path("b.npy"), &b).unwrap();
    let report =
        scratch.run("solve --toeplitz c.npy --row c.npy --rhs b.npy --out x.npy --json").exits(0).json();
    assert!(number(&report["iterations"]) < 60.0, "{report}");
    assert_complex_close(&read_complex_vector(scratch.path("x.npy")).unwrap(), &Array1::ones(ORDER));
}

#[test]
fn a_complex_null_vector_stands_for_all_its_multiples() {
    let scratch = Scratch::new();
    scratch.file("k.csv", "1+0j,0-1j\n0+1j,1+0j\n");
    scratch.file("null.csv", "0+1j\n1+0j\n");
    scratch.file("b.csv", "2+2j\n-2+2j\n");
    scratch.run("solve --matrix k.csv --rhs b.csv --null-space null.csv --out x.npy").exits(0);
    assert_complex_close(&read_complex_vector(scratch.path("x.npy")).unwrap(), &[1.0 + I, -1.0 + I]);
}

#[test]
fn a_run_that_gains_nothing_replaces_no_file() {
    let scratch = Scratch::new();
    for flags in ["--solver stationary", "--max-iter 0"] {
        scratch.file("x.csv", "a good answer");
        let finished =
            scratch.run(&format!("solve stokes --size 4 --method none {flags} --out x.csv")).exits(3);
        assert_mentions(&finished.stderr, &["x.csv was left as it was"]);
        assert_eq!(scratch.text("x.csv"), "a good answer");
    }
    scratch.run("solve stokes --size 4 --method none --max-iter 3 --out x.csv").exits(3);
    let gained = scratch.vector("x.csv");
    assert_eq!(gained.len(), 48);
    scratch
        .run("solve stokes --size 4 --method none --solver stationary --max-iter 1 --x0 x.csv --out x.csv")
        .exits(3);
    assert_eq!(scratch.vector("x.csv"), gained);
}

#[test]
fn the_grid_of_a_matrix_can_be_named() {
    let scratch = Scratch::new();
    scratch.run("export poisson --size 20 --out k.mtx").exits(0);
    let solve =
        |grid: &str| scratch.run(&format!("solve --matrix k.mtx --route recovered --explain --grid {grid}"));
    assert_mentions(&solve("20,20").exits(0).stdout, &["grid of 20×20"]);
    assert_mentions(&solve("30,20").exits(2).stderr, &["k.mtx", "600 points", "400 unknowns"]);
}
