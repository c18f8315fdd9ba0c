//! The shapes Z on the walls that meet in some corners, and the capacitance matrix between them.

use std::ops::Range;

use kron_kernels::vector::{axpy, dot, norm, scale};
use ndarray::{Array2, ArrayRef2, Axis, aview1, s};

use super::classes::Classes;
use crate::direct::walls::coupling::Coupling;
use crate::direct::walls::runs::LANES;
use crate::direct::walls::small::invert;
use crate::direct::walls::symbol::Symbol;
use crate::direct::walls::wall::{Wall, least_compliance};

/// The ratio of neighbouring decay lengths, and of the σ within a class.
struct Resolution {
    lengths: f64,
    classes: f64,
}

/// Finer ones cost more than they save. In 3-D, the points where three walls meet set the pace.
const IN_2D: Resolution = Resolution { lengths: 2.5, classes: 1.06 };
const IN_3D: Resolution = Resolution { lengths: 8.0, classes: 1.2 };
/// A shape of which less than this is new adds only rounding errors.
const INDEPENDENT: f64 = 1e-4;

pub(super) struct CoarseSpace {
    /// The two axes that the walls lie across, and the classes of their modes.
    axes: [usize; 2],
    classes: [Classes; 2],
    pub(super) walls: Vec<CoarseWall>,
    scale: f64,
}

pub(super) struct CoarseWall {
    pub(super) wall: Wall,
    /// Which of the two axes it lies across.
    side: usize,
    /// Orthonormal rows in the modes of the other one, padded to whole runs.
    pub(super) shapes: Array2<f64>,
    /// One for each shape.
    pub(super) unknowns: Range<usize>,
}

impl CoarseSpace {
    /// `None` unless some walls lie across each of the axes.
    pub(super) fn new(coupling: &Coupling, axes: [usize; 2]) -> Option<Self> {
        let Coupling { modes, walls, .. } = coupling;
        let across = axes.map(|axis| walls.only(&|wall| wall.direction == modes.direction(axis)).list);
        if across.iter().any(Vec::is_empty) {
            return None;
        }
        let resolution = if modes.bases.len() == 2 { IN_2D } else { IN_3D };
        let singular_values = axes.map(|axis| &modes.bases[axis].singular_values);
        let classes = singular_values.map(|values| Classes::new(values, resolution.classes));
        let scale = least_compliance(&across[0]).min(least_compliance(&across[1]));
        let mut space = Self { axes, classes, walls: Vec::new(), scale };
        for (side, other) in [(0, 1), (1, 0)] {
            for wall in &across[side] {
                // The pressure takes a source from faces to cells or back by a derivative.
                let is_differenced =
                    |source: &Wall| (source.field == axes[other]) != (wall.field == axes[other]);
                let shapes =
                    shapes(singular_values[other], &across[other], &is_differenced, resolution.lengths);
                let unknowns = space.len()..space.len() + shapes.nrows();
                space.walls.push(CoarseWall { wall: wall.clone(), side, shapes, unknowns });
            }
        }
        Some(space)
    }

    pub(super) fn len(&self) -> usize {
        self.walls.last().map_or(0, |wall| wall.unknowns.end)
    }

    /// (ZᵀCZ)⁻¹ − (ZᵀPZ)⁻¹, for the mode along the corners that has this σ.
    pub(super) fn correction(&self, symbol: &Symbol, along: f64) -> Array2<f64> {
        let [mut whole, mut parallel] = [(); 2].map(|()| Array2::zeros((self.len(), self.len())));
        let mut known: Vec<([usize; 2], Array2<f64>)> = Vec::new();
        for (to, from) in self.walls.iter().flat_map(|to| self.walls.iter().map(move |from| (to, from))) {
            let fields = [to.wall.field, from.wall.field];
            let index = known.iter().position(|(pair, _)| *pair == fields).unwrap_or_else(|| {
                let centres = self.classes.each_ref().map(|classes| &classes.centres[..]);
                known.push((fields, symbol.responses(fields, self.axes, centres, along)));
                known.len() - 1
            });
            let (block, place) =
                (self.block(to, from, &known[index].1), s![to.unknowns.clone(), from.unknowns.clone()]);
            whole.slice_mut(place).assign(&block);
            if to.side == from.side {
                parallel.slice_mut(place).assign(&block);
            }
        }
        for matrix in [&mut whole, &mut parallel] {
            for CoarseWall { wall, unknowns, .. } in &self.walls {
                unknowns.clone().for_each(|row| matrix[[row, row]] += wall.weight.re.recip());
            }
            invert(matrix.as_slice_mut().expect("it is new"), &mut vec![0; self.len()], self.scale);
        }
        whole - parallel
    }

    /// One block of ZᵀVᵀSUZ, given S on the classes of the two axes.
    fn block(&self, to: &CoarseWall, from: &CoarseWall, responses: &Array2<f64>) -> Array2<f64> {
        let responses = if to.side == 0 { responses.view() } else { responses.t() };
        let (normal, tangent) = (&self.classes[to.side], &self.classes[1 - to.side]);
        if to.side != from.side {
            let right = class_sums(normal, &from.shapes, &to.wall.trace);
            return class_sums(tangent, &to.shapes, &from.wall.source).dot(&right.dot(&responses).t());
        }
        let source = aview1(&from.wall.source).insert_axis(Axis(0));
        let diagonal = class_sums(normal, &source, &to.wall.trace).dot(&responses);
        let mut weighted = from.shapes.clone();
        for mut shape in weighted.rows_mut() {
            shape.iter_mut().zip(&tangent.of_mode).for_each(|(value, &class)| *value *= diagonal[[0, class]]);
        }
        to.shapes.dot(&weighted.t())
    }
}

/// For each row, the sum over each class of its entries times `weights`.
fn class_sums(classes: &Classes, rows: &ArrayRef2<f64>, weights: &[f64]) -> Array2<f64> {
    let mut sums = Array2::zeros((rows.nrows(), classes.centres.len()));
    for (mut sums, row) in sums.rows_mut().into_iter().zip(rows.rows()) {
        for ((value, weight), &class) in row.iter().zip(weights).zip(&classes.of_mode) {
            sums[class] += value * weight;
        }
    }
    sums
}

/// Orthonormal combinations of functions that decay away from some walls, in the modes of their axis.
fn shapes(
    singular_values: &[f64],
    walls: &[Wall],
    is_differenced: &dyn Fn(&Wall) -> bool,
    ratio: f64,
) -> Array2<f64> {
    let positive = singular_values.iter().copied().filter(|&sigma| sigma > 0.0);
    let (least, greatest) =
        (positive.clone().fold(f64::INFINITY, f64::min), positive.fold(0.0, f64::max) / 2.0);
    let steps = (greatest / least).log(ratio).ceil().max(1.0);
    let mut shapes: Vec<Vec<f64>> = Vec::new();
    for rate in (0..=steps as usize).map(|step| least * (greatest / least).powf(step as f64 / steps)) {
        for wall in walls {
            let power = i32::from(is_differenced(wall));
            let decay =
                |(source, sigma): (&f64, &f64)| source * sigma.powi(power) / (sigma * sigma + rate * rate);
            let mut shape: Vec<f64> = wall.source.iter().zip(singular_values).map(decay).collect();
            let before = norm(&shape);
            for earlier in shapes.iter().chain(&shapes) {
                axpy(-dot(earlier, &shape), earlier, &mut shape);
            }
            if norm(&shape) > INDEPENDENT * before {
                scale(norm(&shape).recip(), &mut shape);
                shapes.push(shape);
            }
        }
    }
    let dim = (shapes.len(), singular_values.len().next_multiple_of(LANES));
    Array2::from_shape_fn(dim, |(shape, mode)| shapes[shape].get(mode).copied().unwrap_or(0.0))
}
