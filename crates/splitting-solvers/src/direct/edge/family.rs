//! The edge lines that run along one axis, and the traces that edge sources cause on them.

use kron_ops::{Complex64, Result};
use ndarray::Array2;

use super::coupling::{Bundle, Coupling};
use super::model::Model;
use super::panels::Panels;
use super::per_mode::PerMode;
use super::symbol::Symbol;

/// The lines lie at the source and trace positions of the other axis, and are expanded in the modes
/// of their own.
pub(super) struct Family {
    fields: usize,
    coupling: Coupling,
    /// This axis's modes where the other family's sources and traces cross it.
    pub(super) source_waves: Array2<Complex64>,
    pub(super) trace_waves: Array2<Complex64>,
}

impl Family {
    pub(super) fn new(model: &Model, symbol: &Symbol, panels: &[Panels; 2], axis: usize) -> Result<Self> {
        let (along, fields) = (&model.axes[axis], model.fields);
        let (source_waves, trace_waves) =
            (along.source_waves(along.modes()), along.trace_waves(along.modes()));
        Ok(Self { fields, coupling: Coupling::new(model, symbol, panels, axis)?, source_waves, trace_waves })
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
        let (fields, rows) =
            (self.fields, waves.as_slice().expect("it is contiguous").chunks_exact(waves.ncols()));
        rows.flat_map(move |row| std::iter::repeat_n(row, fields))
    }
}
