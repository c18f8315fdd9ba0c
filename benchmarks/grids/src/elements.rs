//! Quadratic finite elements on the unit square, with the boundary nodes eliminated.

use kron_ops::{Op, Result, block_diagonal, blocks, hstack, kron_all, sparse, tridiagonal};

use crate::Problem;
use crate::line::{Spelling, weighted_sum};

/// On an element of width 1, with φ quadratic and ψ linear: 3∫φ′φ′, 30∫φφ, 6∫ψφ and 6∫ψφ′.
const STIFFNESS: [[f64; 3]; 3] = [[7.0, -8.0, 1.0], [-8.0, 16.0, -8.0], [1.0, -8.0, 7.0]];
const MASS: [[f64; 3]; 3] = [[4.0, 2.0, -1.0], [2.0, 16.0, 2.0], [-1.0, 2.0, 4.0]];
const MIXED_MASS: [[f64; 3]; 2] = [[1.0, 2.0, 0.0], [0.0, 2.0, 1.0]];
const MIXED_SLOPE: [[f64; 3]; 2] = [[-5.0, 4.0, 1.0], [-1.0, -4.0, 5.0]];

/// Adds up an element's matrix along a line, and keeps the columns of the inner nodes.
fn assemble(elements: usize, local: &[[f64; 3]], scale: f64) -> Result<Op> {
    let degree = local.len() - 1;
    let mut entries = Vec::new();
    for element in 0..elements {
        for (i, row) in local.iter().enumerate() {
            entries.extend((0..3).map(|j| (degree * element + i, 2 * element + j, scale * row[j])));
        }
    }
    let rows = degree * elements + 1;
    sparse((rows, 2 * elements + 1), entries)?.block(0..rows, 1..2 * elements)
}

fn laplacian(elements: usize, axes: usize, spelling: Spelling) -> Result<Op> {
    let (h, inner) = (1.0 / elements as f64, 2 * elements - 1);
    let factor =
        |local, scale| spelling.of(&assemble(elements, local, scale)?.block(1..inner + 1, 0..inner)?);
    weighted_sum(&vec![factor(&STIFFNESS, 1.0 / (3.0 * h))?; axes], &vec![factor(&MASS, h / 30.0)?; axes])
}

/// Poisson's equation by bilinear elements: a stencil of nine points.
pub(crate) fn bilinear(nodes: usize) -> Result<Problem> {
    let (stiffness, mass) = (tridiagonal(nodes, -1.0, 2.0, -1.0)?, tridiagonal(nodes, 1.0, 4.0, 1.0)? / 6.0);
    Ok(Problem::regular(weighted_sum(&vec![stiffness; 2], &vec![mass; 2])?))
}

/// Poisson's equation by Q2 elements, with about this many nodes a side.
pub(crate) fn poisson(nodes: usize, spelling: Spelling) -> Result<Problem> {
    Ok(Problem::regular(laplacian(nodes / 2, 2, spelling)?))
}

/// Stokes flow by Q2–Q1 elements, on two or three axes.
pub(crate) fn taylor_hood(nodes: usize, axes: usize, is_declared: bool) -> Result<Problem> {
    let elements = nodes / 2;
    let mass = assemble(elements, &MIXED_MASS, 1.0 / (6.0 * elements as f64))?;
    let slope = assemble(elements, &MIXED_SLOPE, -1.0 / 6.0)?;
    let a = block_diagonal(vec![&laplacian(elements, axes, Spelling::Sparse)?; axes])?;
    let along = |axis: usize| kron_all((0..axes).map(|other| if other == axis { &slope } else { &mass }));
    let b = hstack(&(0..axes).rev().map(along).collect::<Result<Vec<_>>>()?)?;
    let k = blocks([[Some(&a), Some(&b.t())], [Some(&b), None]])?;
    Ok(Problem { floating: std::iter::once(a.rows()..k.rows()).collect(), k, is_declared })
}
