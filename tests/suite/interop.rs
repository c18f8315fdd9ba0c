//! Other crates' matrices as operators, and operators in faer's routines.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::matrix_free::conjugate_gradient::{CgParams, conjugate_gradient, conjugate_gradient_scratch};
use faer::matrix_free::{BiLinOp, LinOp};
use faer::sparse::{SparseColMat, SparseRowMat, Triplet};
use faer::{Mat, MatMut, MatRef, Par};
use kron_ops::testing::{Kind, check_matrix, expressions, operators, random_vector};
use kron_ops::{Complex64, Error, FaerOperator, Op, diagonal, from_fn, kron_sum, tridiagonal};
use ndarray::Array2;
use sprs::{CsMat, CsMatI, TriMatI};

use crate::support::{assert_close, for_all};

fn to_ndarray<T: Copy>(matrix: MatRef<T>) -> Array2<T> {
    Array2::from_shape_fn(matrix.shape(), |index| matrix[index])
}

#[test]
fn dense_faer_matrices_are_operators() {
    for_all(operators(Kind::Dense).scalar::<Complex64>(), |a| {
        let matrix = Mat::from_fn(a.op.rows(), a.op.cols(), |i, j| a.matrix[[i, j]]);
        check_matrix(&Op::try_from(&matrix)?, &a.matrix)?;
        Ok(check_matrix(&Op::try_from(matrix.transpose())?, &a.matrix.t())?)
    });
}

#[test]
fn sparse_matrices_of_faer_and_sprs_are_operators() {
    for_all(operators(Kind::Sparse), |a| {
        let (rows, cols) = a.matrix.dim();
        let entries: Vec<_> = a.matrix.indexed_iter().filter(|(_, value)| **value != 0.0).collect();
        let triplets: Vec<_> = entries.iter().map(|&((i, j), &value)| Triplet::new(i, j, value)).collect();
        let by_columns = SparseColMat::try_new_from_triplets(rows, cols, &triplets)?;
        let by_rows = SparseRowMat::try_new_from_triplets(rows, cols, &triplets)?;
        let mut listed = TriMatI::<f64, u32>::new((rows, cols));
        entries.iter().for_each(|&((i, j), &value)| listed.add_triplet(i, j, value));
        let (csr, csc): (CsMatI<f64, u32>, CsMatI<f64, u32, usize>) = (listed.to_csr(), listed.to_csc());

        for op in [Op::try_from(&by_columns), Op::try_from(&by_rows), Op::try_from(&csr), Op::try_from(&csc)]
        {
            check_matrix(&op?, &a.matrix)?;
        }
        for op in [
            Op::try_from(by_columns.transpose()),
            Op::try_from(by_rows.transpose()),
            Op::try_from(&csr.transpose_view()),
        ] {
            check_matrix(&op?, &a.matrix.t())?;
        }
        Ok(())
    });
}

#[test]
fn foreign_matrices_are_checked_like_our_own() {
    assert!(matches!(Op::try_from(&Mat::full(2, 2, f64::NAN)), Err(Error::NotFinite { .. })));
    assert!(matches!(Op::try_from(&Mat::<f64>::new()), Err(Error::Empty { .. })));
    assert!(matches!(Op::try_from(&CsMat::<f64>::zero((0, 3))), Err(Error::Empty { .. })));
}

#[test]
fn faer_gets_all_four_products_on_strided_columns() {
    type Product = fn(&FaerOperator<Complex64>, MatMut<Complex64>, MatRef<Complex64>, Par, &mut MemStack);
    for_all(expressions().scalar::<Complex64>(), |a| {
        let (op, conjugate) = (FaerOperator::new(&a.op), a.matrix.mapv(|value| value.conj()));
        let (forward, backward) = (op.apply_scratch(3, Par::Seq), op.transpose_apply_scratch(3, Par::Seq));
        let products: [(Product, _, _); 4] = [
            (LinOp::apply, forward, a.matrix.view()),
            (LinOp::conj_apply, forward, conjugate.view()),
            (BiLinOp::transpose_apply, backward, a.matrix.t()),
            (BiLinOp::adjoint_apply, backward, conjugate.t()),
        ];
        for (product, scratch, matrix) in products {
            let values = random_vector(3 * matrix.ncols(), 1).to_vec();
            let x = MatRef::from_row_major_slice(&values, matrix.ncols(), 3);
            let mut y = Mat::full(3, matrix.nrows(), Complex64::from(f64::NAN));
            product(
                &op,
                y.as_mut().transpose_mut(),
                x,
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
            );
            assert_close(&to_ndarray(y.transpose()), &matrix.dot(&to_ndarray(x)));
        }
        Ok(op.finish()?)
    });
}

/// The solution and the number of steps, if faer's conjugate gradients converge.
fn faer_cg(a: &FaerOperator, preconditioner: &FaerOperator, b: &Array2<f64>) -> Option<(Array2<f64>, usize)> {
    let (b, mut x) = (Mat::from_fn(b.nrows(), b.ncols(), |i, j| b[[i, j]]), Mat::zeros(b.nrows(), b.ncols()));
    let params = CgParams { rel_tolerance: 1e-12, max_iters: 500, ..CgParams::default() };
    let mut memory = MemBuffer::new(conjugate_gradient_scratch(preconditioner, a, b.ncols(), Par::Seq));
    let stack = MemStack::new(&mut memory);
    let info = conjugate_gradient(x.as_mut(), preconditioner, a, b.as_ref(), params, |_| (), Par::Seq, stack)
        .ok()?;
    Some((to_ndarray(x.as_ref()), info.iter_count))
}

#[test]
fn faers_conjugate_gradients_take_our_operator_and_our_preconditioner() -> kron_ops::Result<()> {
    let laplacian = kron_sum([&tridiagonal(30, -1.0, 2.0, -1.0)?, &tridiagonal(40, -1.0, 2.0, -1.0)?])?;
    let a = (&laplacian + diagonal((0..1200).map(|i| f64::from(i % 7) / 1000.0))?)?;
    let expected = random_vector(2400, 1).into_shape_with_order((1200, 2)).unwrap();
    let (op, preconditioner) =
        (FaerOperator::new(&a), FaerOperator::new(&splitting_solvers::inverse(&laplacian)?));

    let (x, steps) = faer_cg(&op, &preconditioner, &a.dot_columns(&expected)?).expect("it converges");
    assert!((x - expected).iter().all(|error| error.abs() < 1e-9));
    // The eigenvalues of the preconditioned operator lie in [1, 1.4], so each step gains a digit.
    assert!(steps <= 13, "{steps} steps");
    op.finish().and(preconditioner.finish())
}

#[test]
fn a_product_that_fails_inside_faer_is_reported_afterwards() -> kron_ops::Result<()> {
    let no_adjoint = from_fn((2, 2), |x: &[f64], y| y.copy_from_slice(x))?;
    let (op, preconditioner) = (FaerOperator::new(&no_adjoint.t()), FaerOperator::new(&no_adjoint));
    assert_eq!(faer_cg(&op, &preconditioner, &Array2::ones((2, 1))), None);
    assert!(matches!(op.finish(), Err(Error::Unsupported { .. })));
    op.finish()
}
