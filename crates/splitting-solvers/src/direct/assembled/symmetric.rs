//! Finding the symmetric matrix in one that lacks only some signs, or keeps the columns of its boundary values.

use kron_kernels::factor::Symmetric;
use kron_ops::Scalar;

use crate::stored::Rows;

/// Entries this far below the largest of their row may be the rounding of an assembly, and so show no sign.
const NOISE: f64 = 1e-8;
/// How many units of rounding may separate an entry from its mirror image, once the pivots are of order 1.
const ASYMMETRY: f64 = 1024.0;

/// diag(`rows`) A diag(`cols`), without the columns of the unknowns that are [known](is_known).
pub(super) struct Symmetrised {
    pub(super) matrix: Symmetric,
    pub(super) rows: Vec<f64>,
    pub(super) cols: Vec<f64>,
    /// 0 for the unknowns of the definite block, 1 for their multipliers, and 2 for multipliers of those.
    pub(super) stages: Vec<u8>,
}

/// Whether an unknown's row holds nothing but its diagonal entry.
pub(super) fn is_known<T: Scalar>(matrix: &Rows<T>, unknown: usize) -> bool {
    matches!(matrix.row(unknown), [(col, _)] if *col == unknown)
}

impl Symmetrised {
    pub(super) fn of<T: Scalar>(a: &Rows<T>) -> Option<Self> {
        if T::IS_COMPLEX {
            return None;
        }
        let signs = row_signs(a);
        let stages = stages(a, &signs);
        let cols = pivot_scales(a, &stages);
        let rows: Vec<f64> = cols.iter().zip(signs).map(|(scale, sign)| scale * sign).collect();

        let mut matrix = Symmetric { starts: vec![0], ..Symmetric::default() };
        for i in 0..a.order() {
            for &(j, value) in a.row(i).iter().filter(|&&(j, _)| j == i || !is_known(a, j)) {
                let (value, mirror) = (value.re() * rows[i] * cols[j], a.get(j, i).re() * rows[j] * cols[i]);
                let is_mirrored = (value - mirror).abs() <= ASYMMETRY * T::EPSILON * value.abs().max(1.0);
                if !is_mirrored || !value.is_finite() {
                    return None;
                }
                if !a.get(j, i).is_zero() {
                    matrix.columns.push(j);
                    matrix.values.push(value.midpoint(mirror));
                }
            }
            matrix.starts.push(matrix.columns.len());
        }
        Some(Self { matrix, rows, cols, stages })
    }
}

/// The sign of each row that gives the entries of a spanning tree the signs of their mirror images.
fn row_signs<T: Scalar>(a: &Rows<T>) -> Vec<f64> {
    let (mut signs, mut reached) = (vec![0.0; a.order()], Vec::new());
    for root in 0..a.order() {
        if signs[root] == 0.0 {
            signs[root] = 1.0;
            reached.push(root);
        }
        while let Some(i) = reached.pop() {
            let noise = NOISE * a.row(i).iter().map(|entry| entry.1.modulus()).fold(0.0, f64::max);
            for &(j, value) in a.row(i) {
                if signs[j] == 0.0 && value.modulus() > noise && !a.get(j, i).is_zero() {
                    signs[j] = signs[i] * value.re().signum() * a.get(j, i).re().signum();
                    reached.push(j);
                }
            }
        }
    }
    signs
}

/// The definite block is that of the commoner sign on the diagonal.
fn stages<T: Scalar>(a: &Rows<T>, signs: &[f64]) -> Vec<u8> {
    let diagonal: Vec<f64> = (0..a.order()).map(|i| signs[i] * a.get(i, i).re()).collect();
    let coupled = (0..a.order()).filter(|&i| diagonal[i] != 0.0 && !is_known(a, i));
    let commoner = coupled.map(|i| diagonal[i].signum()).sum::<f64>().signum();
    let is_definite = |i: usize| diagonal[i] * commoner > 0.0;
    let stage = |i: usize| match () {
        () if is_definite(i) => 0,
        () if diagonal[i] != 0.0 || a.row(i).iter().any(|&(j, _)| is_definite(j) && !is_known(a, j)) => 1,
        () => 2,
    };
    (0..a.order()).map(stage).collect()
}

/// Powers of two that bring |aᵢᵢ| + Σ aᵢⱼ²/|pivot j|, over the earlier stages, near 1.
fn pivot_scales<T: Scalar>(a: &Rows<T>, stages: &[u8]) -> Vec<f64> {
    let mut scales = vec![1.0; a.order()];
    for stage in 0..=2 {
        for i in (0..a.order()).filter(|&i| stages[i] == stage) {
            let earlier = a.row(i).iter().filter(|&&(j, _)| stages[j] < stage && !is_known(a, j));
            let pivot = a.get(i, i).modulus()
                + earlier.map(|&(j, value)| (value.modulus() * scales[j]).powi(2)).sum::<f64>();
            if pivot.is_normal() {
                scales[i] = (-pivot.log2() / 2.0).round().exp2();
            }
        }
    }
    scales
}
