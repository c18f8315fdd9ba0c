//! Tests across the crates, through their public API and the testing kit.

mod differential;
mod identities;
mod interop;
mod model;
mod solves;
mod spectra;
#[path = "../../crates/kron-ops/tests/suite/support.rs"]
mod support;
