//! The scaling and the transforms along the fast and the middle axis, a few planes at a time.

use std::array::from_fn;
use std::ops::Range;

use kron_kernels::vectorised;
use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis, s};

use super::basis::Transform;
use super::model::Field;
use super::modes::Modes;
use super::runs::{LANES, Run, Runs, ZEROS};

/// Planes are taken together until they have this many lines, so that few lanes are idle.
const LINES_AT_ONCE: usize = 128;

/// Reads or writes the values of a real field on one line along the fast axis, given the field and the line.
/// Lines count from the first of the planes.
pub(super) type Access<'a> = &'a mut dyn FnMut(usize, usize, &mut [f64]);

/// Some neighbouring planes across the slow axis, indexed by plane, real field and panel.
pub(super) struct Planes<'a> {
    pub(super) first: usize,
    pub(super) values: ArrayViewMut3<'a, Run>,
}

impl Planes<'_> {
    pub(super) fn range(&self) -> Range<usize> {
        self.first..self.first + self.values.len_of(Axis(0))
    }

    pub(super) fn analyse(self, modes: &Modes, equations: &[Field], read: Access) {
        self.for_each_batch(modes, equations, &mut |mut batch, work| {
            for lines in batch.groups() {
                for (line, values) in lines.clone().zip(work.lines_mut(batch.fast.len())) {
                    read(batch.real_field, batch.first_line + line, values);
                    batch.rescale(line, values);
                }
                batch.analyse_lines(lines, work);
            }
            batch.along_middle(&mut |transform, line| transform.analyse(line.into(), &mut work.scratch));
        });
    }

    pub(super) fn synthesise(self, modes: &Modes, unknowns: &[Field], write: Access) {
        self.for_each_batch(modes, unknowns, &mut |mut batch, work| {
            batch.along_middle(&mut |transform, line| transform.synthesise(line.into(), &mut work.scratch));
            for lines in batch.groups() {
                batch.synthesise_lines(lines.clone(), work);
                for (line, values) in lines.zip(work.lines_mut(batch.fast.len())) {
                    batch.rescale(line, values);
                    write(batch.real_field, batch.first_line + line, values);
                }
            }
        });
    }

    fn for_each_batch(mut self, modes: &Modes, fields: &[Field], visit: &mut dyn FnMut(Batch, &mut Work)) {
        let (range, parts) = (self.range(), self.values.len_of(Axis(1)) / fields.len());
        let (mut work, each) = (Work::new(modes), LINES_AT_ONCE.div_ceil(modes.middle));
        for start in range.clone().step_by(each) {
            for real_field in 0..fields.len() * parts {
                let (field, skipped) = (real_field / parts, start - range.start);
                let scales = &fields[field].scales;
                let slow =
                    &scales[0][start.min(scales[0].len())..range.end.min(start + each).min(scales[0].len())];
                let middle = if scales.len() == 3 { &scales[1][..] } else { &[1.0] };
                let values = self.values.slice_mut(s![skipped..skipped + slow.len(), real_field, ..]);
                let (first_line, fast) = (skipped * middle.len(), &scales[scales.len() - 1]);
                visit(Batch { modes, field, real_field, first_line, slow, middle, fast, values }, &mut work);
            }
        }
    }
}

struct Work {
    /// A line along the fast axis for each lane.
    lines: Runs,
    /// The runs of each line: an odd number, so that the lines use different sets of the cache.
    stride: usize,
    /// The same transposed: a run for each point or mode of the fast axis.
    across: Runs,
    scratch: Runs,
}

impl Work {
    fn new(modes: &Modes) -> Self {
        let (stride, scratch) = (modes.runs | 1, Runs::zeros(modes.scratch_len()));
        Self { lines: Runs::zeros(LANES * stride), stride, across: Runs::zeros(LANES * modes.runs), scratch }
    }

    fn lines_mut(&mut self, len: usize) -> impl Iterator<Item = &mut [f64]> {
        self.lines.chunks_exact_mut(self.stride).map(move |line| &mut line.as_flattened_mut()[..len])
    }
}

/// A few planes of one real field.
struct Batch<'a> {
    modes: &'a Modes,
    field: usize,
    real_field: usize,
    first_line: usize,
    /// The scales of its points along each axis.
    slow: &'a [f64],
    middle: &'a [f64],
    fast: &'a [f64],
    /// By plane and panel.
    values: ArrayViewMut2<'a, Run>,
}

impl Batch<'_> {
    /// Its lines, as many at a time as a run has lanes.
    fn groups(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let lines = self.slow.len() * self.middle.len();
        (0..lines).step_by(LANES).map(move |start| start..lines.min(start + LANES))
    }

    /// A line's plane, and its point along the middle axis.
    fn locate(&self, line: usize) -> [usize; 2] {
        [line / self.middle.len(), line % self.middle.len()]
    }

    fn rescale(&self, line: usize, values: &mut [f64]) {
        let [plane, point] = self.locate(line);
        let of_line = self.slow[plane] * self.middle[point];
        vectorised(
            #[inline(always)]
            || {
                for (value, of_point) in values.iter_mut().zip(self.fast) {
                    *value *= of_line * of_point;
                }
            },
        );
    }

    /// The transform along the fast axis, and its number of modes.
    fn along_fast(&self) -> (&dyn Transform, usize) {
        let axis = self.modes.bases.len() - 1;
        (self.modes.bases[axis].transform(self.field == axis), self.modes.bases[axis].modes())
    }

    fn analyse_lines(&mut self, lines: Range<usize>, work: &mut Work) {
        let places: Vec<_> = lines.map(|line| self.locate(line)).collect();
        for (run, across) in work.across.as_chunks_mut().0.iter_mut().enumerate() {
            // An FFT shares its rounding errors between two lanes, so idle ones must be zero.
            let row = |lane: usize| {
                if lane < places.len() { &work.lines[lane * work.stride + run] } else { &ZEROS }
            };
            gather(&from_fn(row), across);
        }
        let (transform, modes) = self.along_fast();
        let (line, padding) = work.across.split_at_mut(modes);
        transform.analyse(line.into(), &mut work.scratch);
        padding.fill(ZEROS);
        for (run, across) in work.across.as_chunks().0.iter().enumerate() {
            for (lane, &[plane, point]) in places.iter().enumerate() {
                extract(across, lane, &mut self.values[[plane, run * self.modes.middle + point]]);
            }
        }
    }

    fn synthesise_lines(&self, lines: Range<usize>, work: &mut Work) {
        let places: Vec<_> = lines.map(|line| self.locate(line)).collect();
        for (run, across) in work.across.as_chunks_mut().0.iter_mut().enumerate() {
            let stored =
                |&[plane, point]: &[usize; 2]| &self.values[[plane, run * self.modes.middle + point]];
            gather(&from_fn(|lane| places.get(lane).map_or(&ZEROS, stored)), across);
        }
        let (transform, modes) = self.along_fast();
        transform.synthesise((&mut work.across[..modes]).into(), &mut work.scratch);
        for (run, across) in work.across.as_chunks().0.iter().enumerate() {
            (0..places.len())
                .for_each(|lane| extract(across, lane, &mut work.lines[lane * work.stride + run]));
        }
    }

    /// Visits each line of runs along the middle axis, if there is one.
    fn along_middle(&mut self, visit: &mut dyn FnMut(&dyn Transform, &mut [Run])) {
        let [_, basis, _] = &self.modes.bases[..] else { return };
        for plane in self.values.rows_mut() {
            let panels =
                &mut plane.into_slice().expect("a plane's panels are neighbours")[..self.modes.panels()];
            panels
                .chunks_exact_mut(basis.modes())
                .for_each(|line| visit(basis.transform(self.field == 1), line));
        }
    }
}

/// Makes a lane of `across` from each row.
#[inline(never)]
fn gather(rows: &[&Run; LANES], across: &mut [Run; LANES]) {
    for (pair, [upper, lower]) in rows.as_chunks().0.iter().enumerate() {
        for point in 0..LANES {
            across[point].as_chunks_mut().0[pair] = [upper[point], lower[point]];
        }
    }
}

/// Makes a row from a lane of `across`.
#[inline(never)]
fn extract(across: &[Run; LANES], lane: usize, row: &mut Run) {
    for point in 0..LANES {
        row[point] = across[point][lane];
    }
}
