//! The algebra of Kronecker, Toeplitz and block operators, on random operands.

use circulant::{Circulant, circulant_split};
use kron_ops::testing::{
    Kind, Sample, check, check_equal, check_matrix, expressions, operators, random_vector,
};
use kron_ops::{Scalar, block_diagonal, blocks, identity, kron};
use ndarray::{Array1, Array2, Axis, concatenate, linalg, s};
use proptest::prelude::*;
use splitting_solvers::inverse;

use crate::model::{Eliminated, factors, regular};
use crate::support::{assert_close, for_all, in_every_scalar};

in_every_scalar!(mixed_product, transpose_rules, vec_rule, circulant_plus_residue, toeplitz_embedding);
in_every_scalar!([f64, Complex64]: inverse_rules, schur_complement);

/// Two samples that can be multiplied.
fn chained<T: Scalar>() -> impl Strategy<Value = (Sample<T>, Sample<T>)> {
    (1..=5_usize, 1..=5_usize, 1..=5_usize).prop_flat_map(|(rows, middle, cols)| {
        (factors().shape(rows, middle).scalar(), factors().shape(middle, cols).scalar())
    })
}

/// (A ⊗ B)(C ⊗ D) = AC ⊗ BD
fn mixed_product<T: Scalar>() {
    for_all((chained::<T>(), chained::<T>()), |((a, c), (b, d))| {
        let product = (kron(&a.op, &b.op) * kron(&c.op, &d.op))?;
        check_equal(&product, &kron(&(&a.op * &c.op)?, &(&b.op * &d.op)?))?;
        Ok(check_matrix(&product, &linalg::kron(&a.matrix.dot(&c.matrix), &b.matrix.dot(&d.matrix)))?)
    });
}

/// (A ⊗ B)ᵀ = Aᵀ ⊗ Bᵀ and (AB)ᴴ = BᴴAᴴ
fn transpose_rules<T: Scalar>() {
    for_all(chained::<T>(), |(a, b)| {
        let (transpose, adjoint) = (kron(&a.op, &b.op).t(), (&a.op * &b.op)?.adjoint());
        check_equal(&transpose, &kron(&a.op.t(), &b.op.t()))?;
        check_matrix(&transpose, &linalg::kron(&a.matrix, &b.matrix).t())?;
        check_equal(&adjoint, &(b.op.adjoint() * a.op.adjoint())?)?;
        Ok(check_matrix(&adjoint, &a.matrix.dot(&b.matrix).t().mapv(T::conj))?)
    });
}

/// (A ⊗ B) vec(X) = vec(AXBᵀ), where vec lists the rows
fn vec_rule<T: Scalar>() {
    for_all((factors().scalar::<T>(), factors().scalar()), |(a, b)| {
        let x = random_vector(a.op.cols() * b.op.cols(), 1);
        let grid = x.to_shape((a.op.cols(), b.op.cols()))?;
        assert_close(&kron(&a.op, &b.op).dot(&x)?, &a.matrix.dot(&grid).dot(&b.matrix.t()).flatten());
        Ok(())
    });
}

/// (A ⊗ B)⁻¹ = A⁻¹ ⊗ B⁻¹ and (Aᵀ)⁻¹ = (A⁻¹)ᵀ
fn inverse_rules<T: Scalar>() {
    for_all((regular::<T>(factors()), regular::<T>(factors())), |(a, b)| {
        let (product, expected) = (kron(&a.op, &b.op), Eliminated::new(&linalg::kron(&a.matrix, &b.matrix)));
        let checker = expected.checker();
        checker.check_matrix(&inverse(&product)?, &expected.inverse)?;
        checker.check_matrix(&kron(&inverse(&a.op)?, &inverse(&b.op)?), &expected.inverse)?;
        checker.check_matrix(&inverse(&product.t())?, &expected.inverse.t())?;
        Ok(checker.check_matrix(&inverse(&product)?.t(), &expected.inverse.t())?)
    });
}

fn circulant_matrix<T: Scalar>(column: &[T]) -> Array2<T> {
    let n = column.len();
    Array2::from_shape_fn((n, n), |(row, col)| column[(n + row - col) % n])
}

/// T = C + S, where each entry of C is a most frequent value of its upper diagonal
fn circulant_plus_residue<T: Scalar>() {
    let kinds = [Kind::Identity, Kind::Banded, Kind::Neumann, Kind::Periodic, Kind::Toeplitz, Kind::Bttb];
    for_all(expressions().square().depth(1).sizes(1..=24).kinds(kinds).scalar::<T>(), |t| {
        let (c, residue) = circulant_split(&t.op)?;
        let model = circulant_matrix(&c.column().to_vec());
        check_matrix(&c.to_op(), &model)?;
        check_matrix(&residue, &(&t.matrix - &model))?;
        check_equal(&(c.to_op() + residue)?, &t.op)?;
        for offset in 0..=t.op.rows() / 2 {
            let upper = t.matrix.slice(s![.., offset..]).into_diag();
            let count = |value: T| upper.iter().filter(|&&entry| entry == value).count();
            prop_assert_eq!(Some(count(model[[0, offset]])), upper.iter().map(|&entry| count(entry)).max());
        }
        Ok(())
    });
}

/// A Toeplitz matrix is the leading block of a circulant
fn toeplitz_embedding<T: Scalar>() {
    for_all((operators(Kind::Toeplitz).sizes(1..=200).scalar::<T>(), 0..4_usize), |(t, padding)| {
        let row_backwards = t.matrix.slice(s![0, 1..;-1]);
        let column = concatenate![Axis(0), t.matrix.column(0), Array1::zeros(padding), row_backwards];
        let leading = Circulant::new(&column)?.to_op().block(0..t.op.rows(), 0..t.op.cols())?;
        check_equal(&leading, &t.op)?;
        Ok(check_matrix(&leading, &t.matrix)?)
    });
}

/// [A B; C D] = [I 0; CA⁻¹ I] [A 0; 0 S] [I A⁻¹B; 0 I], where S = D − CA⁻¹B
fn schur_complement<T: Scalar>() {
    let parts = (1..=6_usize, 1..=6_usize).prop_flat_map(|(n, m)| {
        let part = |rows, cols| factors().shape(rows, cols).scalar::<T>();
        (regular::<T>(factors().shape(n, n)), part(n, m), part(m, n), part(m, m))
    });
    for_all(parts, |(a, b, c, d)| {
        let a_inverse = inverse(&a.op)?;
        let (left, right) = ((&c.op * &a_inverse)?, (&a_inverse * &b.op)?);
        let schur = (&d.op - &c.op * &right)?;
        check(&schur)?;
        check_matrix(
            &schur,
            &(&d.matrix - c.matrix.dot(&Eliminated::new(&a.matrix).inverse).dot(&b.matrix)),
        )?;

        let (i, j) = (identity(a.op.rows())?, identity(d.op.rows())?);
        let lower = blocks([[Some(&i), None], [Some(&left), Some(&j)]])?;
        let upper = blocks([[Some(&i), Some(&right)], [None, Some(&j)]])?;
        let whole = concatenate![
            Axis(0),
            concatenate![Axis(1), a.matrix, b.matrix],
            concatenate![Axis(1), c.matrix, d.matrix]
        ];
        Ok(check_matrix(&(lower * block_diagonal([&a.op, &schur])? * upper)?, &whole)?)
    });
}
