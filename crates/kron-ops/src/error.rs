//! The error type.

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operator could not be built, applied or inverted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two operators do not fit together.
    #[error("shapes {}×{} and {}×{} do not fit in {operation}", left.0, left.1, right.0, right.1)]
    ShapeMismatch {
        /// What was being formed, such as "a sum".
        operation: &'static str,
        /// The rows and columns of the first operand.
        left: (usize, usize),
        /// The rows and columns of the second operand.
        right: (usize, usize),
    },
    /// A vector or list has the wrong length.
    #[error("{what} has length {found}, but {expected} is needed")]
    LengthMismatch {
        /// Which one.
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// Two grids, or a grid and an array, do not have the same cells or shape.
    #[error("the grids do not match: {reason}")]
    #[non_exhaustive]
    GridMismatch {
        /// How they differ.
        reason: String,
    },
    /// A size is zero, or a list has no items.
    #[error("{what} is empty: every size must be at least 1")]
    Empty {
        /// What is empty.
        what: &'static str,
    },
    /// The data hold NaN or an infinity.
    #[error("{what} is NaN or infinite at index {index}")]
    NotFinite {
        /// Which data.
        what: &'static str,
        /// The first bad position, counted from 0.
        index: usize,
    },
    /// An entry, a diagonal or a range lies outside the operator.
    #[error("{what} lies outside a {}×{} operator", shape.0, shape.1)]
    OutOfRange {
        /// What lies outside.
        what: String,
        /// The operator's rows and columns.
        shape: (usize, usize),
    },
    /// The operation needs a square operator.
    #[error("{operation} needs a square operator, not a {}×{} one", shape.0, shape.1)]
    NotSquare {
        /// What was asked for.
        operation: &'static str,
        /// The operator's rows and columns.
        shape: (usize, usize),
    },
    /// The operator has no inverse.
    #[error("{what} is singular")]
    Singular {
        /// Which operator.
        what: String,
    },
    /// The operator lacks the structure that the operation needs.
    #[error("{operation} is not available: {reason}")]
    Unsupported {
        /// What was asked for.
        operation: &'static str,
        /// What is lacking.
        reason: String,
    },
    /// An option or parameter has a value that cannot be used.
    #[error("invalid {name}: {reason}")]
    InvalidParameter {
        /// Its name.
        name: String,
        /// What is wrong with it.
        reason: String,
    },
    /// An iteration inside an operator ended short of its tolerance.
    #[error("{what} did not converge: {reason} (relative residual {residual:.1e})")]
    NotConverged {
        /// Which iteration.
        what: String,
        /// Why it ended.
        reason: String,
        /// The relative residual that it reached.
        residual: f64,
    },
    /// An allocation was refused.
    #[error("cannot allocate {:.1} MiB", *bytes as f64 / 1048576.0)]
    OutOfMemory {
        /// The amount asked for.
        bytes: usize,
    },
    /// An error from a user's operator, or from a crate built on this one.
    #[error(transparent)]
    Other(#[from] Box<dyn std::error::Error + Send + Sync>),
}
