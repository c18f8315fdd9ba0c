//! Tests of the public API.

mod layers;
mod solving;
mod splittings;
mod structured;
