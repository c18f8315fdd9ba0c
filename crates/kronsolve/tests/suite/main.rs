//! Tests of the library and of the command.

mod command;
mod files;
mod methods;
mod problems;
mod published;
mod support;
