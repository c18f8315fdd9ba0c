//! The exact rank of a matrix of doubles, by elimination modulo a prime.
//!
//! No precision can tell it: a triangular band may be regular, with a singular value of 1e-40.

use super::part::Matrix;

const PRIME: u64 = 998_244_353;
/// Its square is −1.
const IMAGINARY_UNIT: u64 = 911_660_635;

pub(super) fn exact_rank(a: &Matrix) -> usize {
    let residues = a.mapv(|value| (residue(value.re) + IMAGINARY_UNIT * residue(value.im)) % PRIME);
    let mut rows: Vec<_> = residues.outer_iter().map(|row| row.to_vec()).collect();
    for j in 0..a.ncols() {
        let Some(place) = rows.iter().position(|row| row[j] != 0) else { continue };
        let pivots = rows.swap_remove(place);
        for row in &mut rows {
            let multiplier = PRIME - row[j];
            row.iter_mut()
                .zip(&pivots)
                .for_each(|(x, pivot)| *x = (*x * pivots[j] + multiplier * pivot) % PRIME);
        }
    }
    a.nrows() - rows.len()
}

/// A double is an integer, halved some times.
fn residue(mut value: f64) -> u64 {
    let mut factor = 1;
    while value.fract() != 0.0 {
        (value, factor) = (2.0 * value, factor * PRIME.div_ceil(2) % PRIME);
    }
    value.rem_euclid(PRIME as f64) as u64 * factor % PRIME
}
