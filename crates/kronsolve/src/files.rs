//! The readers and writers of the `kron-files` crate, which can also be used on its own.

pub use kron_files::*;
