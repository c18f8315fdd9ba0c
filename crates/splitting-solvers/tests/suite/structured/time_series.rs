//! Autoregressions and Gaussian processes on measured series, against figures from SciPy.

use kron_ops::symmetric_toeplitz;
use ndarray::{Array1, s};
use splitting_solvers::solve;

/// The values of a table with a header and `labels` leading columns, less their mean.
fn centred(name: &str, labels: usize) -> Array1<f64> {
    let folder = std::env::var("KRONSOLVE_DATA").expect("KRONSOLVE_DATA names the data folder");
    let text = std::fs::read_to_string(format!("{folder}/toeplitz/{name}.csv")).unwrap();
    let fields = text.lines().skip(1).flat_map(|line| line.split(',').skip(labels));
    let series: Array1<f64> = fields.map(|field| field.trim().parse().unwrap()).collect();
    &series - series.mean().unwrap()
}

#[track_caller]
fn assert_figures<const N: usize>(found: [f64; N], printed: [f64; N]) {
    assert!(
        found.iter().zip(printed).all(|(found, printed)| (found / printed - 1.0).abs() < 5e-9),
        "{found:?}"
    );
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn yule_walker_equations_give_the_known_coefficients() {
    for (name, labels, p, printed) in [
        ("sunspots_yearly", 1, 2, [1.375226931, -0.6766944172, 1.53269842, 289.3730695]),
        ("sunspots_yearly", 1, 9, [1.146911211, -0.3770150866, 1.258915237, 234.655304]),
        ("sunspots_monthly", 2, 300, [0.5242361321, 0.09266499068, 0.653907621, 217.115992]),
        ("elnino", 1, 24, [1.250351209, -0.3415956875, 1.357380073, 0.233649596]),
    ] {
        let z = centred(name, labels);
        let c = Array1::from_shape_fn(p + 1, |k| {
            z.slice(s![k..]).dot(&z.slice(s![..z.len() - k])) / z.len() as f64
        });
        let a = solve(&symmetric_toeplitz(c.iter().copied().take(p)).unwrap(), &c.slice(s![1..])).unwrap();
        assert_figures([a[0], a[1], a.dot(&a).sqrt(), c[0] - a.dot(&c.slice(s![1..]))], printed);
    }
}

#[test]
#[ignore = "needs KRONSOLVE_DATA"]
fn gaussian_processes_give_the_known_weights() {
    for (name, labels, length, printed) in [
        ("sunspots_monthly", 2, 12.0, [172.274011, 3139.973394]),
        ("elnino", 1, 3.0, [36.26573124, 423.9321438]),
    ] {
        let z = centred(name, labels);
        let z = &z / z.std(0.0);
        let kernel = (0..z.len()).map(|k| f64::exp(-0.5 * f64::powi(k as f64 / length, 2)));
        let x = solve(&symmetric_toeplitz(kernel).unwrap().shifted(0.1).unwrap(), &z).unwrap();
        assert_figures([x.dot(&x).sqrt(), z.dot(&x)], printed);
    }
}
