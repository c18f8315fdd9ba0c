//! The scaling of Curtis and Reid (1972), which minimises Σ (log|aᵢⱼ| + ρᵢ + γⱼ)² over the nonzeros.
//!
//! The scaled matrix does not depend on how the given one was scaled, whatever its pattern.

use kron_kernels::vector::{axpy, dot, xpay};

use super::Rows;

/// Conjugate gradients stop when the square of the residual, in bits, is this small: scales are powers of two.
const SETTLED: f64 = 1e-4;

/// The most rows on a path, beyond the first, along which the scales cannot drift far.
const SHORT_PATH: usize = 3;

/// Whether each row is a few shared columns from the first that it is connected to.
///
/// On a long path, as in an unsymmetric band, the scales that even the entries out grow exponentially.
pub(super) fn has_short_paths(moduli: &Rows<f64>) -> bool {
    let n = moduli.order();
    let spread = |labels: Vec<usize>| {
        let (mut of_cols, mut of_rows) = (vec![n; n], labels.clone());
        moduli.entries().for_each(|(i, j, _)| of_cols[j] = of_cols[j].min(labels[i]));
        moduli.entries().for_each(|(i, j, _)| of_rows[i] = of_rows[i].min(of_cols[j]));
        of_rows
    };
    let labels = (0..SHORT_PATH).fold((0..n).collect(), |labels, _| spread(labels));
    spread(labels.clone()) == labels
}

/// ρ and then γ, as base-2 logarithms, after at most this many steps.
pub(super) fn log_scales(moduli: &Rows<f64>, max_steps: usize) -> Vec<f64> {
    let n = moduli.order();
    // The sum, for each row and each column, of a value on each of its entries.
    let gather = |value: &dyn Fn(usize, usize, f64) -> f64| {
        let mut sums = vec![0.0; 2 * n];
        for (i, j, modulus) in moduli.entries() {
            let value = value(i, n + j, modulus);
            sums[i] += value;
            sums[n + j] += value;
        }
        sums
    };
    let counts = gather(&|_, _, _| 1.0);
    let means =
        |sums: &[f64]| Vec::from_iter(sums.iter().zip(&counts).map(|(sum, count)| sum / count.max(1.0)));

    let (mut scales, mut residual) = (vec![0.0; 2 * n], gather(&|_, _, modulus| -modulus.log2()));
    let mut direction = means(&residual);
    let mut size = dot(&residual, &direction);
    for _ in 0..max_steps {
        if size <= SETTLED {
            break;
        }
        let image = gather(&|row, col, _| direction[row] + direction[col]);
        let step = size / dot(&direction, &image);
        axpy(step, &direction, &mut scales);
        axpy(-step, &image, &mut residual);
        let (preconditioned, previous) = (means(&residual), size);
        size = dot(&residual, &preconditioned);
        xpay(&preconditioned, size / previous, &mut direction);
    }
    scales
}
