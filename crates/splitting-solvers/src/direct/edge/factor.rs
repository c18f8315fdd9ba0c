//! A 1-D factor as a Toeplitz stencil and a residue in a few rows.

use kron_ops::{Complex64, Op, Scalar};

/// The furthest diagonal that can be part of a stencil.
const MAX_REACH: usize = 8;
/// The most rows in which a factor may differ from its stencil.
const MAX_EDGE_ROWS: usize = 2 * MAX_REACH;

/// A real banded factor A = C + Δ, where C applies the stencil along an endless line.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Factor {
    /// C, as offsets and values.
    stencil: Vec<(isize, f64)>,
    /// Δ, as rows, columns and values. Its columns beyond the grid cancel the stencil there.
    pub(super) residue: Vec<(isize, isize, f64)>,
}

/// The real and imaginary parts of a square banded factor, if both are nearly Toeplitz.
pub(super) fn parts<T: Scalar>(factor: &Op<T>) -> Option<[Factor; 2]> {
    let (band, n) = (factor.as_band()?, factor.rows());
    let offsets: Vec<isize> = band.offsets().take(4 * MAX_REACH + 2).collect();
    if n != factor.cols() || offsets.len() > 4 * MAX_REACH + 1 {
        return None;
    }
    let part = |pick: fn(Complex64) -> f64| {
        Factor::split(n, &offsets, |row, col| {
            usize::try_from(col).map_or(0.0, |col| pick(band.get(row, col).to_c64()))
        })
    };
    Some([part(|z| z.re)?, if T::IS_COMPLEX { part(|z| z.im)? } else { Factor::default() }])
}

impl Factor {
    pub(super) fn identity() -> Self {
        Self { stencil: vec![(0, 1.0)], residue: Vec::new() }
    }

    fn split(n: usize, offsets: &[isize], entry: impl Fn(usize, isize) -> f64) -> Option<Self> {
        // The far diagonals of a short factor are the corners of a periodic one.
        let reach = MAX_REACH.min((n - 1) / 2).max(1);
        let stencil_value = |offset: isize| {
            let middle = (n as isize - 1 - offset) / 2;
            if offset.unsigned_abs() <= reach { entry(middle as usize, middle + offset) } else { 0.0 }
        };
        let stencil: Vec<_> = offsets.iter().map(|&offset| (offset, stencil_value(offset))).collect();
        let (mut residue, mut edge_rows) = (Vec::new(), 0);
        for row in 0..n as isize {
            let before = residue.len();
            let differences = stencil
                .iter()
                .map(|&(offset, value)| (row, row + offset, entry(row as usize, row + offset) - value));
            residue.extend(differences.filter(|&(_, _, value)| value != 0.0));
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
