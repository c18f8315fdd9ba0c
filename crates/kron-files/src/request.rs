//! What a file is read for, which settles what its content leaves open.

use crate::error::Cause;

/// The use that the numbers will be put to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Want {
    /// One row or column, of any length.
    Vector,
    /// One or several vectors of this length.
    VectorsOf(usize),
    /// A matrix of any shape.
    Matrix,
    /// The matrix of a system.
    SquareMatrix,
    /// A dense array of any shape.
    Array,
}

impl Want {
    pub(crate) fn is_matrix(self) -> bool {
        matches!(self, Self::Matrix | Self::SquareMatrix)
    }

    pub(crate) fn is_vector(self) -> bool {
        matches!(self, Self::Vector | Self::VectorsOf(_))
    }

    pub(crate) fn len(self) -> Option<usize> {
        if let Self::VectorsOf(len) = self { Some(len) } else { None }
    }

    /// Refuses a shape that cannot serve, before its values are read.
    pub(crate) fn check(self, shape: &[usize]) -> Result<(), Cause> {
        let found = shape.iter().fold(1, |count: usize, &axis| count.saturating_mul(axis));
        let axes = long_axes(shape);
        let misfit = |what: &str| Err(Cause::Malformed(format!("{what}, not {}", written(shape))));
        match self {
            _ if found == 0 => Err(Cause::Malformed("the array is empty".into())),
            Self::Vector if axes.len() > 1 => misfit("a vector is one row or one column"),
            Self::VectorsOf(len) if found == len || axes.len() == 2 && axes.contains(&len) => Ok(()),
            Self::VectorsOf(expected) => Err(Cause::WrongLength { expected, found }),
            Self::Matrix | Self::SquareMatrix if shape.len() > 2 => misfit("a matrix has two axes"),
            _ => Ok(()),
        }
    }
}

/// Something to tell the user of how a file was read.
#[derive(Clone, Debug, PartialEq)]
pub enum Remark {
    /// A choice that the content supports.
    Note(String),
    /// A doubt that the content cannot settle.
    Warning(String),
    /// The first value is a bare 0, which is also how pandas heads an unnamed column.
    MayStartWithHeader,
}

/// One reading of one file.
pub struct Request {
    pub(crate) want: Want,
    pub(crate) accepts_complex: bool,
    /// The name after the colon in `system.mat:K`.
    pub(crate) variable: Option<String>,
    /// What the reading had to say.
    pub remarks: Vec<Remark>,
}

impl Request {
    /// For real numbers only.
    pub fn real(want: Want) -> Self {
        Self { want, accepts_complex: false, variable: None, remarks: Vec::new() }
    }

    /// For real or complex numbers.
    pub fn any(want: Want) -> Self {
        Self { accepts_complex: true, ..Self::real(want) }
    }

    pub(crate) fn check_complex(&self, is_complex: bool) -> Result<(), Cause> {
        if is_complex && !self.accepts_complex { Err(Cause::Complex) } else { Ok(()) }
    }

    pub(crate) fn note(&mut self, text: impl Into<String>) {
        self.remarks.push(Remark::Note(text.into()));
    }

    pub(crate) fn warn(&mut self, text: impl Into<String>) {
        self.remarks.push(Remark::Warning(text.into()));
    }
}

/// The axes whose length is not 1: the others change neither the count nor the order.
pub(crate) fn long_axes(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&axis| axis != 1).collect()
}

/// A shape for a message: `4 x 3`.
pub(crate) fn written(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}
