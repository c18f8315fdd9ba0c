//! Tests of the public API.

mod algebra;
mod layers;
mod solving;
mod splittings;
mod structured;
