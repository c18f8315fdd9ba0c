//! MATLAB's `.mat` files. Versions 5, 6 and 7 share one format; 7.3 is HDF5.
//!
//! The `matfile` crate reads neither sparse matrices nor version 4, and loads every variable.

mod elements;
pub(crate) mod level4;
pub(crate) mod level5;
