//! A random operator with its dense model.

use std::fmt;

use ndarray::Array2;

use crate::{Op, Scalar};

/// A random operator and the matrix that it should equal. It prints as the expression that built it.
#[derive(Clone)]
pub struct Sample<T: Scalar = f64> {
    /// The lazy operator.
    pub op: Op<T>,
    /// The same expression, evaluated on dense arrays without the help of any operator.
    pub matrix: Array2<T>,
    pub(super) expression: String,
}

impl<T: Scalar> fmt::Debug for Sample<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.expression)
    }
}
