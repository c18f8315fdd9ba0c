//! Scaling the fields so that no block row swamps another.

use ndarray::{Array2, Axis};

/// Enough for magnitudes that span the whole exponent range.
const MAX_SWEEPS: usize = 4000;

/// Row and column scales that bring a matrix of magnitudes near to doubly stochastic (Sinkhorn and
/// Knopp, 1967). Unlike scaling by maxima, the result does not depend on the units of the fields.
///
/// The scales are powers of two, so they add no rounding. `None` if a row or column is zero.
pub(super) fn balance(mut magnitudes: Array2<f64>) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut scales = [vec![1.0; magnitudes.nrows()], vec![1.0; magnitudes.ncols()]];
    for _ in 0..MAX_SWEEPS {
        let mut is_balanced = true;
        for (axis, scales) in scales.iter_mut().enumerate() {
            for (mut line, scale) in magnitudes.axis_iter_mut(Axis(axis)).zip(scales) {
                let sum = Some(line.sum()).filter(|sum| sum.is_normal())?;
                is_balanced &= (sum - 1.0).abs() < 0.05;
                line /= sum;
                *scale /= sum;
            }
        }
        if is_balanced {
            break;
        }
    }
    let [rows, cols] = scales.map(|scales| scales.iter().map(|scale| scale.log2().round().exp2()).collect());
    Some((rows, cols))
}
