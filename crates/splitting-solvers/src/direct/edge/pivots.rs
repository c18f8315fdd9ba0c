//! One order of elimination for the matrices of all modes, so that they can be solved side by side.

use kron_ops::Complex64;
use ndarray::{Array2, Zip, s};

/// The diagonal stays the pivot unless another row is safer by this factor. Saddle point symbols
/// are stable in their natural order, which also fills in least.
const DIAGONAL_PREFERENCE: f64 = 1e4;

/// The order in which to take the rows as pivots, judged on a sample of the matrices.
///
/// `None` if at some step no row has a nonzero pivot in every sample.
pub(super) fn pivot_order(mut samples: Vec<Array2<Complex64>>) -> Option<Vec<usize>> {
    let size = samples.first()?.nrows();
    let mut order: Vec<usize> = (0..size).collect();
    for step in 0..size {
        // A pivot's safety is its size beside the largest in its column, in the worst sample.
        let safety = |row: usize| {
            let in_sample = |matrix: &Array2<Complex64>| {
                let largest =
                    order[step..].iter().map(|&other| matrix[[other, step]].norm_sqr()).fold(0.0, f64::max);
                (matrix[[row, step]].norm_sqr() / largest.max(f64::MIN_POSITIVE)).sqrt()
            };
            samples.iter().map(in_sample).fold(1.0, f64::min)
                * if row == step { DIAGONAL_PREFERENCE } else { 1.0 }
        };
        let candidates = (step..size).map(|place| (place, safety(order[place])));
        let (place, _) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, safety)| safety > 0.0)?;
        order.swap(step, place);
        for matrix in &mut samples {
            for &row in &order[step + 1..] {
                let (pivot, target) = matrix.multi_slice_mut((s![order[step], ..], s![row, ..]));
                let multiplier = target[step] / pivot[step];
                Zip::from(target).and(&pivot).for_each(|entry, &above| *entry -= multiplier * above);
            }
        }
    }
    Some(order)
}
