//! Random operators and expression trees against their dense models.

use kron_ops::ndarray::{Array1, Array2, ShapeBuilder, s};
use kron_ops::testing::{
    Kind, Operators, Sample, check, check_matrix, expressions, operators, random_vector,
};
use kron_ops::{Scalar, Symmetry};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestCaseResult;

use crate::support::{assert_close, for_all, in_every_scalar};

in_every_scalar!(
    each_kind_matches_its_model,
    trees_match_their_models,
    blocks_of_columns_in_any_order,
    strided_vectors,
    submatrices,
    assembly,
    normal_forms,
    inferred_symmetry_is_true,
);

const BANDS: [Kind; 7] = [
    Kind::Identity,
    Kind::Diagonal,
    Kind::Banded,
    Kind::Neumann,
    Kind::Periodic,
    Kind::VariableBand,
    Kind::PositiveDefinite,
];

/// Trees of every kind, and larger ones of bands alone, which run as stencils.
fn trees<T: Scalar>() -> impl Strategy<Value = Sample<T>> {
    let banded: Operators = expressions().kinds(BANDS);
    prop_oneof![
        4 => expressions().scalar(),
        1 => expressions().depth(4).sizes(1..=8).scalar(),
        4 => banded.clone().scalar(),
        2 => banded.clone().shape(36, 36).scalar(),
        1 => banded.depth(2).sizes(16..=64).scalar(),
    ]
}

fn matches_model<T: Scalar>(a: Sample<T>) -> TestCaseResult {
    check(&a.op)?;
    check_matrix(&a.op, &a.matrix)?;
    check_matrix(&a.op.t(), &a.matrix.t())?;
    check_matrix(&a.op.adjoint(), &a.matrix.t().mapv(T::conj))?;
    check_matrix(&a.op.adjoint().t(), &a.matrix.mapv(T::conj))?;
    Ok(check_matrix(&a.op.t().t(), &a.matrix)?)
}

fn each_kind_matches_its_model<T: Scalar>() {
    for &kind in Kind::ALL {
        for_all(
            prop_oneof![7 => operators(kind).scalar::<T>(), 1 => operators(kind).sizes(1..=200).scalar()],
            matches_model,
        );
    }
}

fn trees_match_their_models<T: Scalar>() {
    for_all(trees::<T>(), matches_model);
}

fn blocks_of_columns_in_any_order<T: Scalar>() {
    for_all((trees::<T>(), 0..5_usize), |(a, count)| {
        let values = |count: usize| random_vector::<T>(a.op.cols() * count, 1).to_vec();
        let by_rows = Array2::from_shape_vec((a.op.cols(), count), values(count))?;
        let by_columns = Array2::from_shape_vec((a.op.cols(), count).f(), values(count))?;
        for x in [by_rows.view(), by_columns.view(), by_rows.slice(s![..;-1, ..;2])] {
            assert_close(&a.op.dot_columns(&x)?, &a.matrix.dot(&x));
        }
        Ok(())
    });
}

fn strided_vectors<T: Scalar>() {
    for_all(trees::<T>(), |a| {
        let (x, mut y) = (random_vector::<T>(2 * a.op.cols(), 1), Array1::ones(3 * a.op.rows()));
        let x = x.slice(s![..;-2]);
        let mut expected = y.clone();
        expected.slice_mut(s![1..;3]).assign(&a.matrix.dot(&x));
        a.op.dot_into(&x, &mut y.slice_mut(s![1..;3]), &mut a.op.workspace()?)?;
        assert_close(&y, &expected);
        assert_close(&a.op.dot(&x)?, &a.matrix.dot(&x));
        Ok(())
    });
}

fn submatrices<T: Scalar>() {
    for_all((trees::<T>(), any::<[[Index; 2]; 2]>()), |(a, [rows, cols])| {
        let range = |ends: [Index; 2], len: usize| {
            let [first, second] = ends.map(|end| end.index(len));
            first.min(second)..first.max(second) + 1
        };
        let (rows, cols) = (range(rows, a.op.rows()), range(cols, a.op.cols()));
        Ok(check_matrix(&a.op.block(rows.clone(), cols.clone())?, &a.matrix.slice(s![rows, cols]))?)
    });
}

fn assembly<T: Scalar>() {
    for_all(trees::<T>(), |a| {
        assert_close(&a.op.to_dense()?, &a.matrix);
        let (entries, mut scattered) = (a.op.to_sparse()?, Array2::zeros(a.matrix.dim()));
        prop_assert!(entries.is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)));
        for (row, col, value) in entries {
            prop_assert!(!value.is_zero());
            scattered[[row, col]] = value;
        }
        assert_close(&scattered, &a.matrix);
        Ok(())
    });
}

fn normal_forms<T: Scalar>() {
    for_all(trees::<T>(), |a| {
        let Some(form) = a.op.normal_form() else { return Ok(()) };
        check_matrix(&form.to_op(), &a.matrix)?;
        let (upper, lower) =
            (form.filtered(|term| term.row() < term.col()), form.filtered(|term| term.row() >= term.col()));
        check_matrix(&(upper.to_op() + lower.to_op())?, &a.matrix)?;
        for term in form.terms() {
            prop_assert_eq!(
                term.to_op().shape(),
                (form.row_sizes()[term.row()], form.col_sizes()[term.col()])
            );
            if let Some((rows, cols)) = form.row_grids().zip(form.col_grids()) {
                let shapes = rows[term.row()].iter().copied().zip(cols[term.col()].iter().copied());
                prop_assert!(term.factors().iter().map(|factor| factor.shape()).eq(shapes));
            }
            if let Some(grid) = form.grid() {
                prop_assert!(
                    term.factors().iter().map(|factor| factor.shape()).eq(grid.iter().map(|&n| (n, n)))
                );
            }
        }
        Ok(())
    });
}

fn inferred_symmetry_is_true<T: Scalar>() {
    // With these leaves most trees are Hermitian, or miss it by one rule.
    let hermitian =
        expressions().square().kinds([Kind::PositiveDefinite, Kind::Identity, Kind::Zero, Kind::Diagonal]);
    let definite = expressions().square().depth(2).kinds([Kind::PositiveDefinite]);
    for_all(prop_oneof![trees::<T>(), hermitian.scalar(), definite.scalar()], |a| {
        if a.op.symmetry() >= Symmetry::Hermitian {
            assert_close(&a.matrix, &a.matrix.t().mapv(T::conj));
        }
        prop_assert!(a.op.symmetry() < Symmetry::PositiveDefinite || has_positive_pivots(a.matrix));
        Ok(())
    });
}

fn has_positive_pivots<T: Scalar>(mut matrix: Array2<T>) -> bool {
    (0..matrix.nrows()).all(|k| {
        let pivot_row = matrix.row(k).to_owned();
        for mut row in matrix.rows_mut().into_iter().skip(k + 1) {
            let multiplier = row[k] / pivot_row[k];
            row.scaled_add(-multiplier, &pivot_row);
        }
        pivot_row[k].re() > 0.0
    })
}
