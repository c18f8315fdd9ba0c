//! Matrices whose entries are at hand: what listing them costs, and how to scale them.

pub(crate) mod census;
mod equilibration;
mod geometric;
mod matching;
mod pivots;
mod rows;

pub(crate) use equilibration::{Equilibration, is_mild};
pub(crate) use rows::{Rows, diagonal_of};
