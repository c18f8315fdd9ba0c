//! A 1-D factor as a Toeplitz stencil and a residue in a few rows.

use std::f64::consts::PI;

use kron_ops::{Complex64, Op, Scalar};

/// The furthest diagonal that can be part of a stencil.
const MAX_REACH: usize = 8;
/// The most rows in which a factor may differ from its stencil.
const MAX_EDGE_ROWS: usize = 2 * MAX_REACH;
/// Spacings taken as differences of coordinates keep only this share of their digits.
const DIGITS_OF_A_SPACING: f64 = 0.6;

/// A real banded factor A = C + Δ, where C applies the stencil along an endless line.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Factor {
    /// C, as offsets and values.
    stencil: Vec<(isize, f64)>,
    /// Δ, as rows, columns and values. Its columns beyond the grid cancel the stencil there.
    pub(super) residue: Vec<(isize, isize, f64)>,
}

/// The real and imaginary parts of a banded factor, if both are nearly Toeplitz and can be padded.
pub(super) fn parts<T: Scalar>(factor: &Op<T>) -> Option<[Factor; 2]> {
    let band = factor.as_band()?;
    let offsets: Vec<isize> = band.offsets().take(4 * MAX_REACH + 2).collect();
    if offsets.len() > 4 * MAX_REACH + 1 {
        return None;
    }
    let part = |pick: fn(Complex64) -> f64| {
        Factor::split(band.shape(), &offsets, T::EPSILON, |row, col| {
            usize::try_from(col).map_or(0.0, |col| pick(band.get(row, col).to_c64()))
        })
    };
    let parts = [part(|z| z.re)?, if T::IS_COMPLEX { part(|z| z.im)? } else { Factor::default() }];
    // Averages between nodes and cells, as in Q1–P0 elements, leave checkerboard modes that stall the edge iteration.
    (factor.rows() == factor.cols() || !parts.iter().any(Factor::is_average)).then_some(parts)
}

/// How far a row may be from the stencil and still count as it, since the result is refined.
///
/// A uniform axis that is built from its coordinates has spacings that differ by rounding.
struct Slack {
    in_entries: f64,
    /// The least eigenvalues of a difference hang on its row sums.
    in_sum: f64,
}

impl Slack {
    fn new(stencil: &[(isize, f64)], epsilon: f64) -> Self {
        let (values, nearness) = (stencil.iter().map(|&(_, value)| value), epsilon.powf(DIGITS_OF_A_SPACING));
        let least = values.clone().map(f64::abs).filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(0.0);
        let (sum, size) = (values.clone().sum::<f64>(), values.map(f64::abs).sum::<f64>());
        Self { in_entries: nearness * least, in_sum: nearness * sum.abs() + 4.0 * epsilon * size }
    }

    fn allows(&self, differences: &[(isize, isize, f64)]) -> bool {
        let values = || differences.iter().map(|&(_, _, value)| value);
        values().all(|value| value.abs() <= self.in_entries) && values().sum::<f64>().abs() <= self.in_sum
    }
}

impl Factor {
    pub(super) fn identity() -> Self {
        Self { stencil: vec![(0, 1.0)], residue: Vec::new() }
    }

    /// A single 1 on the diagonal.
    pub(super) fn unit_at(point: usize) -> Self {
        Self { stencil: Vec::new(), residue: vec![(point as isize, point as isize, 1.0)] }
    }

    fn split(
        (rows, cols): (usize, usize),
        offsets: &[isize],
        epsilon: f64,
        entry: impl Fn(usize, isize) -> f64,
    ) -> Option<Self> {
        // The far diagonals of a short factor are the corners of a periodic one.
        let reach = MAX_REACH.min((rows.min(cols) - 1) / 2).max(1);
        let stencil_value = |offset: isize| {
            let middle = (0.max(-offset) + (rows as isize).min(cols as isize - offset) - 1) / 2;
            if offset.unsigned_abs() <= reach { entry(middle as usize, middle + offset) } else { 0.0 }
        };
        let stencil: Vec<_> = offsets.iter().map(|&offset| (offset, stencil_value(offset))).collect();
        let (mut residue, mut edge_rows, slack) = (Vec::new(), 0, Slack::new(&stencil, epsilon));
        for row in 0..rows as isize {
            let before = residue.len();
            let differences = stencil
                .iter()
                .map(|&(offset, value)| (row, row + offset, entry(row as usize, row + offset) - value));
            residue.extend(differences.filter(|&(_, _, value)| value != 0.0));
            if slack.allows(&residue[before..]) {
                residue.truncate(before);
            }
            edge_rows += usize::from(residue.len() > before);
            if edge_rows > MAX_EDGE_ROWS {
                return None;
            }
        }
        Some(Self { stencil: stencil.into_iter().filter(|&(_, value)| value != 0.0).collect(), residue })
    }

    pub(super) fn is_zero(&self) -> bool {
        self.stencil.is_empty() && self.residue.is_empty()
    }

    /// Whether the symbol is the same for all modes.
    pub(super) fn is_uniform(&self) -> bool {
        self.stencil.iter().all(|&(offset, _)| offset == 0)
    }

    /// Whether it all but wipes out the alternating mode.
    fn is_average(&self) -> bool {
        self.symbol(PI).norm() < 1e-3 * self.magnitude()
    }

    /// A bound on the symbol.
    pub(super) fn magnitude(&self) -> f64 {
        self.stencil.iter().map(|(_, value)| value.abs()).sum()
    }

    /// The eigenvalue Σ c_d e^{iθd} of C for the mode e^{iθj}.
    pub(super) fn symbol(&self, angle: f64) -> Complex64 {
        // Summed as changes from θ = 0, where a difference operator's terms would cancel.
        let change = |&(offset, value): &(isize, f64)| {
            let (sin, cos) = (angle * offset as f64 / 2.0).sin_cos();
            Complex64::new(-sin, cos) * (2.0 * sin * value)
        };
        self.stencil.iter().map(change).sum::<Complex64>()
            + self.stencil.iter().map(|(_, value)| value).sum::<f64>()
    }
}
