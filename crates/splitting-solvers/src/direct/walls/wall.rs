//! The wall rows in mode space, where each is a rank-one matrix along its axis and the identity along the others.
//!
//! A wall's unknowns are the modes of the other axes. All walls' together make a *wall vector*, which for a
//! complex system has its real parts before its imaginary ones.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use kron_kernels::vector::{axpy, norm};
use kron_kernels::vectorised;
use kron_ops::Complex64;

use super::model::Model;
use super::model::second_difference::WallRow;
use super::modes::{Direction, Modes, TILE_ROWS, Tile, TileValues};
use super::runs::{LANES, LINE, Run, add_multiple, partial_dot};

/// The matrix `weight` · `source` · `trace`ᵀ, on one velocity along one axis.
#[derive(Clone)]
pub(super) struct Wall {
    pub(super) field: usize,
    pub(super) direction: Direction,
    pub(super) weight: Complex64,
    /// Padded to whole runs, and zero outside `support`.
    pub(super) source: Vec<f64>,
    pub(super) trace: Vec<f64>,
    support: Range<usize>,
    /// Its place in each part of a wall vector: whole runs.
    pub(super) unknowns: Range<usize>,
}

#[derive(Clone)]
pub(super) struct Walls {
    pub(super) list: Vec<Wall>,
    pub(super) parts: usize,
    /// The length of one part of a wall vector.
    pub(super) part_len: usize,
    /// The modes of the slow axis.
    rows: usize,
}

impl Walls {
    pub(super) fn new(model: &Model, modes: &Modes) -> Self {
        let mut walls = Self { list: Vec::new(), parts: model.parts(), part_len: 0, rows: modes.slow };
        for axis in 0..model.axes() {
            (0..model.axes()).for_each(|field| walls.add(model, modes, field, axis));
        }
        walls
    }

    fn add(&mut self, model: &Model, modes: &Modes, field: usize, axis: usize) {
        let (basis, direction, rows) =
            (&modes.bases[axis], modes.direction(axis), &model.velocities[field].walls[axis]);
        if rows.is_empty() {
            return;
        }
        let by_parity = basis.parities().zip(by_parity(rows, model.precision.tolerance()));
        let rows = by_parity.as_ref().map_or(rows, |(_, rows)| rows);
        let vectors: Vec<&[f64]> = rows.iter().flat_map(|row| [&*row.source, &*row.trace]).collect();
        let coefficients = basis.coefficients(field == axis, &vectors);
        let len = match direction {
            Direction::Slow => modes.panels() * LANES,
            Direction::Middle => modes.runs * modes.slow * LANES,
            Direction::Fast => (modes.middle * modes.slow).next_multiple_of(LANES),
        };
        for (row, [source, trace]) in rows.iter().zip(coefficients.as_chunks().0) {
            let support = match &by_parity {
                Some(([first, second], _))
                    if norm(&source[first.clone()]) < norm(&source[second.clone()]) =>
                {
                    second.clone()
                }
                Some(([first, _], _)) => first.clone(),
                None => 0..basis.modes(),
            };
            let [source, trace] = [source, trace].map(|vector| {
                let mut padded = vec![0.0; basis.modes().next_multiple_of(LANES)];
                padded[support.clone()].copy_from_slice(&vector[support.clone()]);
                padded
            });
            let unknowns = self.part_len..self.part_len + len;
            self.part_len += len;
            self.list.push(Wall { field, direction, weight: row.weight, source, trace, support, unknowns });
        }
    }

    /// The length of a wall vector.
    pub(super) fn len(&self) -> usize {
        self.parts * self.part_len
    }

    /// The same wall vectors, with only some walls acting.
    pub(super) fn only(&self, keep: &dyn Fn(&Wall) -> bool) -> Self {
        Self { list: self.list.iter().filter(|wall| keep(wall)).cloned().collect(), ..*self }
    }

    pub(super) fn touch(&self, tile: &Tile) -> bool {
        self.list.iter().any(|wall| !wall.rows_on(tile).is_empty())
    }

    /// `to` += z · `from` on some unknowns of two wall vectors.
    pub(super) fn add_multiple(&self, z: Complex64, unknowns: Range<usize>, from: &[f64], to: &mut [f64]) {
        let part = |part: usize| part * self.part_len + unknowns.start..part * self.part_len + unknowns.end;
        let rotation = [(0, 0, z.re), (0, 1, -z.im), (1, 0, z.im), (1, 1, z.re)];
        for (row, col, entry) in rotation.into_iter().filter(|&(row, col, _)| row.max(col) < self.parts) {
            axpy(entry, &from[part(col)], &mut to[part(row)]);
        }
    }

    /// Takes the forces that the wall vector `sources` stands for from the fields on a tile.
    pub(super) fn subtract_sources(&self, tile: &Tile, sources: &[f64], fields: &mut [TileValues]) {
        vectorised(
            #[inline(always)]
            || {
                for wall in &self.list {
                    for part in 0..self.parts {
                        let sources = &sources[part * self.part_len..][wall.unknowns.clone()];
                        wall.subtract_sources(
                            tile,
                            self.rows,
                            sources,
                            &mut fields[wall.field * self.parts + part],
                        );
                    }
                }
            },
        );
    }

    /// Adds a tile's share of the velocities at the walls to the wall vector `traces`.
    pub(super) fn add_traces(&self, tile: &Tile, fields: &[TileValues], traces: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for wall in &self.list {
                    for part in 0..self.parts {
                        let traces = &mut traces[part * self.part_len..][wall.unknowns.clone()];
                        wall.add_traces(tile, self.rows, &fields[wall.field * self.parts + part], traces);
                    }
                }
            },
        );
    }
}

impl Wall {
    /// Its source's and its trace's coefficients in the first mode of its axis. Its first unknown is the
    /// first mode of the others.
    pub(super) fn on_mean(&self) -> [f64; 2] {
        [self.source[0], self.trace[0]]
    }

    /// The modes of the slow axis at which it acts on a tile.
    #[inline(always)]
    fn rows_on(&self, tile: &Tile) -> Range<usize> {
        let Range { start, end } = self.support;
        let rows = match self.direction {
            Direction::Slow => start.max(tile.slow.start)..end.min(tile.slow.end),
            Direction::Middle if (start..end).contains(&tile.middle) => tile.slow.clone(),
            Direction::Fast if start < (tile.run + 1) * LANES && tile.run * LANES < end => tile.slow.clone(),
            _ => 0..0,
        };
        if rows.is_empty() { tile.slow.start..tile.slow.start } else { rows }
    }

    #[inline(always)]
    fn subtract_sources(&self, tile: &Tile, slow_modes: usize, sources: &[f64], values: &mut TileValues) {
        let rows = self.rows_on(tile);
        let values = values[rows.start - tile.slow.start..][..rows.len()].iter_mut();
        match self.direction {
            Direction::Slow => {
                let sources: Run = sources.as_chunks().0[tile.panel];
                for (run, weight) in values.zip(&self.source[rows]) {
                    add_multiple(run, -weight, &sources);
                }
            }
            Direction::Middle => {
                let weight = self.source[tile.middle];
                for (run, sources) in values.zip(&sources.as_chunks().0[tile.run * slow_modes..][rows]) {
                    add_multiple(run, -weight, sources);
                }
            }
            Direction::Fast => {
                let weights: Run = self.source.as_chunks().0[tile.run];
                for (run, source) in values.zip(&sources[tile.middle * slow_modes..][rows]) {
                    add_multiple(run, -source, &weights);
                }
            }
        }
    }

    #[inline(always)]
    fn add_traces(&self, tile: &Tile, slow_modes: usize, values: &TileValues, traces: &mut [f64]) {
        let rows = self.rows_on(tile);
        let values = values[rows.start - tile.slow.start..][..rows.len()].iter();
        match self.direction {
            Direction::Slow => {
                let mut sum = [0.0; LANES];
                for (run, &weight) in values.zip(&self.trace[rows]) {
                    add_multiple(&mut sum, weight, run);
                }
                add_multiple(&mut traces.as_chunks_mut().0[tile.panel], 1.0, &sum);
            }
            Direction::Middle => {
                let weight = self.trace[tile.middle];
                for (run, traces) in values.zip(&mut traces.as_chunks_mut().0[tile.run * slow_modes..][rows])
                {
                    add_multiple(traces, weight, run);
                }
            }
            Direction::Fast => {
                let weights: Run = self.trace.as_chunks().0[tile.run];
                // In two loops, since the compiler would narrow the whole of a single one to its last additions.
                let mut partial_sums = [[0.0; LINE]; TILE_ROWS];
                for (sums, run) in partial_sums.iter_mut().zip(values) {
                    *sums = partial_dot(run, &weights);
                }
                for (trace, s) in traces[tile.middle * slow_modes..][rows].iter_mut().zip(&partial_sums) {
                    *trace += ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
                }
            }
        }
    }
}

/// The least entry of W⁻¹, which sets the scale of a block of the capacitance matrix.
pub(super) fn least_compliance(walls: &[Wall]) -> f64 {
    walls.iter().map(|wall| wall.weight.norm().recip()).fold(f64::INFINITY, f64::min)
}

/// The sums and differences of wall rows that are mirror images, each of which meets only half of the modes.
fn by_parity(rows: &[WallRow], tolerance: f64) -> Option<Vec<WallRow>> {
    let (near, far) = rows.split_at(rows.len() / 2);
    let are_images =
        |a: &[f64], b: &[f64]| a.iter().zip(b.iter().rev()).all(|(a, b)| (a - b).abs() <= tolerance);
    let is_pair = |(a, b): (&WallRow, &WallRow)| {
        (a.weight - b.weight).norm() <= tolerance * a.weight.norm()
            && are_images(&a.source, &b.source)
            && are_images(&a.trace, &b.trace)
    };
    let combined = |row: &WallRow, sign: f64| {
        let fold =
            |v: &[f64]| v.iter().zip(v.iter().rev()).map(|(a, b)| (a + sign * b) * FRAC_1_SQRT_2).collect();
        WallRow { weight: row.weight, source: fold(&row.source), trace: fold(&row.trace) }
    };
    (near.len() == far.len() && near.iter().zip(far.iter().rev()).all(is_pair))
        .then(|| near.iter().flat_map(|row| [combined(row, 1.0), combined(row, -1.0)]).collect())
}
