//! The transform along y, fused with the solve on each mode while a column is in cache.

use std::sync::Arc;

use kron_kernels::fft::{Fft, FftDirection};
use kron_kernels::{Real, vectorised};
use kron_ops::{Complex64, Layout};

use super::axis::Axis;
use super::lanes::{LANES, Lanes};
use super::model::Model;
use super::symbol::{LineSolver, Symbol, Table};
use super::system::Lines;
use super::tiles::{Strip, TILE_ROWS};
use super::{X, Y, run_all};

pub(super) struct Columns {
    fields: usize,
    axes: [Axis; 2],
    symbol: Symbol,
    /// The symbols, source waves and trace waves of all modes along y.
    table: Table,
    source_waves: Vec<Lanes>,
    trace_waves: Vec<Lanes>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
}

/// One mode along x, with all fields and all modes along y.
struct Column<'a> {
    /// Field by field, each padded to whole runs. The padding is zero while traces are summed.
    values: Vec<[Complex64; LANES]>,
    runs: usize,
    solver: LineSolver<'a>,
    /// One run of each field.
    run: Vec<Lanes>,
    scratch: Vec<Complex64>,
}

impl Columns {
    pub(super) fn new(model: &Model, symbol: Symbol) -> Self {
        let y = &model.axes[Y];
        let in_runs = |waves: ndarray::Array2<Complex64>| {
            Lanes::table(y.period, waves.ncols(), |mode, line| waves[[mode, line]])
        };
        Self {
            fields: model.fields,
            axes: model.axes.clone(),
            table: symbol.table(Y, &(0..y.period).map(|mode| y.angle(mode as f64)).collect::<Vec<_>>()),
            symbol,
            source_waves: in_runs(y.source_waves(y.period)),
            trace_waves: in_runs(y.trace_waves(y.period)),
            forward: f64::complex_fft(y.period, FftDirection::Forward),
            inverse: f64::complex_fft(y.period, FftDirection::Inverse),
        }
    }

    /// Transforms the columns in place, and returns the traces of K_c⁻¹b.
    pub(super) fn forward(&self, strips: Vec<Strip>, layout: &Layout) -> Lines {
        let (y, x) = (&self.axes[Y], &self.axes[X]);
        let (lines_y, lines_x) = (self.fields * x.traces.len(), self.fields * y.traces.len());
        let mut traces =
            [vec![Complex64::ZERO; y.modes() * lines_y], vec![Complex64::ZERO; x.modes() * lines_x]];
        let transform = |strip| {
            vectorised(
                #[inline(always)]
                || self.forward_strip(strip),
            )
        };
        for (along_y, along_x) in run_all(strips, transform) {
            let sum = |mode: usize, line: usize| along_y[mode / LANES * lines_y + line].get(mode % LANES);
            for (index, trace) in traces[Y].iter_mut().enumerate() {
                // The modes along x that were not stored are the conjugates of the mirrored ones.
                let (mode, line) = (index / lines_y, index % lines_y);
                *trace += (sum(mode, line) + sum(y.mirror(mode), line).conj()) / x.period as f64;
            }
            for (mode, sums) in along_x {
                let (kept, convert) = self.kept_mode(mode);
                let slots = traces[X][kept * lines_x..].iter_mut().zip(sums);
                slots.for_each(|(trace, sum)| *trace = convert(sum) / y.period as f64);
            }
        }
        traces.iter_mut().for_each(|traces| layout.sum(traces));
        traces
    }

    /// The strip's part of the sums for the lines along y, and the sums for each of its modes along x.
    #[inline(always)]
    fn forward_strip(&self, mut strip: Strip) -> (Vec<Lanes>, Vec<(usize, Vec<Complex64>)>) {
        let (y, x) = (&self.axes[Y], &self.axes[X]);
        let mut column = self.column();
        let mut along_y = vec![Lanes::default(); column.runs * self.fields * x.traces.len()];
        let (mut along_x, mut sums) = (Vec::new(), vec![Lanes::default(); self.fields * y.traces.len()]);
        for index in 0..strip.cells.dim().1 {
            let mode = 2 * (strip.first_mode + index);
            column.read(&strip, index);
            column.transform(&*self.forward);
            column.write(&mut strip, index);

            let waves: Vec<_> = x.traces.iter().map(|&position| x.wave(mode, position)).collect();
            column.solver.move_to(x.angle(mode as f64));
            sums.fill(Lanes::default());
            column.add_traces(&waves, &self.trace_waves, &mut along_y, &mut sums);
            along_x.push((mode, sums.iter().map(Lanes::sum).collect()));
        }
        (along_y, along_x)
    }

    /// Replaces the transformed columns of b by those of K_c⁻¹(b − sources), transformed back.
    pub(super) fn inverse(&self, strips: Vec<Strip>, sources: &Lines) {
        let (y, x) = (&self.axes[Y], &self.axes[X]);
        let lines_y = self.fields * x.sources.len();
        let along_y = Lanes::table(y.period, lines_y, |mode, line| match mode < y.modes() {
            true => sources[Y][mode * lines_y + line],
            false => sources[Y][y.mirror(mode) * lines_y + line].conj(),
        });
        run_all(strips, |strip| {
            vectorised(
                #[inline(always)]
                || self.inverse_strip(strip, &along_y, &sources[X]),
            );
        });
    }

    #[inline(always)]
    fn inverse_strip(&self, mut strip: Strip, along_y: &[Lanes], along_x: &[Complex64]) {
        let (x, lines) = (&self.axes[X], self.fields * self.axes[Y].sources.len());
        let mut column = self.column();
        for index in 0..strip.cells.dim().1 {
            let mode = 2 * (strip.first_mode + index);
            let (kept, convert) = self.kept_mode(mode);
            let along_x: Vec<_> =
                along_x[kept * lines..][..lines].iter().map(|&source| convert(source)).collect();
            let waves: Vec<_> = x.sources.iter().map(|&position| x.wave(mode, -position)).collect();

            column.read(&strip, index);
            column.solver.move_to(x.angle(mode as f64));
            column.solve_without(&waves, &self.source_waves, along_y, &along_x);
            column.transform(&*self.inverse);
            column.write(&mut strip, index);
        }
    }

    /// The mode along x in (0, π) that stands for this one, and how values pass between the two.
    fn kept_mode(&self, mode: usize) -> (usize, fn(Complex64) -> Complex64) {
        let x = &self.axes[X];
        if mode < x.modes() { (mode, |value| value) } else { (x.mirror(mode), |value| value.conj()) }
    }

    fn column(&self) -> Column<'_> {
        let runs = self.axes[Y].period.div_ceil(LANES);
        let scratch_len = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        Column {
            values: vec![[Complex64::ZERO; LANES]; self.fields * runs],
            runs,
            solver: self.symbol.line(&self.table),
            run: vec![Lanes::default(); self.fields],
            scratch: vec![Complex64::ZERO; scratch_len],
        }
    }
}

impl Column<'_> {
    #[inline(always)]
    fn read(&mut self, strip: &Strip, index: usize) {
        let cells = strip.cells.index_axis(ndarray::Axis(1), index);
        for (cell, rows) in cells.outer_iter().zip(strip.rows) {
            let parts = cell.to_slice().expect("it is contiguous").as_chunks::<TILE_ROWS>().0;
            for (field, part) in self.values.chunks_exact_mut(self.runs).zip(parts) {
                copy(&part[..rows.len()], &mut field.as_flattened_mut()[rows.clone()]);
            }
        }
    }

    #[inline(always)]
    fn write(&self, strip: &mut Strip, index: usize) {
        let mut cells = strip.cells.index_axis_mut(ndarray::Axis(1), index);
        for (cell, rows) in cells.outer_iter_mut().zip(strip.rows) {
            let parts = cell.into_slice().expect("it is contiguous").as_chunks_mut::<TILE_ROWS>().0;
            for (field, part) in self.values.chunks_exact(self.runs).zip(parts) {
                copy(&field.as_flattened()[rows.clone()], &mut part[..rows.len()]);
            }
        }
    }

    fn transform(&mut self, fft: &dyn Fft<f64>) {
        for field in self.values.chunks_exact_mut(self.runs) {
            fft.process_with_scratch(&mut field.as_flattened_mut()[..fft.len()], &mut self.scratch);
        }
    }

    /// Solves on each mode, and adds the solution's values on the edge lines to their sums.
    #[inline(always)]
    fn add_traces(
        &mut self,
        waves_x: &[Complex64],
        waves_y: &[Lanes],
        along_y: &mut [Lanes],
        along_x: &mut [Lanes],
    ) {
        let (count_x, count_y, fields) = (waves_x.len(), waves_y.len() / self.runs, self.run.len());
        for run in 0..self.runs {
            for field in 0..fields {
                self.run[field] = Lanes::load(&self.values[field * self.runs + run]);
            }
            self.solver.factorise(run);
            self.solver.solve(&mut self.run);
            for (field, &value) in self.run.iter().enumerate() {
                for (sum, &wave) in along_y[(run * fields + field) * count_x..].iter_mut().zip(waves_x) {
                    *sum = *sum + value * wave;
                }
                for (sum, &wave) in
                    along_x[field * count_y..].iter_mut().zip(&waves_y[run * count_y..][..count_y])
                {
                    *sum = *sum + value * wave;
                }
            }
        }
    }

    /// Subtracts the edge sources from each mode, and solves.
    #[inline(always)]
    fn solve_without(
        &mut self,
        waves_x: &[Complex64],
        waves_y: &[Lanes],
        along_y: &[Lanes],
        along_x: &[Complex64],
    ) {
        let (count_x, count_y, fields) = (waves_x.len(), waves_y.len() / self.runs, self.run.len());
        for run in 0..self.runs {
            for field in 0..fields {
                let mut value = Lanes::load(&self.values[field * self.runs + run]);
                for (&source, &wave) in along_y[(run * fields + field) * count_x..].iter().zip(waves_x) {
                    value = value - source * wave;
                }
                for (&source, &wave) in
                    along_x[field * count_y..].iter().zip(&waves_y[run * count_y..][..count_y])
                {
                    value = value - wave * source;
                }
                self.run[field] = value;
            }
            self.solver.factorise(run);
            self.solver.solve(&mut self.run);
            for field in 0..fields {
                self.run[field].store(&mut self.values[field * self.runs + run]);
            }
        }
    }
}

/// A copy whose usual length is known, so that it is inlined and many cache misses overlap.
#[inline(always)]
fn copy(from: &[Complex64], to: &mut [Complex64]) {
    match (from.as_array::<TILE_ROWS>(), to.as_mut_array()) {
        (Some(from), Some(to)) => *to = *from,
        _ => to.copy_from_slice(from),
    }
}
