//! Tests of the library and of the command.

mod command;
mod methods;
mod problems;
mod published;
mod support;
