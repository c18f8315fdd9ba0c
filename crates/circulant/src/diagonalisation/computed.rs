//! Computed eigenvectors, for Hermitian factors that commute.

use kron_kernels::dense::{hermitian_eigen, matmul};
use kron_kernels::separable;
use kron_ops::internal::entries_of;
use kron_ops::{Op, Result, Scalar, Structure};
use ndarray::{Array2, Zip};

use super::{Basis, Decomposition, unsupported};

/// The largest factor that is made dense. Its eigenvectors take about ten seconds.
const MAX_ORDER: usize = 4096;
/// The same limit when the factor is the whole operator, unless that is stored densely already.
const MAX_SOLE_ORDER: usize = 32;

pub(super) fn decompose<T: Scalar>(factors: &[&Op<T>], lines: usize) -> Result<Decomposition<T>> {
    let n = factors[0].rows();
    let multiple = |op: &Op<T>| op.as_band().and_then(|band| band.as_multiple_of_identity());
    let is_dense = |op: &&Op<T>| multiple(op).is_some() || matches!(op.structure(), Structure::Dense(_));
    let limit = if lines == 1 { MAX_SOLE_ORDER } else { MAX_ORDER };
    if n > limit && !factors.iter().all(is_dense) {
        return Err(unsupported(format!(
            "factors of order {n} have no fast transform, and only {limit} are made dense"
        )));
    }
    // Each factor is a multiple of the identity, or one of the distinct matrices.
    let (mut distinct, mut places) = (Vec::new(), Vec::new());
    for op in factors.iter().filter(|op| multiple(op).is_none()) {
        let matrix = hermitian_matrix(op)?;
        places.push(distinct.iter().position(|seen| *seen == matrix).unwrap_or(distinct.len()));
        distinct.extend((places.last() == Some(&distinct.len())).then_some(matrix));
    }
    let (vectors, spectra) =
        (1..=3).find_map(|attempt| shared_eigenvectors(&distinct, attempt)).ok_or_else(|| {
            unsupported(format!("the factors of order {n} on one axis do not share their eigenvectors"))
        })?;
    let mut spectra = places.into_iter().map(|place| spectra[place].clone());
    let spectrum = |op: &&Op<T>| multiple(op).map(|value| vec![value; n]).or_else(|| spectra.next());
    let basis = Basis { name: "eigenvectors", transform: Some(separable::basis(vectors)), is_slow: true };
    Ok((basis, factors.iter().filter_map(spectrum).collect()))
}

fn hermitian_matrix<T: Scalar>(op: &Op<T>) -> Result<Array2<T>> {
    let n = op.rows();
    let not_hermitian = || unsupported(format!("a factor of order {n} is not Hermitian"));
    let matrix = entries_of(op)?;
    let skew = Zip::from(&matrix).and(matrix.t()).map_collect(|&a, &b| a - b.conj());
    if norm(&skew) <= 16.0 * T::EPSILON * norm(&matrix) { Ok(matrix) } else { Err(not_hermitian()) }
}

/// If the matrices commute, the eigenvectors of a generic combination serve them all.
fn shared_eigenvectors<T: Scalar>(
    matrices: &[Array2<T>],
    attempt: usize,
) -> Option<(Array2<T>, Vec<Vec<T>>)> {
    if let [only] = matrices {
        let (values, vectors) = hermitian_eigen(only.view())?;
        return Some((vectors, vec![values.into_iter().map(T::from_f64).collect()]));
    }
    let mut combination = Array2::zeros(matrices[0].dim());
    for (k, matrix) in matrices.iter().enumerate().filter(|(_, matrix)| norm(matrix) > 0.0) {
        let weight = (attempt as f64 * (k + 1) as f64).sin() / norm(matrix);
        combination.scaled_add(T::from_f64(weight), matrix);
    }
    let (_, vectors) = hermitian_eigen(combination.view())?;
    let spectra = matrices.iter().map(|matrix| eigenvalues_in(&vectors, matrix)).collect::<Option<_>>()?;
    Some((vectors, spectra))
}

/// The Rayleigh quotients, if the columns of `vectors` are eigenvectors of `matrix`.
fn eigenvalues_in<T: Scalar>(vectors: &Array2<T>, matrix: &Array2<T>) -> Option<Vec<T>> {
    let mut residual = Array2::zeros(matrix.dim());
    matmul(residual.view_mut(), matrix.view(), vectors.view());
    let mut values = Vec::new();
    for (vector, mut image) in vectors.columns().into_iter().zip(residual.columns_mut()) {
        let value = T::from_f64(vector.iter().zip(&image).map(|(&v, &w)| (v.conj() * w).re()).sum());
        image.scaled_add(-value, &vector);
        values.push(value);
    }
    // Close eigenvalues of the combination mix their vectors, the more so the more there are.
    (norm(&residual) <= 16.0 * matrix.nrows() as f64 * T::EPSILON * norm(matrix)).then_some(values)
}

fn norm<T: Scalar>(matrix: &Array2<T>) -> f64 {
    kron_kernels::vector::norm(matrix.as_slice_memory_order().expect("an owned matrix is contiguous"))
}
