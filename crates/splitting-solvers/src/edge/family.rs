//! The edge lines that run along one axis, and the operators that give their traces and sources.

use std::collections::BTreeMap;

use kron_ops::{Complex64, Result};
use ndarray::Array2;

use super::coupling::{Bundle, Coupling};
use super::model::Model;
use super::panels::Panels;
use super::per_mode::PerMode;
use super::symbol::Symbol;
use super::{X, Y};

/// The lines lie at the source and trace positions of the other axis, and are expanded in the modes
/// of their own.
pub(super) struct Family {
    fields: usize,
    /// W: from this family's traces to its sources.
    pub(super) residue: PerMode,
    coupling: Coupling,
    /// This axis's modes where the other family's sources and traces cross it.
    source_waves: Array2<Complex64>,
    trace_waves: Array2<Complex64>,
}

impl Family {
    pub(super) fn new(model: &Model, symbol: &Symbol, panels: &[Panels; 2], axis: usize) -> Result<Self> {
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
        let (source_waves, trace_waves) =
            (along.source_waves(along.modes()), along.trace_waves(along.modes()));
        Ok(Self {
            fields,
            residue,
            coupling: Coupling::new(model, symbol, panels, axis)?,
            source_waves,
            trace_waves,
        })
    }

    /// The traces on this family that the other family's sources cause.
    pub(super) fn crossing(
        &self,
        other: &Self,
        panels: &[Panels; 2],
        sources: &[Complex64],
    ) -> Vec<Complex64> {
        let (source_count, trace_count) = (self.source_waves.ncols(), other.trace_waves.ncols());
        // A column for each pair of a source line and a trace line.
        let mut input = Bundle::zeros(other.trace_waves.nrows(), self.fields, source_count * trace_count);
        let rows = input.rows_mut().zip(sources.chunks_exact(source_count));
        for (((re, im), sources), waves) in rows.zip(self.for_each_field(&other.trace_waves)) {
            for (s, source) in sources.iter().enumerate() {
                for (r, wave) in waves.iter().enumerate() {
                    Complex64 { re: re[s * trace_count + r], im: im[s * trace_count + r] } = source * wave;
                }
            }
        }
        let output = self.coupling.apply(panels, &input);
        let mut traces = Vec::with_capacity(self.source_waves.nrows() * self.fields * trace_count);
        for ((re, im), waves) in output.rows().zip(self.for_each_field(&self.source_waves)) {
            let part = |s: usize, r: usize| {
                waves[s] * Complex64::new(re[s * trace_count + r], im[s * trace_count + r])
            };
            traces.extend((0..trace_count).map(|r| (0..source_count).map(|s| part(s, r)).sum::<Complex64>()));
        }
        traces
    }

    /// From this family's sources to its own traces.
    pub(super) fn parallel(&self, other: &Self, panels: &[Panels; 2]) -> PerMode {
        let (sources, traces) = (other.source_waves.ncols(), other.trace_waves.ncols());
        // A column for each trace line and each source of each field, which is the layout of the result.
        let mut input = Bundle::zeros(other.trace_waves.nrows(), self.fields, traces * self.fields * sources);
        let waves = self.for_each_field(&other.trace_waves).zip(self.for_each_field(&other.source_waves));
        for (((re, im), (at_traces, at_sources)), field) in
            input.rows_mut().zip(waves).zip((0..self.fields).cycle())
        {
            for (r, at_trace) in at_traces.iter().enumerate() {
                for (s, at_source) in at_sources.iter().enumerate() {
                    let column = (r * self.fields + field) * sources + s;
                    Complex64 { re: re[column], im: im[column] } = at_trace * at_source;
                }
            }
        }
        let output = self.coupling.apply(panels, &input);
        let mut parallel =
            PerMode::zeros(self.source_waves.nrows(), self.fields * traces, self.fields * sources);
        let values = output.rows().flat_map(|(re, im)| re.iter().zip(im));
        parallel
            .matrices_mut()
            .flatten()
            .zip(values)
            .for_each(|(slot, (&re, &im))| *slot = Complex64::new(re, im));
        parallel
    }

    /// Each mode's row of a table, once for each field.
    fn for_each_field<'a>(&self, waves: &'a Array2<Complex64>) -> impl Iterator<Item = &'a [Complex64]> {
        let (fields, rows) = (self.fields, waves.as_slice().unwrap_or_default().chunks_exact(waves.ncols()));
        rows.flat_map(move |row| std::iter::repeat_n(row, fields))
    }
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
