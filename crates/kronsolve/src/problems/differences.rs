//! The finite difference problems on a square or a cube.

use kron_ops::{
    Op, Result, block_diagonal, blocks, diagonal, identity, kron, kron_all, kron_sum, tridiagonal, vstack,
};
use ndarray::Array1;

/// The operators that these problems share.
pub(super) struct Differences {
    /// The backward difference F along one axis.
    f: Op,
    pub(super) laplacian: Op,
    /// One Laplacian for each component of velocity.
    a: Op,
    /// The gradient.
    bt: Op,
}

impl Differences {
    pub(super) fn new(p: usize, axes: usize, viscosity: f64) -> Result<Self> {
        let per_h = (p + 1) as f64;
        let t = &tridiagonal(p, -1.0, 2.0, -1.0)? * (viscosity * per_h * per_h);
        let f = &tridiagonal(p, -1.0, 1.0, 0.0)? * per_h;
        let laplacian = kron_sum(&vec![t; axes])?;
        // The last factor acts along x, whose derivative comes first.
        let derivatives = (0..axes).rev().map(|axis| {
            let mut factors = vec![identity(p)?; axes];
            factors[axis] = f.clone();
            kron_all(&factors)
        });
        let bt = vstack(&derivatives.collect::<Result<Vec<_>>>()?)?;
        let a = block_diagonal(vec![&laplacian; axes])?;
        Ok(Self { f, laplacian, a, bt })
    }

    pub(super) fn stokes(&self) -> Result<Op> {
        let minus_b = -&self.bt.t();
        blocks([[Some(&self.a), Some(&self.bt)], [Some(&minus_b), None]])
    }

    pub(super) fn double_stokes(&self) -> Result<Op> {
        let b = self.bt.t();
        double_saddle_point(&self.a, &b, &b, &self.laplacian)
    }

    pub(super) fn three_by_three(&self) -> Result<Op> {
        let p = self.f.rows();
        let weights = diagonal(Array1::from_shape_fn(p, |i| (i * p + 1) as f64))?;
        let c = kron(&weights, &self.f.t());
        let (minus_b, minus_ct) = (-&self.bt.t(), -&c.t());
        blocks([
            [Some(&self.a), Some(&self.bt), None],
            [Some(&minus_b), None, Some(&minus_ct)],
            [None, Some(&c), None],
        ])
    }
}

/// [A Bᵀ Cᵀ; −B 0 0; −C 0 D].
pub(super) fn double_saddle_point(a: &Op, b: &Op, c: &Op, d: &Op) -> Result<Op> {
    blocks([[Some(a), Some(&b.t()), Some(&c.t())], [Some(&-b), None, None], [Some(&-c), None, Some(d)]])
}
