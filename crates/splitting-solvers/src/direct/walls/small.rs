//! Inverting the preconditioner's many small matrices.

/// A pivot this small beside the matrix's scale is what rounding leaves of a singular mode.
const SINGULAR: f64 = 1e-12;

/// Gauss–Jordan elimination in place, with partial pivoting. A library would spend longer on each call than
/// these few rows take. A vanishing pivot is replaced by `scale`, which a preconditioner can afford.
pub(super) fn invert(a: &mut [f64], swaps: &mut [usize], scale: f64) {
    let n = swaps.len();
    for step in 0..n {
        let size = |row: usize| a[row * n + step].abs();
        swaps[step] = (step..n).fold(step, |best, row| if size(row) > size(best) { row } else { best });
        (0..n).for_each(|col| a.swap(step * n + col, swaps[step] * n + col));
        let pivot = std::mem::replace(&mut a[step * n + step], 1.0);
        let reciprocal = if pivot.abs() > SINGULAR * scale { pivot } else { scale }.recip();
        a[step * n..][..n].iter_mut().for_each(|entry| *entry *= reciprocal);
        for row in (0..n).filter(|&row| row != step) {
            let multiplier = std::mem::take(&mut a[row * n + step]);
            if multiplier != 0.0 {
                (0..n).for_each(|col| a[row * n + col] -= multiplier * a[step * n + col]);
            }
        }
    }
    for step in (0..n).rev() {
        (0..n).for_each(|row| a.swap(row * n + step, row * n + swaps[step]));
    }
}
