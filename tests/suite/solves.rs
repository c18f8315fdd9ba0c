//! `inverse` and `solve` on random trees and random structured systems, against dense solves.

use kron_ops::testing::{Kind, Operators, Sample, expressions, operators, random_vector};
use kron_ops::{Op, Scalar, blocks, kron, zeros};
use ndarray::{Array2, linalg, s};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use splitting_solvers::{inverse, solve};

use crate::model::{Eliminated, norm, shifted};
use crate::support::{for_all, in_every_scalar};

in_every_scalar!([f32, f64, Complex64]: trees, toeplitz_systems, grid_systems);
in_every_scalar!([f64, Complex64]: singular_trees_give_no_false_answer);

/// If the matrix is safely regular, both routes must give its solution.
fn solves_like<T: Scalar>(op: &Op<T>, matrix: &Array2<T>) -> TestCaseResult {
    let Some(expected) = Eliminated::if_regular(matrix) else { return Ok(()) };
    let b = random_vector(op.rows(), 1);
    let x = expected.inverse.dot(&b);
    for (route, found) in [("inverse", inverse(op)?.dot(&b)?), ("solve", solve(op, &b)?)] {
        let error = norm(&(found - &x)) / norm(&x);
        prop_assert!(
            error <= expected.tolerance(),
            "`{route}` is off by {error:e} at condition {:e}",
            expected.condition
        );
    }
    Ok(())
}

fn shifts() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), Just(0.25), Just(7.25)]
}

fn shifted_samples_are_solved<T: Scalar>(strategy: impl Strategy<Value = Sample<T>>) {
    for_all((strategy, shifts()), |(a, shift)| {
        let a = shifted(a, shift);
        solves_like(&a.op, &a.matrix)
    });
}

fn trees<T: Scalar>() {
    let square = || expressions().square();
    shifted_samples_are_solved::<T>(prop_oneof![
        square().scalar(),
        square().depth(2).sizes(12..=40).scalar()
    ]);
}

fn toeplitz_systems<T: Scalar>() {
    let kinds = [Kind::Toeplitz, Kind::Banded, Kind::Periodic, Kind::Hankel, Kind::Bttb];
    shifted_samples_are_solved::<T>(operators(Kind::Toeplitz).kinds(kinds).square().sizes(1..=70).scalar());
}

/// A Kronecker term in block (row, column) of a system on a plane grid.
type Term<T> = (usize, usize, Sample<T>, Sample<T>);

/// Up to three fields on one grid, coupled by bands with any kind of ends.
fn grid_systems<T: Scalar>() {
    let bands = |n| -> Operators<T> {
        let kinds = [
            Kind::Identity,
            Kind::Identity,
            Kind::Banded,
            Kind::PositiveDefinite,
            Kind::Neumann,
            Kind::Periodic,
        ];
        operators(Kind::Banded).kinds(kinds).shape(n, n).scalar()
    };
    let systems = (1..=3_usize, 1..=8_usize, 1..=9_usize).prop_flat_map(move |(fields, ny, nx)| {
        (Just(fields), vec((0..fields, 0..fields, bands(ny), bands(nx)), 2..=4 * fields))
    });
    for_all((systems, shifts()), |((fields, terms), shift): ((usize, Vec<Term<T>>), f64)| {
        let cells = terms[0].2.op.rows() * terms[0].3.op.rows();
        let mut grid = vec![vec![zeros(cells, cells)?; fields]; fields];
        let mut matrix = Array2::from_diag_elem(fields * cells, T::from_f64(shift));
        for (i, j, slow, fast) in terms {
            grid[i][j] = (&grid[i][j] + kron(&slow.op, &fast.op))?;
            let mut block = matrix.slice_mut(s![i * cells..(i + 1) * cells, j * cells..(j + 1) * cells]);
            block += &linalg::kron(&slow.matrix, &fast.matrix);
        }
        solves_like(
            &blocks(grid.iter().map(|row| row.iter().map(Some)))?.shifted(T::from_f64(shift))?,
            &matrix,
        )
    });
}

/// A random right-hand side is outside the range, so any answer at all would be false.
fn singular_trees_give_no_false_answer<T: Scalar>() {
    for_all(expressions().square().scalar::<T>(), |a| {
        if Eliminated::new(&a.matrix).condition > 1.0 / T::EPSILON {
            let b = random_vector(a.op.rows(), 1);
            let (solved, inverted) = (solve(&a.op, &b), inverse(&a.op).and_then(|inverse| inverse.dot(&b)));
            prop_assert!(solved.is_err(), "`solve` gave {solved:?}");
            prop_assert!(inverted.is_err(), "`inverse` gave {inverted:?}");
        }
        Ok(())
    });
}
