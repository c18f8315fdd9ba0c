//! Diagonal scalings of vectors.

use std::ops::Range;
use std::sync::Arc;

use kron_kernels::vector::{norm, scale};
use kron_ops::{Layout, Op, Result, Scalar, from_fn_with_adjoint};

use crate::stored::is_mild;

/// How many entries are weighted at a time on the way to a norm.
const CHUNK: usize = 1024;

/// A positive diagonal matrix, on this process's entries.
#[derive(Clone)]
pub(crate) enum Weights {
    ByField(Vec<(Range<usize>, f64)>),
    ByEntry(Vec<f64>),
}

impl Weights {
    pub(crate) fn is_mild(&self, layout: &Layout, epsilon: f64) -> bool {
        let (least, most) = self.extremes(layout);
        is_mild([least, most], epsilon)
    }

    /// The same weights, as many above 1 as below, so that they keep a vector within its type's range.
    pub(crate) fn centred(&self, layout: &Layout) -> Self {
        let (least, most) = self.extremes(layout);
        self.mapped(&|weight| weight / least.sqrt() / most.sqrt())
    }

    /// The weight of a field on which it does not vary.
    pub(super) fn on(&self, local: &Range<usize>) -> f64 {
        match self {
            Self::ByField(fields) => fields.iter().find(|field| field.0 == *local).expect("it is a field").1,
            Self::ByEntry(weights) => weights[local.start],
        }
    }

    /// Multiplies the weights of a field.
    pub(super) fn scale_field(&mut self, index: usize, local: Range<usize>, factor: f64) {
        match self {
            Self::ByField(fields) => fields[index].1 *= factor,
            Self::ByEntry(weights) => scale(factor, &mut weights[local]),
        }
    }

    /// W as an operator on this process's vectors.
    pub(crate) fn into_op<T: Scalar>(self, len: usize) -> Result<Op<T>> {
        let weights = Arc::new(self);
        let product = move |x: &[T], y: &mut [T]| {
            y.copy_from_slice(x);
            weights.apply(y);
        };
        from_fn_with_adjoint((len, len), product.clone(), product)
    }

    pub(crate) fn inverse(&self) -> Self {
        self.mapped(&f64::recip)
    }

    pub(crate) fn apply<T: Scalar>(&self, x: &mut [T]) {
        match self {
            Self::ByField(fields) => {
                fields.iter().for_each(|(local, weight)| scale(T::from_f64(*weight), &mut x[local.clone()]));
            }
            Self::ByEntry(weights) => {
                x.iter_mut().zip(weights).for_each(|(x, weight)| *x = T::from_c64(x.to_c64() * weight));
            }
        }
    }

    /// ‖Wx‖.
    pub(crate) fn norm<T: Scalar>(&self, x: &[T], layout: &Layout) -> f64 {
        let parts: Vec<f64> = match self {
            Self::ByField(fields) => {
                fields.iter().map(|(local, weight)| weight * norm(&x[local.clone()])).collect()
            }
            Self::ByEntry(weights) => {
                let chunk = |(x, weights): (&[T], &[f64])| {
                    norm(&x.iter().zip(weights).map(|(x, weight)| x.modulus() * weight).collect::<Vec<_>>())
                };
                x.chunks(CHUNK).zip(weights.chunks(CHUNK)).map(chunk).collect()
            }
        };
        layout.norm(&parts)
    }

    fn mapped(&self, map: &dyn Fn(f64) -> f64) -> Self {
        match self {
            Self::ByField(fields) => {
                Self::ByField(fields.iter().map(|(local, weight)| (local.clone(), map(*weight))).collect())
            }
            Self::ByEntry(weights) => Self::ByEntry(weights.iter().map(|&weight| map(weight)).collect()),
        }
    }

    fn extremes(&self, layout: &Layout) -> (f64, f64) {
        let widen = |(least, most): (f64, f64), weight: f64| (weight.min(least), weight.max(most));
        let (least, most) = match self {
            Self::ByField(fields) => fields.iter().map(|field| field.1).fold((f64::INFINITY, 0.0), widen),
            Self::ByEntry(weights) => weights.iter().copied().fold((f64::INFINITY, 0.0), widen),
        };
        (-layout.max(-least), layout.max(most))
    }
}
