//! Real Schur vectors, from eigenvectors whose rows are graded.
//!
//! Orthogonalising the eigenvectors of a matrix gives Schur vectors. With convection they are DQ, for an
//! orthogonal Q and a diagonal D that spans many powers of ten, so they are dependent to working precision. But
//! Householder's method with sorted rows and pivoted columns is stable row by row (Cox and Higham, 1998), and
//! that is enough. The QR algorithm would find complex eigenvalues here, and a solve would take four times the work.

use kron_kernels::vector::{axpy, dot, norm};
use ndarray::Array2;

/// An orthonormal basis, as rows, whose first k vectors span k of the given ones, for every k.
pub(super) fn orthogonalised(rows: &Array2<f64>) -> Array2<f64> {
    let n = rows.nrows();
    let sizes: Vec<_> =
        rows.columns().into_iter().map(|values| values.fold(0.0, |most, x| x.abs().max(most))).collect();
    let mut points: Vec<_> = (0..n).collect();
    points.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
    let mut vectors: Vec<Vec<_>> =
        rows.outer_iter().map(|row| points.iter().map(|&point| row[point]).collect()).collect();

    for step in 0..n {
        let lengths = (step..n).map(|index| (index, norm(&vectors[index][step..])));
        let (longest, length) = lengths.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a vector is left");
        vectors.swap(step, longest);
        let (done, rest) = vectors.split_at_mut(step + 1);
        let normal = &mut done[step][step..];
        normal[0] += length.copysign(normal[0]);
        let length = norm(normal);
        normal.iter_mut().for_each(|value| *value /= length);
        rest.iter_mut().for_each(|vector| reflect(normal, &mut vector[step..]));
    }

    let mut basis = Array2::zeros((n, n));
    for (index, mut row) in basis.outer_iter_mut().enumerate() {
        let mut vector = vec![0.0; n];
        vector[index] = 1.0;
        (0..=index).rev().for_each(|step| reflect(&vectors[step][step..], &mut vector[step..]));
        points.iter().zip(vector).for_each(|(&point, value)| row[point] = value);
    }
    basis
}

fn reflect(unit_normal: &[f64], vector: &mut [f64]) {
    axpy(-2.0 * dot(unit_normal, vector), unit_normal, vector);
}
