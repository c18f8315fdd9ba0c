//! Factors that are, or nearly are, stencils with waves for eigenvectors.
//!
//! Nearly, because a uniform axis that is built from its coordinates has spacings that differ by rounding.

use kron_kernels::separable::Waves;
use kron_ops::Complex64;

use super::pattern::{Pattern, Values};
use super::rounding::zero_if_rounding;
use super::terms::Axis;
use crate::diagonalisation::waves::{families, image, symbol};

/// Wider rows belong to a full matrix, for which summing the symbol would take longer than eigenvectors.
const MAX_WIDTH: usize = 64;

/// Offsets and values.
type Stencil = Vec<(isize, Complex64)>;

pub(super) struct Stencils {
    pub(super) waves: Waves,
    pub(super) name: &'static str,
    /// The middle row of each factor.
    stencils: Vec<Stencil>,
    epsilon: f64,
}

impl Stencils {
    /// Periodic waves are complex exponentials if `is_complex`, and otherwise real.
    pub(super) fn find(Axis { pattern, factors }: &Axis, is_complex: bool) -> Option<Self> {
        if pattern.row(pattern.len / 2).len() > MAX_WIDTH {
            return None;
        }
        let stencils: Vec<_> = factors.iter().map(|factor| middle_row(pattern, factor)).collect();
        let suits = |waves| {
            factors.iter().zip(&stencils).all(|(factor, stencil)| follows(pattern, factor, stencil, waves))
        };
        let (waves, name) = families(is_complex).find(|&(waves, _)| suits(waves))?;
        Some(Self { waves, name, stencils, epsilon: pattern.epsilon })
    }

    /// Each factor's eigenvalues for the waves with these angles per point.
    pub(super) fn eigenvalues(&self, angles: &[f64]) -> Vec<Vec<Complex64>> {
        let of_factor = |stencil: &Stencil| {
            let size: f64 = stencil.iter().map(|(_, value)| value.l1_norm()).sum();
            let value = |angle| match self.waves {
                Waves::Exponential => symbol(stencil, angle),
                _ => (symbol(stencil, angle) + symbol(stencil, -angle)) / 2.0,
            };
            angles.iter().map(|&angle| zero_if_rounding(value(angle), self.epsilon * size)).collect()
        };
        self.stencils.iter().map(of_factor).collect()
    }
}

fn middle_row(pattern: &Pattern, factor: &Values) -> Stencil {
    let entries = pattern.entries(factor).filter(|entry| entry.0 == pattern.len / 2);
    entries.map(|(row, col, value)| (col as isize - row as isize, value)).collect()
}

/// Whether every row is the stencil, with points past the ends standing for their images.
fn follows(pattern: &Pattern, factor: &Values, stencil: &Stencil, waves: Waves) -> bool {
    let is_near_with = |direction: isize| {
        let row = |row: usize| {
            stencil.iter().filter_map(move |&(offset, value)| {
                let (col, sign) = image(waves, row as isize + direction * offset, pattern.len as isize)?;
                Some((row, col, value * sign))
            })
        };
        pattern.values((0..pattern.len).flat_map(row)).is_some_and(|ideal| pattern.are_near(factor, &ideal))
    };
    // Real waves need a stencil that is the same backwards.
    is_near_with(1) && (waves == Waves::Exponential || is_near_with(-1))
}
