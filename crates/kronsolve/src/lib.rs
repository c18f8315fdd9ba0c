//! Model problems and file formats behind the `kronsolve` command.

pub mod files;
mod memory;
mod plot;
pub mod problems;
mod reproduce;
