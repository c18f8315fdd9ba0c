//! The data of the jobs, by formulas that `benchmarks/algebra.py` repeats.

use kron_ops::ndarray::{Array1, Array2};

/// Values between −½ and ½ with no pattern, by the finaliser of SplitMix64.
pub(crate) fn noise(len: usize, seed: u64) -> Array1<f64> {
    let value = |index: u64| {
        let mut z = (index + (seed << 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (z ^ (z >> 31)) as f64 / 2_f64.powi(64) - 0.5
    };
    (0..len as u64).map(value).collect()
}

/// Its eigenvalues fill a disc of radius about 0.87.
pub(crate) fn unsymmetric(n: usize, seed: u64) -> Array2<f64> {
    let entries = noise(n * n, seed) * (3.0 / (n as f64).sqrt());
    entries.into_shape_with_order((n, n)).expect("the length fits")
}

pub(crate) fn definite(n: usize, seed: u64) -> Array2<f64> {
    let root = unsymmetric(n, seed);
    root.dot(&root.t()) + Array2::<f64>::eye(n) * 0.1
}

/// A Matérn covariance of this length, at a distance.
pub(crate) fn matern(distance: f64, length: f64) -> f64 {
    (1.0 + distance.abs() / length) * (-distance.abs() / length).exp()
}

/// A 31×31 blur that is even along each axis: a Gaussian, which is separable, or Moffat's, which is not.
pub(crate) fn blur(is_separable: bool) -> Array2<f64> {
    let kernel = Array2::from_shape_fn((31, 31), |(i, j)| {
        let squared = ((i as f64 - 15.0).powi(2) + (j as f64 - 15.0).powi(2)) / 18.0;
        if is_separable { (-squared).exp() } else { (1.0 + squared).powi(-2) }
    });
    &kernel / kernel.sum()
}
