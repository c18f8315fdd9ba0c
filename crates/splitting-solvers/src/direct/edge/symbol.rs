//! The matrix that K_c is on each mode, formed and solved on the fly for a run of modes at a time.

use kron_kernels::vectorised;
use kron_ops::{Complex64, Error, Result};
use ndarray::{Array2, Array3};

use super::axis::Axis;
use super::lanes::{LANES, Lanes};
use super::model::{Model, Term};
use super::pivots::pivot_order;
use super::{X, Y, unsuitable};

/// A sparse LU factorisation, planned once for the pattern that all modes share.
pub(super) struct Symbol {
    fields: usize,
    axes: [Axis; 2],
    /// With their rows in pivot order.
    terms: Vec<Term>,
    /// The field whose equation is each pivot row.
    order: Vec<usize>,
    /// For each pivot, the later rows and columns in which it meets a nonzero.
    steps: Vec<(Vec<usize>, Vec<usize>)>,
}

/// The symbols of one axis's factors at a list of angles.
pub(super) struct Table {
    axis: usize,
    len: usize,
    runs: Vec<Lanes>,
}

pub(super) fn singular() -> Error {
    unsuitable("the circulant part of the operator is singular")
}

/// Modes that crowd towards both ends of (0, π), where symbols come nearest to being singular.
pub(super) fn sample_modes(axis: &Axis) -> Vec<f64> {
    let steps =
        std::iter::successors(Some(1), |step| Some(step * 4)).take_while(|&step| step <= axis.modes());
    steps.flat_map(|step| [step - 1, axis.modes() - step]).map(|mode| mode as f64).collect()
}

impl Symbol {
    pub(super) fn new(model: &Model) -> Result<Self> {
        let Model { fields, axes, .. } = model;
        let order = pivot_order(samples(model)).ok_or_else(singular)?;
        let place = |row| order.iter().take_while(|&&other| other != row).count();
        let terms: Vec<_> = model.terms.iter().map(|term| Term { row: place(term.row), ..*term }).collect();

        let mut pattern = Array2::from_elem((*fields, *fields), false);
        terms.iter().for_each(|term| pattern[[term.row, term.col]] = true);
        let eliminate = |pivot: usize| {
            let rows: Vec<_> = (pivot + 1..*fields).filter(|&row| pattern[[row, pivot]]).collect();
            let cols: Vec<_> = (pivot + 1..*fields).filter(|&col| pattern[[pivot, col]]).collect();
            rows.iter().for_each(|&row| cols.iter().for_each(|&col| pattern[[row, col]] = true));
            (rows, cols)
        };
        Ok(Self {
            fields: *fields,
            axes: axes.clone(),
            steps: (0..*fields).map(eliminate).collect(),
            terms,
            order,
        })
    }

    pub(super) fn table(&self, axis: usize, angles: &[f64]) -> Table {
        let factors = &self.axes[axis].factors;
        let runs =
            Lanes::table(angles.len(), factors.len(), |mode, factor| factors[factor].symbol(angles[mode]));
        Table { axis, len: angles.len(), runs }
    }

    /// A solver for the modes that pair the table's angles with one angle on the other axis.
    pub(super) fn line<'a>(&'a self, table: &'a Table) -> LineSolver<'a> {
        let (matrix, work) =
            (vec![Lanes::default(); self.fields.pow(2)], vec![Lanes::default(); self.fields]);
        LineSolver {
            symbol: self,
            table,
            entries: vec![Default::default(); self.fields.pow(2)],
            matrix,
            work,
        }
    }

    /// The inverse matrices at those modes, indexed by the table's angle, row and column.
    pub(super) fn inverses(&self, table: &Table, angle: f64) -> Array3<Complex64> {
        let mut inverses = Array3::zeros((table.len, self.fields, self.fields));
        let (mut line, mut column) = (self.line(table), vec![Lanes::default(); self.fields]);
        line.move_to(angle);
        let flat = inverses.as_slice_mut().expect("it is contiguous");
        vectorised(
            #[inline(always)]
            || {
                for (run, inverses) in flat.chunks_mut(LANES * self.fields.pow(2)).enumerate() {
                    line.factorise(run);
                    for col in 0..self.fields {
                        column.fill(Lanes::default());
                        column[col] = Lanes::from_fn(|_| Complex64::ONE);
                        line.solve(&mut column);
                        for (lane, inverse) in inverses.chunks_exact_mut(self.fields.pow(2)).enumerate() {
                            (0..self.fields)
                                .for_each(|row| inverse[row * self.fields + col] = column[row].get(lane));
                        }
                    }
                }
            },
        );
        inverses
    }
}

fn samples(model: &Model) -> Vec<Array2<Complex64>> {
    let symbols = |axis: &Axis, signs: &[f64]| -> Vec<Vec<Complex64>> {
        let angles = sample_modes(axis)
            .into_iter()
            .flat_map(|mode| signs.iter().map(move |sign| sign * axis.angle(mode)));
        angles.map(|angle| axis.factors.iter().map(|factor| factor.symbol(angle)).collect()).collect()
    };
    let (along_y, along_x) = (symbols(&model.axes[Y], &[1.0, -1.0]), symbols(&model.axes[X], &[1.0]));
    let matrix = |y: &[Complex64], x: &[Complex64]| {
        let mut matrix = Array2::zeros((model.fields, model.fields));
        for term in &model.terms {
            matrix[[term.row, term.col]] += y[term.factors[Y]] * x[term.factors[X]] * term.scale;
        }
        matrix
    };
    along_y.iter().flat_map(|y| along_x.iter().map(|x| matrix(y, x))).collect()
}

pub(super) struct LineSolver<'a> {
    symbol: &'a Symbol,
    table: &'a Table,
    /// For each entry of the matrix, the part that is the same along the line, and the weighted
    /// factors in the table that make up the rest.
    entries: Vec<(Complex64, Vec<(usize, Complex64)>)>,
    /// L below the diagonal, U above it, and the reciprocal pivots on it.
    matrix: Vec<Lanes>,
    work: Vec<Lanes>,
}

impl LineSolver<'_> {
    /// Sets the angle on the axis that the table does not cover.
    pub(super) fn move_to(&mut self, angle: f64) {
        let (Symbol { fields, axes, terms, .. }, along) = (self.symbol, self.table.axis);
        let across: Vec<_> = axes[1 - along].factors.iter().map(|factor| factor.symbol(angle)).collect();
        for (uniform, varying) in &mut self.entries {
            *uniform = Complex64::ZERO;
            varying.clear();
        }
        for term in terms {
            let (uniform, varying) = &mut self.entries[term.row * fields + term.col];
            let (factor, weight) = (term.factors[along], across[term.factors[1 - along]] * term.scale);
            match axes[along].factors[factor].is_uniform() {
                true => *uniform += self.table.runs[factor].get(0) * weight,
                false => varying.push((factor, weight)),
            }
        }
    }

    #[inline(always)]
    pub(super) fn factorise(&mut self, run: usize) {
        let (Symbol { fields, axes, steps, .. }, along) = (self.symbol, self.table.axis);
        let (matrix, symbols) = (&mut self.matrix[..], &self.table.runs[run * axes[along].factors.len()..]);
        for (entry, (uniform, varying)) in matrix.iter_mut().zip(&self.entries) {
            let mut sum = Lanes::from_fn(|_| *uniform);
            for &(factor, weight) in varying {
                sum = sum + symbols[factor] * weight;
            }
            *entry = sum;
        }
        for (pivot, (rows, cols)) in steps.iter().enumerate() {
            let reciprocal = matrix[pivot * fields + pivot].recip();
            matrix[pivot * fields + pivot] = reciprocal;
            for &row in rows {
                let multiplier = matrix[row * fields + pivot] * reciprocal;
                matrix[row * fields + pivot] = multiplier;
                for &col in cols {
                    matrix[row * fields + col] =
                        matrix[row * fields + col] - multiplier * matrix[pivot * fields + col];
                }
            }
        }
    }

    /// Replaces a right-hand side, one entry for each field, by the solution.
    #[inline(always)]
    pub(super) fn solve(&mut self, values: &mut [Lanes]) {
        let (Symbol { fields, order, steps, .. }, matrix, work) =
            (self.symbol, &self.matrix, &mut self.work[..]);
        for (slot, &field) in work.iter_mut().zip(order) {
            *slot = values[field];
        }
        for (pivot, (rows, _)) in steps.iter().enumerate() {
            for &row in rows {
                work[row] = work[row] - matrix[row * fields + pivot] * work[pivot];
            }
        }
        for (pivot, (_, cols)) in steps.iter().enumerate().rev() {
            let mut rest = work[pivot];
            for &col in cols {
                rest = rest - matrix[pivot * fields + col] * values[col];
            }
            values[pivot] = rest * matrix[pivot * fields + pivot];
        }
    }
}
