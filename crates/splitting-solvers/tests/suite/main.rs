//! Tests of the public API.

mod solving;
mod splittings;
mod structured;
