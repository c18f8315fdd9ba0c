//! Scaling the rows of a real pencil so that both its matrices are symmetric.
//!
//! That undoes a division by masses, and serves any tridiagonal matrix whose opposite entries have one sign.

use super::pattern::{Pattern, Values};
use super::pencil::Pencil;

/// The scales, and the pencil with its rows scaled by them; `None` if there are none.
pub(super) fn symmetrised(pattern: &Pattern, pencil: Pencil) -> Option<(Vec<f64>, Pencil)> {
    let scales = row_scales(pattern, [&pencil.stiffness, &pencil.mass]);
    let scaled = |values: &Values| -> Values {
        values.iter().zip(&pattern.positions).map(|(value, &(row, _))| value * scales[row]).collect()
    };
    let (stiffness, mass) = (scaled(&pencil.stiffness), scaled(&pencil.mass));
    let is_usable = scales.iter().all(|&scale| scale.is_normal() && scale > 0.0);
    (is_usable && is_symmetric(pattern, &stiffness) && is_symmetric(pattern, &mass))
        .then_some((scales, Pencil { stiffness, mass, ..pencil }))
}

/// Each row's scale follows from that of the earlier row to which it is most strongly tied.
fn row_scales(pattern: &Pattern, matrices: [&Values; 2]) -> Vec<f64> {
    let mut scales = vec![1.0; pattern.len];
    if matrices.iter().all(|matrix| is_symmetric(pattern, matrix)) {
        return scales;
    }
    for row in 1..pattern.len {
        let mut strongest = 0.0;
        for matrix in matrices {
            let size = pattern.row_size(matrix, row);
            for index in pattern.row(row) {
                let (col, value) = (pattern.positions[index].1, matrix[index].re);
                if col < row && value.abs() > strongest * size {
                    strongest = value.abs() / size;
                    scales[row] = scales[col] * pattern.get(matrix, col, row).re / value;
                }
            }
        }
    }
    scales
}

pub(super) fn is_symmetric(pattern: &Pattern, matrix: &Values) -> bool {
    // The scales gather rounding like a random walk, which shows where a periodic axis closes.
    let tolerance = pattern.rounding() * (pattern.len as f64).sqrt();
    let sizes: Vec<_> = (0..pattern.len).map(|row| pattern.row_size(matrix, row)).collect();
    pattern.entries(matrix).all(|(row, col, value)| {
        (value - pattern.get(matrix, col, row)).l1_norm() <= tolerance * sizes[row].min(sizes[col])
    })
}
