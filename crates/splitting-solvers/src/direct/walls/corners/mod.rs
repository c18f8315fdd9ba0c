//! The second part of the preconditioner: a coarse correction where walls of two families meet.
//!
//! They interact through functions that decay away from the corner, and a few shapes Z that do so on different
//! scales nearly span those. With P the parallel walls' part of C, the correction is Z((ZᵀCZ)⁻¹ − (ZᵀPZ)⁻¹)Zᵀ.
//! In 3-D a corner is a line, and there is one such matrix for each mode along it.

mod classes;
mod coarse;

use std::ops::Range;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayBase, ArrayView2, ArrayViewMut2, Ix2, RawData, s};

use self::classes::Classes;
use self::coarse::{CoarseSpace, CoarseWall};
use super::coupling::Coupling;
use super::modes::Direction;
use super::runs::LANES;

/// Modes along a corner whose σ lie within this ratio share their matrix.
const SHARING_RATIO: f64 = 1.5;

/// The corners that run in one direction. A 2-D grid's run along its missing middle axis.
pub(super) struct Corners {
    along: Direction,
    space: CoarseSpace,
    /// The matrices, and which of them each mode along the corners takes.
    matrices: Vec<Array2<f64>>,
    matrix_of_mode: Vec<usize>,
    /// The modes of the slow and the middle axis.
    lens: [usize; 2],
}

impl Corners {
    /// For a system with real coefficients.
    pub(super) fn all(coupling: &Coupling) -> Vec<Self> {
        let modes = &coupling.modes;
        if modes.bases.len() == 2 {
            return Vec::from_iter(Self::new(coupling, [0, 1], Direction::Middle, &[0.0]));
        }
        let along = |axis: usize| {
            let across = [(axis + 1) % 3, (axis + 2) % 3];
            Self::new(coupling, across, modes.direction(axis), &modes.bases[axis].singular_values)
        };
        (0..3).filter_map(along).collect()
    }

    fn new(
        coupling: &Coupling,
        across: [usize; 2],
        along: Direction,
        singular_values: &[f64],
    ) -> Option<Self> {
        let space = CoarseSpace::new(coupling, across)?;
        let Classes { of_mode, centres } = Classes::new(singular_values, SHARING_RATIO);
        let matrices = centres.iter().map(|&sigma| space.correction(&coupling.symbol, sigma)).collect();
        let lens = [coupling.modes.slow, coupling.modes.middle];
        Some(Self { along, space, matrices, matrix_of_mode: of_mode, lens })
    }

    /// Adds the correction for one real part of a wall vector.
    pub(super) fn add_to(&self, x: &[f64], y: &mut [f64]) {
        let shape = (self.matrix_of_mode.len().next_multiple_of(LANES), self.space.len());
        let (mut restricted, mut solved) = (Array2::zeros(shape), Array2::zeros(shape));
        let pieces: Vec<_> = self.space.walls.iter().flat_map(|wall| self.pieces(wall)).collect();
        for piece in &pieces {
            let values = ArrayView2::from_shape(piece.shape, &x[piece.start..]).expect("it lies in its wall");
            let mut coarse = restricted.slice_mut(s![piece.along.clone(), piece.unknowns.clone()]);
            general_mat_mul(1.0, &piece.oriented(values), &piece.shapes.t(), 1.0, &mut coarse);
        }
        for (mode, &index) in self.matrix_of_mode.iter().enumerate() {
            solved.row_mut(mode).assign(&self.matrices[index].dot(&restricted.row(mode)));
        }
        for piece in &pieces {
            let values =
                ArrayViewMut2::from_shape(piece.shape, &mut y[piece.start..]).expect("it lies in its wall");
            let coarse = solved.slice(s![piece.along.clone(), piece.unknowns.clone()]);
            general_mat_mul(1.0, &coarse, &piece.shapes, 1.0, &mut piece.oriented(values));
        }
    }

    fn pieces<'a>(&self, coarse: &'a CoarseWall) -> impl Iterator<Item = Piece<'a>> {
        let ([slow, middle], wall) = (self.lens, &coarse.wall);
        let runs = |rows: usize| wall.unknowns.len() / (rows * LANES);
        let (of_rows, shape, count) = match wall.direction {
            Direction::Slow => (Direction::Middle, (middle, LANES), runs(middle)),
            Direction::Middle => (Direction::Slow, (slow, LANES), runs(slow)),
            Direction::Fast => (Direction::Middle, (middle, slow), 1),
        };
        let (len, is_transposed) = (shape.0 * shape.1, of_rows != self.along);
        (0..count).map(move |index| {
            let (rows, cols) = (0..shape.0, index * shape.1..(index + 1) * shape.1);
            let (along, across) = if is_transposed { (cols, rows) } else { (rows, cols) };
            let (shapes, unknowns) = (coarse.shapes.slice(s![.., across]), coarse.unknowns.clone());
            Piece { start: wall.unknowns.start + index * len, shape, is_transposed, along, shapes, unknowns }
        })
    }
}

/// A part of one wall's unknowns that is stored as a matrix, row by row.
struct Piece<'a> {
    start: usize,
    shape: (usize, usize),
    is_transposed: bool,
    /// Its modes along the corners.
    along: Range<usize>,
    /// Its wall's shapes on its modes of the other axis, and their coarse unknowns.
    shapes: ArrayView2<'a, f64>,
    unknowns: Range<usize>,
}

impl Piece<'_> {
    /// With a row for each mode along the corners.
    fn oriented<S: RawData>(&self, values: ArrayBase<S, Ix2>) -> ArrayBase<S, Ix2> {
        if self.is_transposed { values.reversed_axes() } else { values }
    }
}
