//! Saddle point systems from flow codes and optimisers, against direct solves by SciPy.

use kronsolve::files::{read_matrix, read_vector};

use super::{Finished, number};
use crate::support::{Scratch, data_file};

/// Name, block sizes, and the norm of the solution for the shipped right-hand side.
const SYSTEMS: [(&str, [usize; 2], Option<f64>); 13] = [
    ("drivcav_e05r0000", [162, 74], Some(874.1935085)),
    ("drivcav_e05r0100", [162, 74], Some(775.1240124)),
    ("drivcav_e05r0500", [162, 74], None),
    (SINGULAR, [2178, 289], Some(0.00157734)),
    ("taylor_hood_stokes", [2826, 164], Some(6.350909159)),
    ("tuma2", [7515, 5477], None),
    ("sqd_hs118_it5", [74, 59], Some(599.3533841)),
    ("sqd_qpcblend_it0", [197, 157], Some(15.49503559)),
    ("sqd_dual1_it5", [255, 171], Some(0.009382895877)),
    ("sqd_cvxqp1_s_it5", [300, 250], Some(4743.650332)),
    ("sqd_cvxqp1_m_it10", [3000, 2500], Some(276530.5602)),
    ("sqd_gouldqp3_it5", [2097, 1747], Some(42.30849614)),
    ("sqd_aug3dc_it0", [3873, 1000], Some(33.64575979)),
];

/// Its pressure has an arbitrary constant, so its norm is that of the velocity.
const SINGULAR: &str = "ifiss_cavity_nu200";

fn solve(scratch: &Scratch, matrix: &str, rhs: Option<&str>, flags: &str) -> Finished {
    let mut command = scratch.command(&format!("solve --out x.npy --json {flags}"));
    command.arg("--matrix").arg(data_file(matrix));
    if let Some(rhs) = rhs {
        command.arg("--rhs").arg(data_file(rhs));
    }
    Finished::new(&format!("{matrix} {rhs:?} {flags}"), command.output().unwrap())
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// ‖b − Kx‖/‖b‖ for the solution that the command wrote.
fn residual(scratch: &Scratch, matrix: &str, rhs: Option<&str>) -> f64 {
    let (k, x) = (read_matrix(data_file(matrix)).unwrap(), scratch.vector("x.npy"));
    let times = |x: &[f64]| {
        let mut product = ndarray::Array1::zeros(x.len());
        k.entries().iter().for_each(|&(i, j, value)| product[i] += value * x[j]);
        product
    };
    let b = rhs.map_or_else(|| times(&vec![1.0; x.len()]), |rhs| read_vector(data_file(rhs)).unwrap());
    norm(&(&b - times(&x)).to_vec()) / norm(&b.to_vec())
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn every_system_is_split_and_solved_with_no_flags() {
    let scratch = Scratch::new();
    for (name, sizes, solution_norm) in SYSTEMS {
        let (matrix, rhs) = (format!("saddle/{name}.mtx"), format!("saddle/{name}_rhs.mtx"));
        let report = solve(&scratch, &matrix, None, "").exits(0).json();
        assert_eq!(report["block_sizes"], serde_json::json!(sizes), "{name}");
        assert!(report["notes"][0].is_string(), "{name}");
        assert!(residual(&scratch, &matrix, None) <= 1e-10, "{name}");

        let Some(expected) = solution_norm else { continue };
        solve(&scratch, &matrix, Some(&rhs), "").exits(0);
        assert!(residual(&scratch, &matrix, Some(&rhs)) <= 1e-10, "{name}");
        let x = scratch.vector("x.npy");
        let found = norm(if name == SINGULAR { &x[..sizes[0]] } else { &x });
        assert!((found / expected - 1.0).abs() < 1e-5, "{name}: {found}");
    }
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn a_published_system_with_interleaved_unknowns_is_solved() {
    let scratch = Scratch::new();
    let (matrix, rhs) = ("matrix-market/e05r0000.mtx", Some("matrix-market/e05r0000_rhs1.mtx"));
    for flags in ["", "--method lss"] {
        let report = solve(&scratch, matrix, rhs, flags).exits(0).json();
        assert_eq!(report["block_sizes"], serde_json::json!([162, 74]));
        assert!(residual(&scratch, matrix, rhs) <= 1e-10);
    }
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn a_named_method_works_or_says_why_not() {
    let scratch = Scratch::new();
    for (name, ..) in SYSTEMS {
        let matrix = format!("saddle/{name}.mtx");
        for method in splitting_solvers::Method::ALL {
            let finished =
                solve(&scratch, &matrix, None, &format!("--method {method} --rtol 1e-8 --max-iter 60"));
            let is_honest = match finished.code {
                Some(0) => residual(&scratch, &matrix, None) <= 1.01e-8,
                Some(2) => finished.stderr.contains(method.name()),
                Some(3) => {
                    finished.stderr.contains("not converged") && number(&finished.json()["residual"]) > 1e-8
                }
                _ => false,
            };
            assert!(is_honest, "{finished:?}");
        }
    }
}
