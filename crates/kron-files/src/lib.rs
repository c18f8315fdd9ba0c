//! Matrices and vectors in Matrix Market, NumPy and text files.
//!
//! Readers tell the format from the content, and unpack gzip as they go. Writers take it from the
//! extension, replace the file atomically, and write numbers that read back bit for bit.
//!
//! ```
//! use kron_files::{read_matrix, read_vector, write_matrix, write_vector};
//!
//! let folder = tempfile::tempdir()?;
//! let (k_path, b_path) = (folder.path().join("k.mtx"), folder.path().join("b.npy"));
//! write_matrix(&k_path, (2, 2), &[(0, 0, 2.0), (1, 0, 1.0), (1, 1, 4.0)])?;
//! write_vector(&b_path, &[2.0, 9.0])?;
//!
//! let k = read_matrix(&k_path)?.into_op()?;
//! let b = read_vector(&b_path)?;
//! assert_eq!(k.dot(&ndarray::array![1.0, 2.0])?, b);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod market;
mod memory;
mod npy;
mod number;
mod read;
mod source;
mod text;
mod write;

pub use error::{Cause, FileError};
pub use market::Matrix;
pub use read::{read_complex_matrix, read_matrix, read_vector};
pub use write::{write_matrix, write_vector};

/// For the `kronsolve` command, which is released with this crate. No compatibility promise covers it.
#[doc(hidden)]
pub mod internal {
    pub use crate::read::{read_array, read_vector_ranges};
    pub use crate::write::{
        MatrixFormat, VectorFormat, check_writable, pick_by_extension, write_atomically, write_values,
    };

    pub mod memory {
        pub use crate::memory::{available, available_to_each, require};
    }
}
