//! Runs the Rust blocks of the README and of every page in `docs/` as doctests.
//!
//! A block with no language counts as Rust, so label the others `sh` or `text`.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
