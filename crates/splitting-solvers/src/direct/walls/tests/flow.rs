//! Finite volume Stokes systems, written with the public constructors in the ways that users write them.

use kron_ops::{Complex64, Op, Scalar, banded, blocks, diagonal, identity, kron_all, zeros};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    NoSlip,
    /// No slip by a quadratic through the wall, whose row is unsymmetric.
    Quadratic,
    FreeSlip,
    /// With half a cell's volume on its face.
    Outflow,
    /// With a whole cell's.
    GhostOutflow,
    /// For both ends.
    Periodic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spacing {
    Uniform,
    /// Faces at tanh(sξ) for ξ from −1 to 1.
    BothEnds(f64),
    /// The same for ξ from 0 to 1.
    OneEnd(f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub(super) cells: usize,
    pub(super) ends: [End; 2],
    pub(super) spacing: Spacing,
}

#[derive(Clone, Debug)]
pub(super) struct Flow {
    pub(super) axes: Vec<Axis>,
    /// For each axis.
    pub(super) viscosities: Vec<f64>,
    /// Multiples of the masses of the velocities and of the pressure.
    pub(super) shift: Complex64,
    pub(super) compressibility: f64,
    pub(super) grad_div: f64,
    /// Whether each equation is divided by its mass.
    pub(super) is_divided: bool,
    /// The field in each block row and block column, and what multiplies it.
    pub(super) rows: Vec<(usize, f64)>,
    pub(super) cols: Vec<(usize, f64)>,
}

/// The 1-D operators of an axis.
struct Pieces<T: Scalar> {
    difference: Op<T>,
    /// On the cells, and on the faces.
    masses: [Vec<f64>; 2],
    stiffness: [Op<T>; 2],
}

fn weights<T: Scalar>(values: &[f64], power: i32) -> Op<T> {
    diagonal(values.iter().map(|value| T::from_f64(value.powi(power)))).unwrap()
}

impl Axis {
    pub(super) fn new(cells: usize, end: End) -> Self {
        Self { cells, ends: [end; 2], spacing: Spacing::Uniform }
    }

    fn widths(&self) -> Vec<f64> {
        let face = |index: usize| match (self.spacing, index as f64 / self.cells as f64) {
            (Spacing::Uniform, fraction) => fraction,
            (Spacing::BothEnds(s), fraction) => (s * (2.0 * fraction - 1.0)).tanh() / (2.0 * s.tanh()),
            (Spacing::OneEnd(s), fraction) => (s * fraction).tanh() / s.tanh(),
        };
        let width = |cell| match self.spacing {
            Spacing::Uniform => face(1),
            _ => face(cell + 1) - face(cell),
        };
        (0..self.cells).map(width).collect()
    }

    fn pieces<T: Scalar>(&self) -> Pieces<T> {
        let (n, widths) = (self.cells, self.widths());
        let band = |shape, diagonals: &[(isize, f64)]| {
            banded(shape, diagonals.iter().map(|&(offset, value)| (offset, T::from_f64(value)))).unwrap()
        };
        let gap = |end: End, width: f64| match end {
            End::Outflow => Some(width / 2.0),
            End::GhostOutflow => Some(width),
            _ => None,
        };
        let inner: Vec<f64> = widths.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        let (low, high) = (gap(self.ends[0], widths[0]), gap(self.ends[1], widths[n - 1]));
        let mut gaps: Vec<f64> = low.into_iter().chain(inner.clone()).chain(high).collect();
        let first = -isize::from(low.is_some());
        let mut difference = band((gaps.len(), n), &[(first, -1.0), (first + 1, 1.0)]);
        let mut shear = (band((n - 1, n), &[(0, -1.0), (1, 1.0)]), inner);
        if self.ends[0] == End::Periodic {
            gaps.push(widths[0].midpoint(widths[n - 1]));
            difference = band((n, n), &[(0, -1.0), (1, 1.0), (1 - n as isize, 1.0)]);
            shear = (difference.clone(), gaps.clone());
        }
        let mut across = (&shear.0.t() * &weights(&shear.1, -1) * &shear.0).unwrap();
        for (end, row, inwards) in [(self.ends[0], 0, 1), (self.ends[1], n - 1, -1)] {
            let entries: &[_] = match end {
                End::NoSlip => &[(0, 2.0)],
                End::Quadratic => &[(0, 3.0), (inwards, -1.0 / 3.0)],
                _ => continue,
            };
            let only_row: Vec<f64> = (0..n).map(|cell| f64::from(cell == row) / widths[row]).collect();
            across = (&weights(&only_row, 1) * &band((n, n), entries) + &across).unwrap();
        }
        let along = (&difference * &weights(&widths, -1) * &difference.t()).unwrap();
        Pieces { difference, masses: [widths, gaps], stiffness: [across, along] }
    }
}

impl Flow {
    /// Steady, symmetric, and in the order of a textbook.
    pub(super) fn new(axes: Vec<Axis>) -> Self {
        let fields: Vec<_> = (0..=axes.len()).map(|field| (field, 1.0)).collect();
        Self {
            viscosities: vec![1.0; axes.len()],
            shift: Complex64::ZERO,
            compressibility: 0.0,
            grad_div: 0.0,
            is_divided: false,
            rows: fields.clone(),
            cols: fields,
            axes,
        }
    }

    pub(super) fn operator<T: Scalar>(&self) -> Op<T> {
        let pieces: Vec<Pieces<T>> = self.axes.iter().map(Axis::pieces).collect();
        let pressure = pieces.len();
        // A field's mass to a power, but for another factor on one axis.
        let weighted = |field: usize, power: i32, other: Option<(usize, &Op<T>)>| {
            let factor = |axis: usize| match other {
                Some((along, factor)) if along == axis => factor.clone(),
                _ => weights(&pieces[axis].masses[usize::from(axis == field)], power),
            };
            kron_all(&(0..pressure).map(factor).collect::<Vec<_>>()).unwrap()
        };
        let gradient = |field: usize| weighted(field, 1, Some((field, &pieces[field].difference)));
        let block = |row: usize, col: usize| match (row == pressure, col == pressure) {
            (true, true) => weighted(row, 1, None) * T::from_f64(-self.compressibility),
            (false, true) => gradient(row),
            (true, false) => gradient(col).t(),
            (false, false) => {
                let grad_div = (&gradient(row) * &weighted(pressure, -1, None) * &gradient(col).t()).unwrap();
                let mut sum = zeros(grad_div.rows(), grad_div.cols()).unwrap();
                if self.grad_div != 0.0 {
                    sum = grad_div * T::from_f64(self.grad_div);
                }
                for axis in (0..pressure).filter(|_| row == col) {
                    let stiffness = &pieces[axis].stiffness[usize::from(axis == row)];
                    let term =
                        weighted(row, 1, Some((axis, stiffness))) * T::from_f64(self.viscosities[axis]);
                    sum = (sum + term).unwrap();
                }
                if row == col {
                    (sum + weighted(row, 1, None) * T::from_c64(self.shift)).unwrap()
                } else {
                    sum
                }
            }
        };
        let placed = |&(row, left): &(usize, f64), &(col, right): &(usize, f64)| {
            let block = block(row, col) * T::from_f64(left * right);
            if self.is_divided { (weighted(row, -1, None) * block).unwrap() } else { block }
        };
        let grid: Vec<Vec<_>> =
            self.rows.iter().map(|row| self.cols.iter().map(|col| placed(row, col)).collect()).collect();
        blocks(grid.iter().map(|row| row.iter().map(Some))).unwrap()
    }
}

/// The papers' form: every field on the same points, with a one-sided gradient.
pub(super) fn collocated(lens: &[usize]) -> Op {
    let along = |axis: usize, diagonals: &[(isize, f64)]| {
        let factor = |(other, &len): (usize, &usize)| match other == axis {
            true => banded((len, len), diagonals.iter().copied()).unwrap(),
            false => identity(len).unwrap(),
        };
        kron_all(&lens.iter().enumerate().map(factor).collect::<Vec<_>>()).unwrap()
    };
    let (axes, per_h) = (0..lens.len(), (lens[0] + 1) as f64);
    let seconds = axes.clone().map(|axis| along(axis, &[(-1, -1.0), (0, 2.0), (1, -1.0)]) * (per_h * per_h));
    let laplacian = seconds.reduce(|sum, term| (sum + term).unwrap()).unwrap();
    let a = kron_ops::block_diagonal(vec![&laplacian; lens.len()]).unwrap();
    let derivatives: Vec<_> = axes.rev().map(|axis| along(axis, &[(-1, -per_h), (0, per_h)])).collect();
    let gradient = kron_ops::vstack(&derivatives).unwrap();
    blocks([[Some(&a), Some(&gradient)], [Some(&-gradient.t()), None]]).unwrap()
}
