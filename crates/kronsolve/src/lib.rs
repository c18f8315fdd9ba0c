//! The model problems and file formats behind the `kronsolve` command.

mod command;
pub mod files;
mod plot;
pub mod problems;
mod reproduce;
mod table;

#[doc(hidden)]
pub use command::run_command;
