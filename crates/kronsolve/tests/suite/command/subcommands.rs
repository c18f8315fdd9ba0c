//! `compare`, `spectrum`, `export`, `reproduce`, `completions`, and the plots of all.

use kronsolve::files::read_matrix;
use ndarray::array;

use super::{SADDLE, assert_close, number, run};
use crate::support::{Scratch, assert_mentions};

#[test]
fn compare_gives_each_method_the_steps_of_its_own_solve() {
    let common = "stokes --size 8 --solver stationary --rtol 1e-6";
    let methods = "--methods lcrs:alpha=0.26:delta=1.28,uzawa:delta=0.55,crs";
    let runs = &run(&format!("compare {common} {methods} --json")).exits(0).json()["runs"];
    assert_eq!([0, 1].map(|i| number(&runs[i]["iterations"])), [59.0, 31.0]);
    assert!(runs[2]["error"].is_string());

    let table = run(&format!("compare {common} {methods}")).exits(0).stdout;
    assert_mentions(&table, &["steps", " 59 ", " 31 ", "delta = 0.55", "crs was not run"]);
}

#[test]
fn compare_draws_every_method_in_one_plot() {
    let scratch = Scratch::new();
    scratch.run("compare stokes --size 4 --plot all.svg").exits(0);
    assert_mentions(&scratch.text("all.svg"), &["\nauto\n", "\nnone\n", "\nlss\n", "\npahss-pts\n"]);
}

#[test]
fn spectrum_has_the_known_eigenvalues() {
    let scratch = Scratch::new();
    let report = scratch.run("spectrum poisson --size 2 --method none --out e.csv --json").exits(0).json();
    // Sums of two of 9(2 ± 1).
    assert_close(
        &[0, 1, 2, 3].map(|i| number(&report["eigenvalues"][i][0])),
        &[18.0, 36.0, 36.0, 54.0],
        1e-12,
    );
    assert!(report["preconditioned_eigenvalues"].is_null());
    assert!(scratch.text("e.csv").starts_with("operator,real,imaginary\nK,1."));

    // With LSS, 2 is an eigenvalue once for each velocity unknown, and the others lie below it.
    let report = scratch.run("spectrum stokes --size 3 --method lss --param alpha=1 --plot s.svg --json");
    let values = report.exits(0).json()["preconditioned_eigenvalues"].clone();
    assert_close(&(9..27).map(|i| number(&values[i][0])).collect::<Vec<_>>(), &[2.0; 18], 1e-9);
    assert!(number(&values[0][0]) > 0.0 && number(&values[8][0]) < 1.9);
    assert_mentions(&scratch.text("s.svg"), &["M⁻¹K, lss (alpha = 1)"]);
}

#[test]
fn a_large_spectrum_is_marked_as_an_estimate() {
    let report = run("spectrum poisson --size 63 --method none --json").exits(0).json();
    let largest = number(&report["eigenvalues"].as_array().unwrap().last().unwrap()[0]);
    let exact = 8.0 * (64.0 * (std::f64::consts::PI * 63.0 / 128.0).sin()).powi(2);
    assert_eq!(report["complete"], false);
    assert!((largest / exact - 1.0).abs() < 5e-3);
}

#[test]
fn export_writes_the_matrix() {
    let scratch = Scratch::new();
    scratch.run("export stokes --size 1 --nu 3 --out k.mtx").exits(0);
    let k = read_matrix(scratch.path("k.mtx")).unwrap().into_op().unwrap().to_dense().unwrap();
    assert_eq!(k, array![[48.0, 0.0, 2.0], [0.0, 48.0, 2.0], [-2.0, -2.0, 0.0]]);
}

#[test]
fn reproduce_prints_a_papers_tables() {
    assert_mentions(&run("reproduce lcrs --max-size 8").exits(0).stdout, &["uzawa", "31", "59"]);
}

#[test]
fn completions_know_flags_and_names() {
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(&run(&format!("completions {shell}")).exits(0).stdout, &["max-iter", "pahss-pts"]);
    }
}

#[test]
fn plots_show_the_history_and_each_field() {
    let scratch = Scratch::new();
    for problem in ["stokes --size 1", "stokes3d --size 3", "cavity --size 4"] {
        scratch.run(&format!("solve {problem} --plot p.svg")).exits(0);
        assert_mentions(
            &scratch.text("p.svg"),
            &["relative residual", "velocity u_x", "velocity u_y", "pressure p"],
        );
    }
    scratch.run("solve stokes --size 8 --solution random --plot p.png").exits(0);
    let file = std::io::BufReader::new(std::fs::File::open(scratch.path("p.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let coloured = pixels.chunks(3).filter(|pixel| pixel[0] != pixel[2]).count();
    assert!(coloured > pixels.len() / 3 / 10);
}

#[test]
fn degenerate_runs_can_be_plotted() {
    let scratch = Scratch::new();
    for (column, b) in [("2", "0"), ("2", "1e300"), ("2,1", "1e-300,0.0"), ("1,0", "1e307,-1e307")] {
        scratch.file("c.csv", column);
        scratch.file("b.csv", b);
        scratch.run("solve --toeplitz c.csv --rhs b.csv --plot p.png").exits(0);
    }
    scratch.run("solve stokes --size 4 --method none --solver stationary --plot p.png").exits(3);
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text_in_a_plot() {
    let scratch = Scratch::new();
    scratch.file("<script>&\u{1}.mtx", SADDLE);
    scratch.run("solve --matrix <script>&\u{1}.mtx --plot p.svg").exits(0);
    assert_mentions(&scratch.text("p.svg"), &["&lt;script&gt;&amp;\u{fffd}.mtx"]);
}
