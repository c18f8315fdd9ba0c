//! The singular vectors of one axis's gradient: a basis on its cells and one on its faces.
//!
//! G takes cell mode k to σₖ times face mode k, and Gᵀ takes it back, so both second differences are
//! diagonal. If one location has a point fewer, its first mode is absent: a zero vector with σ = 0.

mod chirp;
mod computed;
mod cosines;
mod fourier;
mod matrix;
mod periods;
mod waves;

use std::ops::Range;

use kron_ops::Result;
use ndarray::ArrayViewMut1;

use super::model::gradient::Gradient;
use super::runs::{LANES, Run, Runs};
use super::unsuitable;

/// The longest stretched axis. Its basis takes O(n³) time and O(n²) memory.
const MAX_COMPUTED: usize = 4096;

/// A change to an orthonormal basis, in place, of each lane of a line of runs.
///
/// The line has a run for each mode. The values at the points fill the first of them.
pub(super) trait Transform: Send + Sync {
    /// In runs.
    fn scratch_len(&self) -> usize;
    /// Replaces values by coefficients.
    fn analyse(&self, line: ArrayViewMut1<Run>, scratch: &mut [Run]);
    /// Replaces coefficients by values.
    fn synthesise(&self, line: ArrayViewMut1<Run>, scratch: &mut [Run]);
}

pub(super) struct Basis {
    /// σ for each mode. Only the first can be zero.
    pub(super) singular_values: Vec<f64>,
    /// On an axis that is its own mirror image, the modes of one parity come first, and are this many.
    first_parity: Option<usize>,
    cells: Box<dyn Transform>,
    faces: Box<dyn Transform>,
}

impl Basis {
    pub(super) fn new(gradient: &Gradient, tolerance: f64) -> Result<Self> {
        if let Some(ends) = gradient.uniform_ends(tolerance) {
            return Ok(waves::basis(gradient, ends));
        }
        if gradient.cells > MAX_COMPUTED {
            let cells = gradient.cells;
            return Err(unsuitable(format!(
                "a stretched axis has {cells} cells; the limit is {MAX_COMPUTED}"
            )));
        }
        computed::basis(gradient, tolerance)
            .ok_or_else(|| unsuitable("the modes of a stretched axis could not be computed"))
    }

    pub(super) fn modes(&self) -> usize {
        self.singular_values.len()
    }

    pub(super) fn transform(&self, on_faces: bool) -> &dyn Transform {
        if on_faces { &*self.faces } else { &*self.cells }
    }

    pub(super) fn scratch_len(&self) -> usize {
        self.cells.scratch_len().max(self.faces.scratch_len())
    }

    /// The modes of each parity, if the axis is its own mirror image.
    pub(super) fn parities(&self) -> Option<[Range<usize>; 2]> {
        self.first_parity.map(|count| [0..count, count..self.modes()])
    }

    /// The coefficients of each of some vectors.
    pub(super) fn coefficients(&self, on_faces: bool, vectors: &[&[f64]]) -> Vec<Vec<f64>> {
        coefficients(self.transform(on_faces), self.modes(), vectors)
    }
}

fn coefficients(transform: &dyn Transform, modes: usize, vectors: &[&[f64]]) -> Vec<Vec<f64>> {
    let (mut line, mut scratch) = (Runs::zeros(modes), Runs::zeros(transform.scratch_len()));
    let mut all = Vec::new();
    for vectors in vectors.chunks(LANES) {
        for (lane, vector) in vectors.iter().enumerate() {
            line.iter_mut().zip(*vector).for_each(|(run, &value)| run[lane] = value);
        }
        transform.analyse(ArrayViewMut1::from(&mut *line), &mut scratch);
        all.extend((0..vectors.len()).map(|lane| line.iter().map(|run| run[lane]).collect()));
    }
    all
}
