//! Judging an iterate block by block.
//!
//! One block's rows can swamp the others in ‖r‖, and rounding sets a floor under ‖r‖ / ‖b‖ that depends on
//! b. The backward error ‖rᵢ‖ / (Σⱼ ‖Kᵢⱼ‖ ‖xⱼ‖ + ‖bᵢ‖) has neither fault: its floor is a few units of
//! rounding, however the blocks are scaled.

use kron_kernels::vector::norm;
use ndarray::{Array2, ArrayView1};

/// The backward errors at which to stop, for one scalar type.
#[derive(Clone, Copy)]
pub(super) struct Floor {
    pub(super) epsilon: f64,
}

impl Floor {
    /// Working accuracy.
    pub(super) fn target(self) -> f64 {
        16.0 * self.epsilon
    }

    /// Close enough to working accuracy for a run that can get no further.
    pub(super) fn near(self) -> f64 {
        self.epsilon.powf(0.75).max(128.0 * self.epsilon)
    }
}

/// The size of each block of a residual, and what it should be compared with.
#[derive(Clone)]
pub(super) struct Assessment {
    pub(super) residuals: Vec<f64>,
    rhs: Vec<f64>,
    /// ‖Kᵢⱼ‖ ‖xⱼ‖.
    terms: Array2<f64>,
    scales: Vec<f64>,
    pub(super) floor: Floor,
}

impl Assessment {
    /// From the norms of the blocks of K, x, b and r.
    pub(super) fn new(k: &Array2<f64>, x: &[f64], rhs: &[f64], residuals: Vec<f64>, floor: Floor) -> Self {
        let blocks = 0..x.len();
        let row_scale = |i: usize, x: &[f64]| rhs[i] + blocks.clone().map(|j| k[[i, j]] * x[j]).sum::<f64>();
        let plain: Vec<f64> = blocks.clone().map(|i| row_scale(i, x)).collect();
        // In a row such as Bu = 0 whose exact u is zero, all terms are rounding noise. Such a row is
        // measured by how large u would have to be to matter in the other rows, or failing those, in x.
        let scale = |i: usize| {
            let matters = |j: usize| {
                let others = blocks.clone().filter(|&row| row != i && k[[row, j]] > 0.0);
                others.map(|row| plain[row] / k[[row, j]]).reduce(f64::min).unwrap_or_else(|| norm(x))
            };
            let sizes: Vec<f64> = blocks.clone().map(matters).collect();
            let is_noise = |j: usize| k[[i, j]] == 0.0 || x[j] < floor.near() * sizes[j];
            if rhs[i] == 0.0 && blocks.clone().all(is_noise) { row_scale(i, &sizes) } else { plain[i] }
        };
        Self {
            terms: k * &ArrayView1::from(x),
            scales: blocks.clone().map(scale).collect(),
            rhs: rhs.to_vec(),
            residuals,
            floor,
        }
    }

    pub(super) fn norm(&self) -> f64 {
        norm(&self.residuals)
    }

    pub(super) fn rhs_norm(&self) -> f64 {
        norm(&self.rhs)
    }

    pub(super) fn backward_errors(&self) -> Vec<f64> {
        self.residuals.iter().zip(&self.scales).map(|(&residual, &scale)| ratio(residual, scale)).collect()
    }

    /// The largest backward error.
    pub(super) fn error(&self) -> f64 {
        self.backward_errors().into_iter().fold(0.0, f64::max)
    }

    pub(super) fn is_near_floor(&self) -> bool {
        self.error() <= self.floor.near()
    }

    /// Whether x accounts for b at all. On a singular system, a huge x makes any residual look like rounding.
    pub(super) fn explains_rhs(&self) -> bool {
        let (bound, blocks) = (self.floor.epsilon.powf(0.25), 0..self.rhs.len());
        // Blocks of very different scales may rightly leave ‖r‖ above ‖b‖. So a row that is solved
        // vouches for the size of its unknowns, whose terms then serve as a yardstick in other rows.
        let mut vouched = vec![false; blocks.len()];
        let is_explained = |i: usize, vouched: &[bool]| {
            let trusted: f64 = blocks.clone().filter(|&j| vouched[j]).map(|j| self.terms[[i, j]]).sum();
            let all_trusted = blocks.clone().all(|j| vouched[j] || self.terms[[i, j]] == 0.0);
            self.residuals[i] <= bound * (self.rhs[i] + trusted) || (all_trusted && self.is_near_floor())
        };
        for _ in blocks.clone() {
            let vouches = |i: usize, j: usize| self.terms[[i, j]] > 0.0 && is_explained(i, &vouched);
            vouched = blocks.clone().map(|j| blocks.clone().any(|i| vouches(i, j))).collect();
        }
        self.norm() <= bound * self.rhs_norm() || blocks.clone().all(|i| is_explained(i, &vouched))
    }

    /// The factor by which ‖r‖ must shrink for every block to reach working accuracy.
    pub(super) fn reduction_needed(&self) -> f64 {
        let smallest = self.scales.iter().copied().filter(|&scale| scale > 0.0).fold(f64::INFINITY, f64::min);
        self.floor.target() * smallest / self.norm()
    }

    /// The block row that misses `rtol` by most, on its own scale, if it misses it by far.
    pub(super) fn unsolved_row(&self, rtol: f64) -> Option<usize> {
        let errors = self.backward_errors();
        // A right-hand side that is only the rounding left by cancellation is no yardstick.
        let has_rhs = |i: usize| self.rhs[i] > self.floor.near() * self.scales[i];
        let relative = |i: usize| if has_rhs(i) { self.residuals[i] / self.rhs[i] } else { errors[i] };
        let unsolved = |&i: &usize| errors[i] > self.floor.near() && relative(i) > far_beyond(rtol);
        (0..errors.len()).filter(unsolved).max_by(|&i, &j| relative(i).total_cmp(&relative(j)))
    }

    /// A block of unknowns that no row pins down: wherever it appears, its term ‖Kᵢⱼxⱼ‖ drowns in the residual.
    pub(super) fn unsolved_column(&self, rtol: f64, k: &Array2<f64>, terms: &Array2<f64>) -> Option<usize> {
        let errors = self.backward_errors();
        let drowns = |i: usize, j: usize| {
            errors[i] > self.floor.near() && self.residuals[i] > far_beyond(rtol) * terms[[i, j]]
        };
        (0..errors.len()).rfind(|&j| (0..errors.len()).all(|i| k[[i, j]] == 0.0 || drowns(i, j)))
    }
}

/// A relative error too large to pass for the tolerance.
fn far_beyond(rtol: f64) -> f64 {
    (100.0 * rtol).min(0.5).max(rtol)
}

/// A quotient of norms, for which 0 / 0 is 0.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole }
}
