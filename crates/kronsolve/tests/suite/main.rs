//! Tests of the library and of the command.

mod files;
mod support;
