//! W: the part of K that its circulant leaves out, from traces on the edge lines to sources there.

use std::collections::BTreeMap;

use kron_ops::Complex64;
use ndarray::Array2;

use super::family::Family;
use super::model::Model;
use super::per_mode::PerMode;
use super::{X, Y};

/// The part that acts mode by mode, on the lines that run along `axis`.
pub(super) fn residue(model: &Model, axis: usize) -> PerMode {
    let (along, across, fields) = (&model.axes[axis], &model.axes[1 - axis], model.fields);
    let (sources, traces) = (across.sources.len(), across.traces.len());
    let mut entries = Vec::new();
    for term in &model.terms {
        for (s, r, value) in across.residue(term.factors[1 - axis]) {
            let index = (term.row * sources + s) * fields * traces + term.col * traces + r;
            entries.push((index, term.factors[axis], term.scale * value));
        }
    }
    let mut residue = PerMode::zeros(along.modes(), fields * sources, fields * traces);
    for (mode, matrix) in residue.matrices_mut().enumerate() {
        let symbols: Vec<_> =
            along.factors.iter().map(|factor| factor.symbol(along.angle(mode as f64))).collect();
        entries.iter().for_each(|&(index, factor, value)| matrix[index] += symbols[factor] * value);
    }
    residue
}

/// The part of the residue that acts at crossings of edge lines, from terms with a residue on both axes.
pub(super) struct Corners {
    /// Weights, by source line and place on it, and by trace line and place on it.
    entries: BTreeMap<[(usize, usize); 2], f64>,
}

impl Corners {
    pub(super) fn new(model: &Model) -> Self {
        let (y, x) = (&model.axes[Y], &model.axes[X]);
        let mut entries = BTreeMap::new();
        for term in &model.terms {
            for (source_y, trace_y, along_y) in y.residue(term.factors[Y]) {
                for (source_x, trace_x, along_x) in x.residue(term.factors[X]) {
                    let source = (term.row * y.sources.len() + source_y, source_x);
                    let trace = (term.col * y.traces.len() + trace_y, trace_x);
                    *entries.entry([source, trace]).or_default() += term.scale * along_y * along_x;
                }
            }
        }
        Self { entries }
    }

    /// Adds the sources on the lines along x that their traces cause.
    pub(super) fn add(&self, family: &Family, traces: &[Complex64], sources: &mut [Complex64]) {
        if self.entries.is_empty() {
            return;
        }
        let modes = family.trace_waves.nrows();
        let (trace_lines, source_lines) = (traces.len() / modes, sources.len() / modes);
        let at_crossings =
            Array2::from_shape_fn((trace_lines, family.trace_waves.ncols()), |(line, place)| {
                let parts = traces[line..].iter().step_by(trace_lines).zip(family.trace_waves.column(place));
                parts.map(|(trace, wave)| (trace * wave).re).sum::<f64>() / modes as f64
            });
        let mut strengths = Array2::<f64>::zeros((source_lines, family.source_waves.ncols()));
        self.entries
            .iter()
            .for_each(|(&[source, trace], weight)| strengths[source] += weight * at_crossings[trace]);
        for ((line, place), strength) in strengths.indexed_iter() {
            let slots =
                sources[line..].iter_mut().step_by(source_lines).zip(family.source_waves.column(place));
            slots.for_each(|(source, wave)| *source += wave * strength);
        }
    }
}
